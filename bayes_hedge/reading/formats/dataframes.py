"""Tables that pandas already holds."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, Origin, Reading
from bayes_hedge.reading.formats.headers import from_columns, wrong_number_of_names
from bayes_hedge.reading.options import as_list
from bayes_hedge.reading.values import answer_token, as_text, cell_text, token


def read_frame(frame: pd.DataFrame, origin: Origin, reading: Reading, first_row: int = 1) -> Cells:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    parts = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    header = ["_".join(filter(None, map(cell_text, part))) for part in parts]
    if reading.options.names is not None:
        if len(names := as_list(reading.options.names)) != len(header):
            raise wrong_number_of_names(origin, reading, len(header))
        header = list(map(str, names))
    columns = [frame.iloc[:, position] for position in range(len(header))]
    return from_columns(header, columns, np.arange(len(frame)) + first_row, origin)


def with_labels(column: pd.Series, labels: Mapping[object, object], origin: Origin) -> pd.Series:
    """Labels in place of the numbers, unless some number has none, as on a scale with named ends."""
    names = {cell_text(code): cell_text(label).strip() for code, label in labels.items()}
    names.pop("", None)  # a reason why a value is missing is no value
    if not names:
        return column
    text = as_text(column)
    present = set(text.unique()) - {""}
    if not present <= set(names) or len({names[code] for code in present} - {""}) < len(present):
        return column
    origin.codes[str(column.name)] = {answer_token(label): token(code) for code, label in names.items()}
    return text.map(names).rename(str(column.name))
