"""Tables that pandas already holds."""

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, Origin
from bayes_hedge.reading.formats.headers import from_columns
from bayes_hedge.reading.values import cell_text


def read_frame(frame: pd.DataFrame, origin: Origin, first_row: int) -> Cells:
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    parts = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    header = ["_".join(filter(None, map(cell_text, part))) for part in parts]
    columns = [frame.iloc[:, position] for position in range(len(header))]
    return from_columns(header, columns, np.arange(len(frame)) + first_row, origin)
