"""From whatever the user gives to one table of cells, with the unwanted rows filtered out."""

import gzip
import os
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.delimited import read_delimited
from bayes_hedge.reading.formats.excel import read_workbook
from bayes_hedge.reading.formats.headers import from_columns
from bayes_hedge.reading.formats.json_records import read_json
from bayes_hedge.reading.formats.text_encodings import decode
from bayes_hedge.reading.limits import LIMITS, check_size
from bayes_hedge.reading.options import as_list
from bayes_hedge.reading.values import as_text, cell_text, listed, missing_tokens, name_key, quoted, token
from bayes_hedge.support.files import as_path

_JSON = (".json", ".jsonl", ".ndjson")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".gz", *_JSON)
_MAYBE_TABLES = (".txt", ".dat")  # in a folder that also has the above, these are logs and notes
_FOREIGN = (".xls", ".ods", ".sav", ".mat", ".rds", ".rdata", ".dta", ".pkl", ".nc", ".zip", ".pdf")


def load(source: Any, reading: Reading) -> Cells:
    if isinstance(source, pd.DataFrame):
        with _valid_unicode("the DataFrame"):
            parts = [_from_frame(source, Origin("the DataFrame", "table", row_word="row at position"), 0)]
    else:
        parts = [_read_file(path, reading) for path in table_files(source, reading.notes)]
    cells = parts[0] if len(parts) == 1 else _joined(parts)

    forms = "; ".join(dict.fromkeys(origin.form for origin in cells.origins))
    reading.notes.append(f"Read {len(cells):,} rows from {Path(cells.name).name} ({forms}).")
    skipped = sum((Counter(origin.skipped) for origin in cells.origins), Counter[str]())
    if skipped:
        reading.notes.append(f"Skipped {', '.join(f'{count:,} {what}' for what, count in skipped.items())}.")
    return _filtered(cells, reading)


@contextmanager
def _valid_unicode(name: str) -> Iterator[None]:
    """JSON and Python can spell half a character, which no table can hold."""
    try:
        yield
    except UnicodeEncodeError as error:
        raise InputError(f"{name} holds {quoted(error.object)}, which is not valid Unicode text.") from None


def table_files(source: Any, notes: list[str]) -> list[Path]:
    """The files that a path, several paths or a folder stand for. `notes` hears of any passed over."""
    given = [] if isinstance(source, dict) or hasattr(source, "read") else as_list(source)
    if not given or not all(isinstance(item, str | os.PathLike) and os.fspath(item) for item in given):
        raise InputError(f"Give a file, several files, a folder or a DataFrame, not {quoted(source)}.")
    files: list[Path] = []
    for path in map(as_path, given):
        try:
            files += _in_folder(path, notes) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"Cannot read {quoted(path)}: {error.strerror}.") from error
    return files


def _in_folder(folder: Path, notes: list[str]) -> list[Path]:
    def natural_order(path: Path) -> list[Any]:
        parts = re.split("([0-9]+)", path.name)
        return [[int(part) if index % 2 else part for index, part in enumerate(parts)], path.name]

    entries = sorted((p for p in folder.iterdir() if not p.name.startswith((".", "~$"))), key=natural_order)
    for suffixes in (_TABLES, _MAYBE_TABLES):
        if files := [path for path in entries if path.suffix.lower() in suffixes and not path.is_dir()]:
            if others := [path.name for path in entries if path not in files]:
                notes.append(f"Passed over {len(others)} item(s) in {folder}: {listed(others)}.")
            return files
    raise InputError(
        f"The folder {folder} has no table ({' '.join(_TABLES)}). Folders in it are not searched."
    )


def _read_file(path: Path, reading: Reading) -> Cells:
    name, plain = str(path), path.with_suffix("") if path.suffix.lower() == ".gz" else path
    if plain.suffix.lower() in _FOREIGN:
        raise InputError(f"{name}: {plain.suffix} files cannot be read. Export the table as CSV or xlsx.")
    try:
        check_size(name, bytes=path.stat().st_size)
        with (open if plain is path else gzip.open)(path, "rb") as file:
            data = bytearray()
            while piece := file.read(min(1 << 22, LIMITS["bytes"] + 1)):
                data += piece
                check_size(name, bytes=len(data))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from error
    with _valid_unicode(name):
        return _parse(bytes(data), Origin(name, "", plain.stem), plain.suffix.lower(), reading)


def _parse(data: bytes, origin: Origin, suffix: str, reading: Reading) -> Cells:
    """The content decides the format, since exports often carry the wrong extension."""
    if data.startswith(b"PK\x03\x04"):
        origin.form = "xlsx"
        return read_workbook(data, origin, reading)
    if data.startswith(b"PAR1"):
        origin.form = "Parquet"
        return _from_frame(_parquet(data, origin.name), origin, 1)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{origin.name} is an old or password-protected workbook. Save it as xlsx or CSV.")
    text, encoding = decode(data, origin.name, reading)
    origin.form = f"text in {encoding}"
    is_json = suffix in _JSON or re.match(r'\s*(\[\s*)*\{\s*"', text)
    return (read_json if is_json else read_delimited)(text, origin, reading)


def _parquet(data: bytes, name: str) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_size(name, rows=file.metadata.num_rows, columns=file.metadata.num_columns)
        return file.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}).") from error


def _from_frame(frame: pd.DataFrame, origin: Origin, first_row: int) -> Cells:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    parts = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    header = ["_".join(filter(None, map(cell_text, part))) for part in parts]
    columns = [frame.iloc[:, position] for position in range(len(header))]
    return from_columns(header, columns, np.arange(len(frame)) + first_row, origin)


def _joined(parts: list[Cells]) -> Cells:
    """Several files as one table, with headers matched whatever their case, spacing and order."""
    headers: dict[str, str] = {}
    frames = []
    for part in parts:
        free = {name_key(name): name for name in headers if name not in part.headers}
        names = {own: own if own in headers else free.pop(name_key(own), own) for own in part.headers}
        headers |= {name: headers.get(name, part.headers[own]) for own, name in names.items()}
        part.origins[0].columns = tuple(names.values())
        frames.append(pd.DataFrame({name: as_text(part.frame[own]) for own, name in names.items()}))
    check_size("The data", rows=sum(map(len, parts)), columns=len(headers))
    return Cells(
        pd.concat(frames, ignore_index=True),
        tuple(part.origins[0] for part in parts),
        np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        np.concatenate([part.row for part in parts]),
        headers,
    )


def _filtered(cells: Cells, reading: Reading) -> Cells:
    options, wanted = reading.options, np.ones(len(cells), dtype=bool)
    for kind, filters in (("keep", options.keep), ("drop", options.drop)):
        for name, values in filters.items():
            how = options.how(**{kind: {name: values}})
            column = cells.find(name, how)
            codes, texts = cells.distinct(column)
            matches = np.zeros(len(texts), dtype=bool)
            for value in as_list(values):
                found = _matching(texts, cell_text(value))
                if not any(found):
                    problem = (
                        f"{cells.name}, column {quoted(column)}: no row has {quoted(cell_text(value))}, "
                        f"which {how} names. The values are {listed(texts)}."
                    )
                    if kind == "keep":
                        raise InputError(problem)
                    reading.doubts.append(problem)
                matches |= found
            dropped = wanted & (matches[codes] == (kind == "drop"))
            reading.notes.append(f"Dropped {dropped.sum():,} row(s) by {how}.")
            wanted &= ~dropped
    if not wanted.any():
        raise InputError(f"{cells.name}: no row is left after keep and drop (--keep, --drop).")
    return cells if wanted.all() else cells.take(np.flatnonzero(wanted))


def _matching(texts: list[str], value: str) -> list[bool]:
    """Case and the spelling of a number do not count, but `007` is not `7`. Empty stands for missing."""
    if not value:
        marks = missing_tokens()
        return [token(text) in marks for text in texts]
    wanted, padded = token(value), re.compile("0[0-9]+").fullmatch
    return [t == value or (token(t) == wanted and not padded(t) and not padded(value)) for t in texts]
