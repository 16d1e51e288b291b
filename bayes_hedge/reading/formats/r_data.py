"""R's rds and rda files, with factors and haven's value labels."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import LabelledTable, read_labelled
from bayes_hedge.reading.formats.isolation import isolated
from bayes_hedge.reading.formats.sheets import choose_table
from bayes_hedge.reading.limits import check_size

Attributes = Mapping[str, Any]  # of an R object, which can be anything


class _Labelled(NamedTuple):
    values: object
    labels: dict[object, object]


def read_r(data: bytes, origin: Origin, reading: Reading) -> Cells:
    """`data` is unpacked already. Nothing in it is run."""
    tables = isolated(partial(_tables, data, origin.name, reading.options.encoding), origin, reading)
    headers = {name: partial(_header, table) for name, table in tables.items()}
    name = "" if "" in tables else choose_table(headers, origin, reading, "data frame")
    return read_labelled(tables[name], origin, reading)


def _header(table: LabelledTable) -> list[list[str]]:
    return [list(table.frame.columns)]


def _tables(data: bytes, name: str, encoding: str | None) -> dict[str, LabelledTable]:
    """The data frames by name. One that is the whole file has none."""
    found = _objects(data, name, encoding)
    named = found.items() if isinstance(found, Mapping) else [("", found)]
    return {str(title): item for title, item in named if isinstance(item, LabelledTable)}


def _objects(data: bytes, name: str, encoding: str | None) -> object:
    from rdata import conversion, parser

    expanded = 0

    def counted(expand: Any, state: Any) -> Any:
        """R stores 1:n in a few bytes, whatever n is."""
        nonlocal expanded
        expanded += int(state.value[0])
        check_size(name, rows=int(state.value[0]), bytes=8 * expanded)
        return expand(state)

    expanders = {
        kind: partial(counted, expand) if kind.startswith(b"compact") else expand
        for kind, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    classes = {
        **conversion.DEFAULT_CLASS_MAP,
        "data.frame": _table,
        "haven_labelled": _labelled,
        "Date": lambda days, _: pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s"),
    }
    with warnings.catch_warnings():
        # A class such as a tibble is read as the plain class that it builds on.
        warnings.filterwarnings("ignore", message="Missing constructor for R class")
        is_workspace = data.startswith(b"RD")
        file = parser.parse_data(
            data, altrep_constructor_dict=expanders, extension=".rda" if is_workspace else ".rds"
        )
        default = encoding or file.extra.encoding or "utf-8"
        convert = conversion.SimpleConverter(classes, default_encoding=default).convert

        def named(pairs: parser.RObject | None) -> Iterator[tuple[str, parser.RObject]]:
            while pairs is not None and pairs.tag is not None:
                yield str(convert(pairs.tag)), pairs.value[0]
                pairs = pairs.value[1]

        if not is_workspace:
            return convert(file.object)
        # A workspace also holds functions and models, which the library cannot always convert.
        return {
            title: convert(item)
            for title, item in named(file.object)
            if any(key == "class" and "data.frame" in convert(value) for key, value in named(item.attributes))
        }


def _labelled(values: object, attributes: Attributes) -> _Labelled:
    labels = attributes.get("labels")
    return _Labelled(
        values, {} if labels is None else {code: name for name, code in labels.to_series().items()}
    )


def _table(columns: object, _: Attributes) -> LabelledTable | None:
    if not isinstance(columns, Mapping):  # it has none
        return None
    labels = {str(name): item.labels for name, item in columns.items() if isinstance(item, _Labelled)}
    return LabelledTable(pd.DataFrame({str(name): _column(item) for name, item in columns.items()}), labels)


def _column(values: Any) -> pd.Series:
    if isinstance(values, _Labelled):
        values = values.values
    if isinstance(values, np.ndarray) and values.shape[1:] == (1,):  # as scale() leaves it
        values = values[:, 0]
    if isinstance(values, np.ma.MaskedArray) or getattr(values, "ndim", 1) > 1:
        values = values.tolist()  # with None for NA
    return pd.Series(values).infer_objects()
