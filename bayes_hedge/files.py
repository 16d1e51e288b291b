"""Writing results without losing anything: checked early, replaced atomically, safe in a spreadsheet."""

import os
import re
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from bayes_hedge.errors import InputError

PathLike = str | os.PathLike[str]

_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def check_destination(path: PathLike, *, force: bool = False, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a file that cannot or must not be written, before any long work. Creates its folder."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give a file name.")
        if path.exists():
            if any(Path(source).exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path} is an input of this command and is never overwritten.")
            if not path.is_file():
                raise InputError(f"{path} is not a regular file; give another name.")
            if not force:
                raise InputError(f"{path} already exists. Use --force (force=True) to replace it.")
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror} ({error.filename}).") from error
    return path


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block finishes."""
    path = Path(path)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)


def guard_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def unguard_text(cell: str) -> str:
    """The inverse of `guard_text`, so that our own files read back intact."""
    return cell[1:] if cell.startswith("'") and guard_text(cell[1:]) == cell else cell


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV at full precision, without its index."""
    guarded = table.rename(columns=guard_text)
    for name in guarded.columns:
        if not pd.api.types.is_numeric_dtype(guarded[name]):
            guarded[name] = guarded[name].astype(object).map(guard_text)
    return str(guarded.to_csv(index=False, lineterminator="\n"))


def write_text(text: str, path: PathLike) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode("utf-8"))


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    text = csv_text(table)
    # Excel takes a file without the mark for a local code page; plain ASCII needs none.
    write_text(text if text.isascii() else "\ufeff" + text, path)
