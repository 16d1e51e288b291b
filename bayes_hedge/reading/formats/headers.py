"""From rows of text, as a CSV file or a worksheet has them, to a table with a header."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.limits import HEADER_ROWS, check_size
from bayes_hedge.reading.options import as_list
from bayes_hedge.reading.values import SPACE, TEXT, as_text, cell_text, listed, name_key, quoted
from bayes_hedge.support.arrays import Array

Row = Sequence[str]

_CHUNK_ROWS = 2_000  # rows held as Python objects at once
_ROW_NAMES = re.compile(r"|Unnamed: 0|\.\.\.1")  # as R, pandas and readr head them
_QUALTRICS_ID = re.compile(r"""\{\s*["']ImportId["']""")  # in the third of its header rows
_QUALTRICS_COLUMNS = ("startdate", "enddate", "responseid", "recordeddate")


def rows_to_search(reading: Reading) -> int:
    return min(reading.options.header_row or HEADER_ROWS, 1_000_000)


def find_header(head: Sequence[Row], reading: Reading) -> tuple[int, int, int]:
    """How many names the likeliest header has that we know, how many in all, and its position."""
    if reading.options.header_row:
        positions = range(len(head))[reading.options.header_row - 1 :][:1]
    elif len(head) > 2 and any(map(_QUALTRICS_ID.match, head[2][:3])):
        positions = range(1)
    else:
        positions = range(len(head))
    ranked = [(reading.count_known(head[at]), _filled(head[at]), -at) for at in positions]
    best = max(ranked, key=lambda rank: (rank[0], rank[2]), default=(0, 0, 0))
    if best[0] < 2:
        best = max(ranked, key=lambda rank: rank[1:], default=best)
    return best[0], best[1], -best[2]


def _filled(row: Row) -> int:
    return sum(bool(cell.strip(SPACE)) for cell in row)


def header_and_rows(head: Sequence[Row], reading: Reading) -> tuple[list[str], int]:
    """The columns' names, and how many rows come before the data."""
    options = reading.options
    if options.names is not None:
        return [str(name) for name in as_list(options.names)], options.header_row or 0
    _, width, at = find_header(head, reading)
    header = [cell.strip(SPACE) for cell in head[at]] if width else []
    # PsychoPy does not quote its header, so a separator inside brackets splits a name.
    mended: list[str] = []
    for name in header:
        if mended and len(re.findall(r"[(\[]", mended[-1])) > len(re.findall(r"[)\]]", mended[-1])):
            mended[-1] += f", {name}"
        else:
            mended.append(name)
    lengths = {len(row) for row in head[at + 1 :]}
    return (mended if len(mended) in lengths and len(header) not in lengths else header), at + 1


def from_rows(
    rows: Iterator[Row],
    origin: Origin,
    reading: Reading,
    in_bulk: Callable[[int, int], list[pd.Series] | None] = lambda skip, width: None,
) -> tuple[Cells, Array]:
    """The table under the header, and for each of its rows how many cells it is short of the header.

    `in_bulk` may offer the same columns faster, given the number of rows to skip and the header's width.
    """
    head = list(islice(rows, rows_to_search(reading)))
    header, start = header_and_rows(head, reading)
    width, how = _filled(header), reading.options.how
    if not width:
        asked = reading.options.header_row
        cause = f"has no header in the row given by {how(header_row=asked)}"
        raise InputError(f"{origin.name} {cause if asked else 'is empty'}.")
    above = [_filled(row) for row in head[: max(start - 1, 0)]]
    origin.skipped["row(s) above the header"] = int(np.count_nonzero(above))
    if sum(count >= width - 1 > 2 for count in above) > 1 and not reading.options.header_row:
        reading.warnings.append(
            f"{origin.name}: the header was found in row {start}, and the rows above it, which look like "
            f"data, were skipped. If that is right, confirm it with {how(header_row='N')}."
        )
    if columns := in_bulk(start, len(header)):
        lengths = np.full(len(columns[0]), len(header))
    else:
        columns, lengths = _columns(chain(head[start:], rows), len(header), origin.name)
    if reading.options.names is not None and len(lengths) and lengths.max() < len(header):
        raise wrong_number_of_names(origin, reading, int(lengths.max()))
    numbers = np.arange(len(lengths)) + start + 1
    columns, again = _unpasted(header, columns, numbers, origin, reading)
    filled = np.array([(column != "").to_numpy(dtype=bool) for column in columns])
    used = np.asarray(filled.any(axis=0))

    named = max(index for index, name in enumerate(header) if name) + 1
    one_more = (lengths[used] == named + 1).all() and filled[named:].any()
    if one_more and reading.options.names is None and columns[0][used].is_unique:
        header, named = ["", *header], named + 1  # R's write.table leaves the row names without a header
    beyond = filled[named:].any(axis=0) & (lengths > np.median(lengths[used]) if used.any() else False)
    beyond |= filled[len(header) :].any(axis=0)
    if beyond.any():
        index = int(beyond.argmax())
        position = named + int(filled[named:, index].argmax())
        where = f" in row {start}" if start else ""
        raise InputError(
            f"{origin.name}, row {numbers[index]}, column {position + 1}: {quoted(columns[position][index])} "
            f"lies beyond the {named} columns of the header{where}. Put quotes around text that holds the "
            f"separator. If that is not the header, give {how(header_row='N')}."
        )
    origin.skipped["repeated header(s)"] = int(again.sum())
    cells = from_columns(header, [column[~again] for column in columns], numbers[~again], origin)
    return cells, np.maximum(named - lengths[cells.row - start - 1], 0)


def _unpasted(
    header: Row, columns: list[pd.Series], numbers: Array, origin: Origin, reading: Reading
) -> tuple[list[pd.Series], Array]:
    """Pasted files each bring a header. The columns in the first one's order, and the rows of the others."""
    names = [name.lower() for name in header if name]
    hits = sum(column.str.lower().isin(names).to_numpy(dtype=int) for column in columns)
    again, orders = np.zeros(len(numbers), dtype=bool), [np.arange(len(columns))]
    keys, places = _sorted([*header, *[""] * (len(columns) - len(header))])
    for row in np.flatnonzero(2 * hits > len(names)).tolist():
        own, own_places = _sorted([str(column.iat[row]) for column in columns])
        if own == keys:
            again[row] = True
            orders.append(own_places[np.argsort(places)])
        elif row > 1 and 2 * len(set(own) & set(keys) - {""}) > len(names):
            reading.suspect(
                f"{origin.name}, row {numbers[row]}: this is the header of another file, whose columns "
                "do not fit. Save the files apart, and give their folder."
            )
    origin.part_starts = tuple(numbers[again].tolist())
    if (np.array(orders) == orders[0]).all():
        return columns, again
    reading.notes.append(f"{origin.name} has headers in several orders. Columns were matched by name.")
    table = np.take_along_axis(np.column_stack(columns), np.array(orders)[np.cumsum(again)], axis=1)
    return [pd.Series(column, dtype=TEXT) for column in table.T], again


def _sorted(header: Row) -> tuple[list[str], Array]:
    """The names' keys in order, and where each stood."""
    places = sorted(range(len(header)), key=lambda at: (name_key(header[at]), header[at]))
    return [name_key(header[at]) for at in places], np.array(places)


def wrong_number_of_names(origin: Origin, reading: Reading, columns: int) -> InputError:
    count = len(as_list(reading.options.names))
    return InputError(
        f"{origin.name} has {columns} column(s), but {reading.options.name('names')} lists {count}."
    )


def _columns(rows: Iterator[Row], width: int, name: str) -> tuple[list[pd.Series], Array]:
    tables = [pd.DataFrame(dtype=TEXT)]
    lengths: list[int] = []
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        lengths += map(len, chunk)
        width = max(width, *lengths[-len(chunk) :])
        check_size(name, rows=len(lengths), columns=width)
        tables.append(pd.DataFrame([[*row, *[""] * (width - len(row))] for row in chunk], dtype=TEXT))
    table = pd.concat(tables, ignore_index=True).reindex(columns=range(width))
    return [as_text(table[index]) for index in table], np.array(lengths, dtype=np.int64)


def from_columns(header: Row, columns: Sequence[pd.Series], numbers: Array, origin: Origin) -> Cells:
    """Give every column a name of its own, and leave out row names and empty rows."""
    check_size(origin.name, rows=len(numbers), columns=len(header))
    kept: dict[str, pd.Series] = {}
    headers: dict[str, str] = {}
    used = np.zeros(len(numbers), dtype=bool)
    for position, (name, column) in enumerate(zip(header, columns, strict=False)):
        name = name.strip(SPACE)
        if column.dtype.kind in "biufmM":
            filled = column.notna().to_numpy()
        else:
            column = as_text(column)
            filled = (column != "").to_numpy(dtype=bool)
        if not name and not filled.any():
            continue
        if not kept and _ROW_NAMES.fullmatch(name) and column[filled].is_unique:
            origin.skipped["column(s) of row names"] = 1
            continue
        unique = name = name or f"column {position + 1}"
        while unique in kept:
            unique = f"{unique} ({position + 1})"
        kept[unique], headers[unique] = column.reset_index(drop=True), name
        used |= filled
    origin.skipped["empty row(s)"] = int((~used).sum())
    top = np.flatnonzero(used)[:2]
    if further := _qualtrics_rows({name: column.iloc[top] for name, column in kept.items()}):
        origin.skipped["further header row(s) of Qualtrics"], used[top[:further]] = further, False
    if not used.any():
        raise InputError(f"{origin.name} has no rows of data" + (f" under {listed(kept)}." if kept else "."))
    origin.columns = tuple(kept)
    cells = Cells(pd.DataFrame(kept), (origin,), np.zeros(len(numbers), dtype=np.int64), numbers, headers)
    return cells if used.all() else cells.take(np.flatnonzero(used))


def _qualtrics_rows(columns: Mapping[str, pd.Series]) -> int:
    """Under its header, Qualtrics puts the questions' wording, and in CSV also a row of their IDs."""
    top = {name_key(name): [*map(cell_text, column), "", ""] for name, column in columns.items()}
    for count in (2, 1):
        if any(_QUALTRICS_ID.match(cells[count - 1]) for cells in top.values()):
            return count
    return int(any(name_key(top[name][0]) == name for name in _QUALTRICS_COLUMNS if name in top))
