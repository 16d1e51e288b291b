"""Columns that the report does not have, or heads in words that need its captions."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from bayes_hedge.analysis.names import model_title
from bayes_hedge.report.columns import Column, columns
from bayes_hedge.trials.cell_text import cell_text


def two_places(value: float) -> str:
    return f"{value:z,.2f}".replace("-", "−")


def headed(name: str, heading: str, write: Callable[[Any], str] | None = None) -> Column:
    """The report's column, under another heading."""
    (column,) = columns(name)
    return column._replace(heading=heading, write=write or column.write)


def as_given(name: str, heading: str = "") -> Column:
    """A column of the user's, whose values are neither rounded nor taken for a statistic."""
    return Column(heading or name[:1].upper() + name[1:], (name,), cell_text)


def model_column(name: str = "model", heading: str = "Model") -> Column:
    return Column(heading, (name,), model_title)


def varying(table: pd.DataFrame, *names: str) -> list[Column]:
    """Those of these columns that tell the rows apart."""
    return [as_given(name) for name in names if name in table and table[name].nunique() > 1]
