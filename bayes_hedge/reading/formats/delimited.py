"""CSV and its relatives."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import mode

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import find_header, from_rows, header_and_rows, rows_to_search
from bayes_hedge.reading.formats.quotes import checked_rows, mend_quotes, parsed
from bayes_hedge.reading.limits import LIMITS, check_size
from bayes_hedge.reading.options import as_list
from bayes_hedge.reading.values import as_text
from bayes_hedge.support.files import unguard_text

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_SAMPLE = 1_000_000  # characters in which the separator is looked for


@contextmanager
def _long_cells() -> Iterator[None]:
    """jsPsych keeps whole pages in one cell, and the module's limit is a global setting."""
    previous = csv.field_size_limit(LIMITS["bytes"])
    try:
        yield
    finally:
        csv.field_size_limit(previous)


def within_limits(pieces: Iterator[bytes], sample: str, name: str, reading: Reading) -> Iterator[bytes]:
    """The pieces of a long file, with its rows counted on the way, so that too large a one stops early."""
    with _long_cells():
        rows = parsed(sample, _separator(sample[:_SAMPLE], reading))
        header, start = header_and_rows(list(islice(rows, rows_to_search(reading))), reading)
    end, count, quotes, form = ord("\n" if "\n" in sample else "\r"), -start, 0, ""
    for piece in pieces:
        form = form or ("u1" if b"\0" not in piece else ">u2" if piece[0] in (0, 0xFE) else "<u2")
        codes = np.frombuffer(piece, form, len(piece) // np.dtype(form).itemsize)
        marks = np.flatnonzero(codes == ord('"'))
        before = quotes + np.searchsorted(marks, np.flatnonzero(codes == end))
        count += int(np.count_nonzero(before % 2 == 0))  # inside quotes, a line break ends no row
        quotes += len(marks)
        check_size(name, rows=count, columns=len(header))
        yield piece


def read_delimited(text: str, origin: Origin, reading: Reading) -> Cells:
    with _long_cells():
        separator = _separator(text[:_SAMPLE], reading)
        origin.form = f"{_SEPARATORS[separator]}-separated {origin.form}"
        origin.decimal_comma = separator == ";"
        text = mend_quotes(text, separator, origin.name, reading)
        in_bulk = partial(_regular_columns, text, separator)
        cells, short = from_rows(checked_rows(text, separator, origin.name), origin, reading, in_bulk)

    if short.any():
        column = list(cells.headers)[-min(short[short > 0][0], len(cells.headers))]
        if separator == " ":
            raise cells.error(short > 0, column, "too few cells. Between spaces, write NA for an empty one.")
        if not short[:-1].any() and not text.endswith(("\n", "\r")):
            raise cells.error(short > 0, column, "the file stops inside this row. Complete or remove it.")
        reading.warnings.append(
            f"{cells.place(int((short > 0).argmax()), column)}: the row ends before this column "
            f"({(short > 0).sum():,} such row(s)). The last cells were taken as empty; check that no earlier "
            "one is missing."
        )
    return _unguarded(cells) if "'" in text else cells


def _separator(sample: str, reading: Reading) -> str:
    heads = {mark: list(islice(parsed(sample, mark), rows_to_search(reading))) for mark in _SEPARATORS}
    usual = {mark: mode([len(row) for row in head if row] or [0]) for mark, head in heads.items()}
    if reading.options.names is not None:
        return min(
            usual, key=lambda mark: (usual[mark] < 2, abs(usual[mark] - len(as_list(reading.options.names))))
        )

    def merit(separator: str) -> tuple[int, int]:
        known, width, at = find_header(heads[separator], reading)
        if separator == " ":  # spaces also occur in titles, and beside other separators
            divided = any(
                len(head[at]) == usual[mark] > 4 for mark, head in heads.items() if mark != " " and head[at:]
            )
            return (known if known > 2 and not divided else 0), 0
        return (known if known > 1 else 0), width

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    if max(merits[separator][0] for separator in _SEPARATORS if separator != " ") > 1:
        del merits[" "]
    return max(merits, key=merits.__getitem__)


def _regular_columns(text: str, separator: str, skip: int, width: int) -> list[pd.Series] | None:
    """Arrow's much faster parser, for a file in which every line is one full row."""
    if separator == " " or ' "' in text or text.count('"') % 2:
        return None
    lines = text.count("\n") + text.count("\r") - text.count("\r\n") + (not text.endswith(("\n", "\r")))
    if lines > LIMITS["rows"] or lines * width > LIMITS["cells"]:
        return None
    names = [str(index) for index in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode("utf-8", "replace")),
            arrow_csv.ReadOptions(column_names=names, skip_rows=skip, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != lines - skip:
        return None
    return [as_text(pd.Series(pd.arrays.ArrowStringArray(column))) for column in table.columns]


def _unguarded(cells: Cells) -> Cells:
    """Undo the apostrophes with which our own files keep a spreadsheet from running text."""
    frame = cells.frame.copy()
    for name in frame.columns:
        guarded = frame[name].str.startswith("'")
        if guarded.any():
            frame.loc[guarded, name] = as_text(frame.loc[guarded, name].map(unguard_text))
    headers = {unguard_text(name): unguard_text(header) for name, header in cells.headers.items()}
    if len(headers) < len(cells.headers):
        return replace(cells, frame=frame)
    cells.origins[0].columns = tuple(headers)
    return replace(cells, frame=frame.rename(columns=unguard_text), headers=headers)
