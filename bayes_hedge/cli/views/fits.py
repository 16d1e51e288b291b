"""A fit's estimates, comparisons of fits, and the verdict."""

import pandas as pd

from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN
from bayes_hedge.analysis.names import model_title, parameter_title
from bayes_hedge.cli.tables import View
from bayes_hedge.cli.views.cells import headed, model_column, varying
from bayes_hedge.report.columns import Column, columns, in_brief
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.specification.model import Model
from bayes_hedge.support.wording import nats

_SCORE = (
    "The score (elpd) says how well a model predicts answers that it was not fitted to. Higher is better, "
    "and SE is the standard error."
)
_SAME = model_column("same_as", "Same predictions as")


def estimates(summary: pd.DataFrame, model: Model) -> View:
    def section(row: Row) -> str:
        quantity = row["quantity_in_full"]
        title = parameter_title(row["parameter"], model)
        return f"{title}: {quantity}" if isinstance(quantity, str) else title

    table = in_brief(summary).sort_values("quantity", key=lambda kind: kind != GROUP_MEDIAN, kind="stable")
    key = "An estimate is for the typical person (the group’s median), unless its title says otherwise."
    shown = columns("condition estimate interval caution")
    return View(f"Estimates of the model: {model_title(model.name)}", table, shown, (), key, section)


def scores(table: pd.DataFrame) -> View:
    """Of leave-one-out. Only a reliability that is not good is worth its room."""
    table = table.assign(
        doubt=table["reliability"].mask(table["reliability"].str.startswith("good", na=True))
    )
    shown = [
        model_column(),
        headed("elpd_diff", "Score minus the best ± SE"),
        *columns("standing"),
        Column("For the ratings", ("rating_elpd_diff", "rating_diff_se"), nats, " ± "),
        headed("doubt", "Caution"),
    ]
    section = (lambda row: f"Condition: {row['condition']}") if "condition" in table else None
    return View(table["question"].iloc[0], table, shown, [headed("elpd", "Score"), _SAME], _SCORE, section)


def bayes_factors(table: pd.DataFrame) -> View:
    shown = [model_column(), headed("log_bayes_factor", "Log Bayes factor ± error"), *columns("evidence")]
    key = "Each model is set against the best. At −2.3, the data are a tenth as probable as under the best."
    return View(table["question"].iloc[0], table, shown, [_SAME], key)


def frequencies(table: pd.DataFrame) -> View:
    common = headed("protected_exceedance_probability", "Chance that it is the most common")
    shown = [model_column(), *columns("frequency share_interval"), common]
    key = "Go by the interval. People with a habit count for the model that imitates it best."
    return View(table["question"].iloc[0], table, shown, [_SAME], key)


def yardstick(table: pd.DataFrame) -> View:
    shown = [model_column(), headed("elpd_diff", "Score minus the predictor’s ± SE"), *columns("verdict")]
    title = "Does each model do as well as a predictor that has no theory of trust?"
    return View(title, table, shown, [headed("elpd", "Score")], _SCORE)


def verdict(table: pd.DataFrame) -> View:
    shown = [
        *columns("scope"),
        *varying(table, "condition"),
        headed("verdict", "Answer"),
        model_column(),
        headed("elpd_gain", "Gain in score ± SE"),
    ]
    key = (
        "The first row is the answer. The gain is how much better the model predicts than its twin, which "
        "learns from feedback only."
    )
    title = "Did people learn whom to trust without feedback?"
    has_gain = table["elpd_gain"].notna().any()
    return View(title, table, shown, columns("answers_changed rests_on"), key if has_gain else "")
