"""What people did."""

from collections.abc import Sequence

import pandas as pd

from bayes_hedge.analysis.behaviour.observations import ANY_SOURCE
from bayes_hedge.analysis.behaviour.summary import SOURCE, TEST
from bayes_hedge.analysis.labels import measure_label
from bayes_hedge.cli.tables import View
from bayes_hedge.cli.views.cells import as_given, headed, two_places
from bayes_hedge.report.columns import Column, columns
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.trials.table import SELF

_SHARES = "“How often” runs from 0 (never) to 1 (always)."


def means(table: pd.DataFrame, by: Sequence[str]) -> View:
    key = f"{_SHARES} Each mean is of the people’s own means."
    if "F" in table:
        is_repeat = table.duplicated([name for name in ("measure", SOURCE, *by[1:]) if name != by[0]])
        table = table.assign(**{name: table[name].mask(is_repeat) for name in TEST})
        key += (
            f" F tests whether the means differ by {by[0]}, much as an ANOVA does, and stands on the first "
            "row of those it compares. The corrected p allows for all the tests."
        )
    shown = [
        *map(_level, by),
        headed("estimate", "Mean", two_places),
        headed("interval", "95% interval", two_places),
        *columns("n F dfs p_adjusted"),
    ]
    extra = columns("n_trials partial_eta_squared")
    return View("What people did", table, shown, extra, key, lambda row: _measure(row, by))


def pairs(table: pd.DataFrame, by: Sequence[str]) -> View:
    shown = [
        *map(_level, [*by[1:], by[0]]),
        _level("reference")._replace(heading="Minus"),
        headed("difference", "Difference", two_places),
        *columns("t df p_adjusted"),
    ]
    extra = [headed("interval", "95% interval", two_places), headed("cohens_d", "Cohen’s d", two_places)]
    key = f"{_SHARES} The corrected p allows for all the tests."
    return View(
        "What people did: a t-test for each pair", table, shown, extra, key, lambda r: _measure(r, by)
    )


def _level(name: str) -> Column:
    return as_given(name, "Feedback" if name == "label" else "")


def _measure(row: Row, by: Sequence[str]) -> str:
    measure, source = row["measure"], row[SOURCE]
    if SOURCE in by or source == ANY_SOURCE:
        return measure_label(measure, "a source" if SOURCE in by else "any adviser")
    name = "their own first answer" if source == SELF else f"“{source}”"
    label = measure_label(measure, name)
    return label if name in label else f"{label}, with advice from {name}"
