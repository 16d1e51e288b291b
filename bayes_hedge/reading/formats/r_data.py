"""The data frames in R's rds and rda files, with each column as R shows it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import read_frame, with_labels
from bayes_hedge.reading.formats.isolation import isolated, parsing
from bayes_hedge.reading.formats.r_objects import RFile, RObject
from bayes_hedge.reading.formats.sheets import choose_table
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.values import quoted

_CLOCK = {"year": 1900, "mon": 1, "mday": 0, "hour": 0, "min": 0, "sec": 0}  # what each part counts from


def read_r(data: bytes, origin: Origin, reading: Reading) -> Cells:
    frames = isolated(partial(_frames, data, origin.name, reading.options.encoding), origin, reading)
    headers = {title: [list(map(str, frame.get("names")))] for title, frame in frames.items()}
    frame = frames["" if "" in frames else choose_table(headers, origin, reading, "data frame")]
    columns = []
    with parsing(origin):
        rows = _row_count(frame)
        check_size(origin.name, rows=rows, columns=len(frame.values))
        for name, item in zip(frame.get("names"), frame.values, strict=True):
            column = pd.Series(_cells(item, origin.name), name=name)
            if len(column) != rows:
                reading.warnings.append(
                    f"{origin.name}: the column {quoted(name)} was left out, as it is of a "
                    "kind that cannot be read. If you need it, make it numbers or text in R."
                )
                continue
            labels = item.attributes.get("labels") if "haven_labelled" in item.get("class") else None
            names = dict(zip(labels.values, labels.get("names"), strict=True)) if labels else {}
            columns.append(with_labels(column, names, origin))
    return read_frame(pd.concat(columns, axis=1) if columns else pd.DataFrame(), origin, reading)


def _frames(data: bytes, name: str, encoding: str | None) -> dict[str, RObject]:
    """The data frames by name. One that is the whole file has none."""
    (whole,) = RFile(data, name, encoding).items(1)
    named = whole.by_name() if whole and not _is_frame(whole) else {"": whole}
    return {title: item for title, item in named.items() if _is_frame(item)}


def _is_frame(item: object) -> bool:
    return isinstance(item, RObject) and "data.frame" in item.get("class")


def _row_count(frame: RObject) -> int:
    names = frame.get("row.names")  # plain row numbers are stored as NA and their count
    return abs(int(names[1])) if np.ma.is_masked(names) else len(names)


def _cells(item: RObject, where: str) -> Any:
    """A column's values, with None or NaN for what R counts as missing."""
    values, classes, shape = item.values, item.get("class"), item.get("dim")
    check_size(where, bytes=8 * len(values))  # R stores 1:n in a few bytes, whatever n is
    if "POSIXlt" in classes:
        parts = {name: _doubles(item.by_name()[name].values) + start for name, start in _CLOCK.items()}
        clock = pd.DataFrame(dict(zip(("year", "month", "day", "h", "m", "s"), parts.values(), strict=True)))
        return pd.to_datetime(clock, errors="coerce")
    if "Date" in classes or "POSIXct" in classes:
        return pd.to_datetime(_doubles(values), unit="D" if "Date" in classes else "s", errors="coerce")
    if "factor" in classes:
        return np.array([None, *item.get("levels")], dtype=object)[np.ma.filled(values, 0)]
    if "data.frame" in classes:
        return pd.DataFrame({k: _cells(v, where) for k, v in item.by_name().items()}).to_dict("records")
    if "integer64" in classes:  # kept in the bits of a double
        values = np.ma.masked_equal(values.view(np.int64), -(2**63))
    if isinstance(values, list):
        column = pd.Series([_cell(value, where) for value in values], dtype=object)
    elif np.ma.is_masked(values):
        column = pd.Series(values.tolist(), dtype=object)
    else:
        column = pd.Series(np.asarray(values))
    if "haven_labelled_spss" in classes:
        missing = column.isin(item.get("na_values"))
        if len(item.get("na_range")):
            missing |= column.between(*item.get("na_range"))
        column = column.mask(missing)
    if len(shape) < 2 or len(column) == shape[0]:
        return column
    matrix = column.to_numpy().reshape(shape, order="F").tolist()
    names = item.get("dimnames")[1:] if len(shape) == 2 else []
    return [dict(zip(names[0].values, row, strict=True)) for row in matrix] if any(names) else matrix


def _cell(item: RObject | str | None, where: str) -> object:
    """One element of a list or of a vector of strings."""
    if not isinstance(item, RObject):
        return item
    values = list(_cells(item, where))
    if len(item.get("names")) == len(values) > 1:
        return dict(zip(item.get("names"), values, strict=True))
    return values if len(values) > 1 else next(iter(values), None)


def _doubles(values: Any) -> Any:
    return np.ma.masked_invalid(np.ma.asarray(values, dtype=float)).filled(np.nan)
