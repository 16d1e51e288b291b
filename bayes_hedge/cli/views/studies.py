"""The summary of each kind of study."""

import pandas as pd

from bayes_hedge.cli.tables import View
from bayes_hedge.cli.views.cells import as_given, headed, model_column, two_places, varying
from bayes_hedge.report.columns import columns
from bayes_hedge.support.wording import percent

_COVERAGE = "A 95% interval should hold the truth about 95% of the time."


def recovery(table: pd.DataFrame) -> View:
    shown = [
        *columns("parameter"),
        *varying(table, "condition"),
        headed("median_error", "Typical error"),
        headed("correlation", "r with the truth", two_places),
        headed("coverage", "Truth in interval", percent),
        *columns("status"),
    ]
    table = table.sort_values(["level", "estimator"], kind="stable")
    whose = {"group": "The group’s values", "participant": "Each person’s values"}
    how = {"mle": "fitting each person alone", "hierarchical": "fitting everyone together"}
    return View(
        "How close do the estimates come to the true values?",
        table,
        shown,
        columns("bias"),
        _COVERAGE if table["coverage"].notna().any() else "",
        lambda row: f"{whose[row['level']]}, from {how[row['estimator']]}",
        most_rows=60,
    )


def models(table: pd.DataFrame) -> View:
    shown = [model_column("true_model", "Made the data"), model_column("chosen", "Was picked")]
    shown += columns("share share_interval")
    title = "How often is each model picked?"
    return View(title, table, shown, section=lambda row: f"Criterion: {row['criterion']}", most_rows=60)


def calibration(table: pd.DataFrame) -> View:
    shown = [
        *columns("level quantity"),
        headed("coverage", "Truth in interval", percent),
        headed("p", "Corrected p"),
    ]
    key = f"{_COVERAGE} A small p points to a fault."
    return View("Are the estimates computed correctly?", table, shown, key=key)


def power(table: pd.DataFrame) -> View:
    shown = [
        *varying(table, "design"),
        as_given("participants", "People per condition"),
        as_given("n_trials", "Trials each"),
        headed("power", "Power", percent),
        *columns("share_interval"),
        headed("opposite", "Opposite finding", percent),
    ]
    return View("Power at each size", table, shown)


VIEWS = {view.__name__: view for view in (recovery, models, calibration, power)}
