"""Phrases that several findings share."""

from collections.abc import Hashable, Mapping
from typing import Any

from bayes_hedge.analysis.intervals import SIMULTANEOUS
from bayes_hedge.analysis.labels import condition_label
from bayes_hedge.results import Results
from bayes_hedge.support.wording import number

Row = Mapping[Hashable, Any]  # of a table, as pandas gives it

PROVISIONAL = (
    "Provisional: these results come from short runs, so the numbers can still shift a little. Before you "
    "report them, run the analysis again without quick (--quick)."
)


def where(results: Results, condition: str) -> str:
    conditions = results.trials.conditions
    return f" in {condition_label(condition)}" if len(conditions) > 1 and condition in conditions else ""


def is_clear(row: Row, neutral: float) -> bool:
    lower, upper = (row[key] for key in SIMULTANEOUS)
    return bool(lower > neutral or upper < neutral)


def size_of(row: Row, column: str) -> str:
    lower, upper = (number(row[key]) for key in SIMULTANEOUS)
    return f"{number(row[column])} (simultaneous 95% interval {lower} to {upper})"


def with_interval(row: Row, column: str) -> str:
    return f"{number(row[column])} (95% interval {number(row['lower'])} to {number(row['upper'])})"
