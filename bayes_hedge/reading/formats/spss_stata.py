"""SPSS and Stata files, with their value labels."""

import io
from functools import partial
from importlib.util import find_spec
from typing import Any

import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import read_frame, with_labels
from bayes_hedge.reading.formats.isolation import isolated
from bayes_hedge.reading.limits import LIMITS, check_size


def read_spss_or_stata(data: bytes, origin: Origin, reading: Reading) -> Cells:
    if find_spec("pyreadstat") is None:
        raise InputError(
            f"{origin.name}: {origin.form} files need an extra. Install it with pip install "
            "'bayes-hedge[readstat]'."
        )
    parse = partial(_table, data, origin.name, origin.form, reading.options.encoding)
    frame, labels = isolated(parse, origin, reading)
    for name in filter(labels.__contains__, frame.columns):
        frame[name] = with_labels(frame[name], labels[name], origin)
    return read_frame(frame, origin, reading)


def _table(data: bytes, name: str, form: str, encoding: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    import pyreadstat

    read = pyreadstat.read_sav if form == "SPSS" else pyreadstat.read_dta
    about = read(io.BytesIO(data), encoding=encoding, metadataonly=True)[1]
    columns, row_bytes = len(about.column_names), max(sum(about.variable_storage_width.values()), 1)
    rows = about.number_rows or 0
    check_size(name, rows=rows, columns=columns, bytes=rows * row_bytes)
    # A file need not state its length, so one row past the limits is read to find out.
    most = min(LIMITS["rows"], LIMITS["cells"] // columns, LIMITS["bytes"] // row_bytes) + 1
    frame = pd.DataFrame(read(io.BytesIO(data), encoding=encoding, row_limit=0 if rows > 0 else most)[0])
    check_size(name, rows=len(frame), columns=columns, bytes=len(frame) * row_bytes)
    return frame, about.variable_value_labels
