"""One text for each cell, whatever type a file or a saved fit gave it."""

import json

import numpy as np
import pandas as pd


def cell_text(value: object) -> str:
    """Any cell as text: missing is empty, a whole number has no decimals, and a list is JSON."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, list | tuple | dict | np.ndarray):
        return json.dumps(value, ensure_ascii=False, default=_plain)
    return value.decode("utf-8", "backslashreplace") if isinstance(value, bytes) else str(value)


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else cell_text(value)
