"""From whatever the user gives to one table of cells, with the unwanted rows filtered out."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import read_frame
from bayes_hedge.reading.formats.detection import SUFFIXES, TEXT_SUFFIXES, read_file, valid_unicode
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.options import as_list
from bayes_hedge.reading.values import as_text, cell_text, listed, missing_tokens, name_key, quoted, token
from bayes_hedge.support.files import as_path

TableSource: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | pd.DataFrame


def load(source: TableSource, reading: Reading) -> Cells:
    if isinstance(source, pd.DataFrame):
        with valid_unicode("the DataFrame"):
            parts = [read_frame(source, Origin("the DataFrame", "table", row_word="row at position"), 0)]
    else:
        parts = [read_file(path, reading) for path in table_files(source, reading.notes)]
    cells = parts[0] if len(parts) == 1 else _joined(parts)

    forms = "; ".join(dict.fromkeys(origin.form for origin in cells.origins))
    reading.notes.append(f"Read {len(cells):,} rows from {Path(cells.name).name} ({forms}).")
    skipped = sum((Counter(origin.skipped) for origin in cells.origins), Counter[str]())
    if skipped:
        reading.notes.append(f"Skipped {', '.join(f'{count:,} {what}' for what, count in skipped.items())}.")
    return _filtered(cells, reading)


def table_files(source: TableSource, notes: list[str]) -> list[Path]:
    """The files that a path, several paths or a folder stand for. `notes` hears of any passed over."""
    given = [] if isinstance(source, dict) or hasattr(source, "read") else as_list(source)
    paths = [as_path(item) for item in given if isinstance(item, str | os.PathLike) and os.fspath(item)]
    if not given or len(paths) < len(given):
        raise InputError(f"Give a file, several files, a folder or a DataFrame, not {quoted(source)}.")
    files: list[Path] = []
    for path in paths:
        try:
            files += _in_folder(path, notes) if path.is_dir() else [path]
        except OSError as error:
            raise InputError(f"Cannot read {quoted(path)}: {error.strerror}.") from error
    return files


def _in_folder(folder: Path, notes: list[str]) -> list[Path]:
    def natural_order(path: Path) -> tuple[list[int | str], str]:
        parts = re.split("([0-9]+)", path.name)
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name

    entries = sorted((p for p in folder.iterdir() if not p.name.startswith((".", "~$"))), key=natural_order)
    for suffixes in (SUFFIXES, TEXT_SUFFIXES):
        if files := [path for path in entries if path.suffix.lower() in suffixes and not path.is_dir()]:
            if others := [path.name for path in entries if path not in files]:
                notes.append(f"Passed over {len(others)} item(s) in {folder}: {listed(others)}.")
            return files
    raise InputError(
        f"The folder {folder} has no table ({' '.join(SUFFIXES)}). Folders in it are not searched."
    )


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
                    reading.warnings.append(problem)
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
