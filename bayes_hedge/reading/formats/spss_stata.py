"""SPSS and Stata files, with their value labels."""

import io
from functools import partial
from importlib.util import find_spec

import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.dataframes import LabelledTable, read_labelled
from bayes_hedge.reading.formats.isolation import isolated
from bayes_hedge.reading.limits import LIMITS, check_size


def read_spss_or_stata(data: bytes, origin: Origin, reading: Reading) -> Cells:
    if find_spec("pyreadstat") is None:
        raise InputError(
            f"{origin.name}: {origin.form} files need an extra. Install it with pip install "
            "'bayes-hedge[readstat]'."
        )
    parse = partial(_table, data, origin.name, origin.form, reading.options.encoding)
    return read_labelled(isolated(parse, origin, reading), origin, reading)


def _table(data: bytes, name: str, form: str, encoding: str | None) -> LabelledTable:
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
    return LabelledTable(
        frame, {name: dict(own.items()) for name, own in about.variable_value_labels.items()}
    )
