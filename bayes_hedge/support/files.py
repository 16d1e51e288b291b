"""Writing results without losing anything: checked early, replaced atomically, safe in a spreadsheet."""

import os
import re
import shutil
import tempfile
import uuid
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.support.spelling import setting

PathLike = str | os.PathLike[str]
Content = bytes | Path | None  # of a file: its bytes, a finished file to put there, or nothing

# Eight digits for the file that it is to become, which the releases left out, and twelve random ones.
_PARTIAL = re.compile(r"\.([0-9a-f]{8})?[0-9a-f]{12}\.partial")
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_path(path: PathLike) -> Path:
    """A path from a user, with `~` for their home. Every one of them comes through here."""
    expanded = Path(os.path.expanduser(path))
    # What still starts with a tilde is a name, and must not be expanded by a library further on.
    return expanded.absolute() if str(expanded).startswith("~") else expanded


def check_destination(path: PathLike, *, force: bool = False, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a file that cannot or must not be written, before any long work. Creates its folder."""
    path = as_path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give a file name.")
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in map(as_path, inputs)):
                raise InputError(f"{path} is an input of this command and is never overwritten.")
            if not path.is_file():
                raise InputError(f"{path} is not a regular file; give another name.")
            if not force:
                raise InputError(f"{path} already exists. Use {setting('force', True)} to replace it.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path.parent, buffering=0) as trial:
            trial.write(b"?")  # a full disk still takes an empty file
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        raise InputError(f"Cannot write {path}: {error.strerror}{place}.") from error
    return path


def write_bytes(content: bytes, path: PathLike) -> None:
    """The file at `path` stays as it was until the new one is whole."""
    path = as_path(path)
    with _scratch_for(path) as scratch, writing(path):
        scratch.write_bytes(content)
        _flush(scratch)
        scratch.replace(path)
    _clear_up_after_kills([path])


def write_together(files: Iterable[tuple[Path, Content]]) -> None:
    """Write or remove all these files, or if anything fails, leave every one as it was."""
    with ExitStack() as scratches:
        staged: dict[Path, Path | None] = {}
        for path, content in files:
            staged[path] = None
            if content is not None:
                staged[path] = scratch = scratches.enter_context(_scratch_for(path))
                with writing(path):
                    if isinstance(content, Path):
                        shutil.copyfile(content, scratch)
                    else:
                        scratch.write_bytes(content)
                    _flush(scratch)
        with ExitStack() as undo:
            for path, new in staged.items():
                with writing(path):
                    old = scratches.enter_context(_scratch_for(path)) if os.path.lexists(path) else None
                    if old:
                        shutil.copy2(path, old, follow_symlinks=False)
                    _put(new, path)
                undo.callback(_put, old, path)
            undo.pop_all()
    _clear_up_after_kills(staged)


def partial_files(folder: Path) -> list[Path]:
    """Those that are being written, or that a killed run has left."""
    try:
        return [folder / name for name in os.listdir(folder) if _PARTIAL.fullmatch(name)]
    except OSError:
        return []


def remove_quietly(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _clear_up_after_kills(written: Collection[Path]) -> None:
    starts = tuple(map(_scratch_start, written))
    for folder in {path.parent for path in written}:
        remove_quietly(path for path in partial_files(folder) if path.name.startswith(starts))


def _scratch_start(path: Path) -> str:
    return f".{zlib.crc32(os.fsencode(path.name)):08x}"


@contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    scratch = path.with_name(f"{_scratch_start(path)}{uuid.uuid4().hex[:12]}.partial")
    try:
        yield scratch
    finally:
        remove_quietly([scratch])  # what went wrong before matters more


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = ""
        if isinstance(error, PermissionError):
            hint = " If another program has it open, close it there."
        raise InputError(f"Cannot write {path}: {error.strerror or error}.{hint}") from error


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _put(source: Path | None, path: Path) -> None:
    if source is None:
        path.unlink(missing_ok=True)
    else:
        source.replace(path)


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
    header = [_csv_cell(name) for name in table.columns]
    rows = zip(*(_csv_cells(table.iloc[:, index]) for index in range(len(header))), strict=True)
    blank = '""' if len(header) == 1 else ""  # an empty line would be skipped
    return "".join([(",".join(row) or blank) + "\n" for row in chain([header], rows)])


def _csv_cells(column: pd.Series) -> list[str]:
    """Each distinct value is spelled once, which is several times quicker than pandas's own writer."""
    if column.dtype == np.float64:
        codes, bits = pd.factorize(column.to_numpy().view(np.int64))  # as bits, −0 is not 0
        texts = list(map(repr, bits.view(np.float64).tolist()))
        codes[column.isna()] = -1
    elif pd.api.types.infer_dtype(column) in ("string", "boolean", "integer"):
        codes, distinct = pd.factorize(column)
        texts = list(map(_csv_cell, distinct))
    else:
        plain = column.astype(str) if pd.api.types.is_numeric_dtype(column) else column.astype(object)
        codes, texts = np.where(column.isna(), -1, np.arange(len(column))), list(map(_csv_cell, plain))
    return list(np.array([*texts, ""], dtype=object)[codes].tolist())


def _csv_cell(cell: object) -> str:
    text = str(guard_text(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_text(text: str, path: PathLike) -> None:
    write_bytes(text.encode("utf-8"), path)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Always with a byte-order mark: Excel needs it to know UTF-8, and R and pandas skip it."""
    return csv_text(table).encode("utf-8-sig")


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    write_bytes(csv_bytes(table), path)
