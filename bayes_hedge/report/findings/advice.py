"""What people did with advice, when the answer is a number, a confidence or an option."""

from collections.abc import Iterator

import pandas as pd

from bayes_hedge.analysis.behaviour import choices, confidences, numbers
from bayes_hedge.analysis.behaviour.kinds import overall
from bayes_hedge.analysis.labels import condition_label
from bayes_hedge.report.findings.phrases import Row
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed, p_is, portion
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER
from bayes_hedge.trials.table import Trials

TAKING, CONTRASTS = "advice_taking", "adviser_contrasts"
_LEVEL = 0.05
_MOST_QUOTED = 3


def what_people_did(results: Results) -> str:
    """It describes the sample, and claims nothing beyond it."""
    trials, table = results.trials, results.rows(TAKING)
    if table.empty:
        return "Nobody answered on a trial on which an adviser said something new."
    totals = (table["estimate"] * table["n"]).groupby(table["measure"]).sum()
    mean = (totals / table.groupby("measure")["n"].sum()).to_dict()
    if trials.answers == NUMBER:
        adopted = f"took an adviser’s number as it was on {portion(mean[numbers.ADOPTS])}"
        if numbers.STAYS not in mean:
            return (
                f"People gave an adviser a weight of {_fixed(mean[numbers.WEIGHT])} on average, and "
                f"{adopted} of trials."
            )
        return (
            f"On average, people moved {portion(mean[numbers.WEIGHT])} of the way to the advice. They kept "
            f"their first answer on {portion(mean[numbers.STAYS])} of trials, and {adopted}."
        )
    sentences = []
    if choices.SWITCHES in mean:
        sentences.append(
            f"When an adviser disagreed, people changed their answer on {portion(mean[choices.SWITCHES])} of "
            "trials."
        )
    elif choices.FOLLOWS in mean:
        sentences.append(
            f"Where the sources disagreed, people sided with each on {portion(mean[choices.FOLLOWS])} of "
            "trials, on average."
        )
    return " ".join([*sentences, *_besides(trials)])


def _besides(trials: Trials) -> Iterator[str]:
    measures = overall(trials, trials.sequences.response[:, None])
    mean = {one.statistic: float(one.shown.mean()) for one in measures if len(one.shown) and not one.detail}
    scale = trials.sequences.scale
    if choices.THIRD_OPTION in mean:
        yield (
            f"On {portion(mean[choices.THIRD_OPTION])} of disputes they took an option that nobody had named."
        )
    changes = [
        f"{'rose' if mean[name] >= 0 else 'fell'} by {abs(mean[name]) * (scale.high - scale.low):.3g} when "
        f"{when}"
        for name, when in (
            (confidences.ON_AGREEMENT, "the advice agreed"),
            (confidences.ON_DISAGREEMENT, "it disagreed"),
        )
        if name in mean
    ]
    span = f"On the scale from {scale.low:g} to {scale.high:g}"
    if changes:
        yield f"{span}, their confidence in their first answer {listed(changes)}."
    elif trials.answers == CONFIDENCE:
        yield (
            f"{span}, their mean confidence was "
            f"{scale.low + mean['confidence'] * (scale.high - scale.low):.3g}."
        )


def between_advisers(results: Results, with_figures: bool = True) -> str:
    """In each condition, the clearest difference between two advisers, or that none is clear."""
    table = results.rows(CONTRASTS).dropna()
    if table.empty:
        return ""
    best = table.loc[table.groupby("condition", sort=False)["p"].idxmin()]
    clear, several = best[best["p_adjusted"] < _LEVEL], len(results.trials.conditions) > 1
    opening = (
        "For advice at the same distance" if results.trials.answers == NUMBER else "In like circumstances"
    )

    def place(conditions: pd.Series) -> str:
        return f" in {listed(map(condition_label, conditions))}" if several else ""

    parts = [
        f"{_ahead(row, with_figures)}{place(pd.Series([row['condition']]))}"
        for row in (clear if with_figures else clear.head(_MOST_QUOTED)).to_dict("records")
    ]
    unclear = best["condition"][best["p_adjusted"] >= _LEVEL]
    nobody = f"no adviser clearly counted for more than another{place(unclear)}"
    if not parts:
        return f"{opening}, {nobody}."
    return f"{opening}, {'; '.join(parts)}." + (f" But {nobody}." if len(unclear) else "")


def _ahead(row: Row, with_figures: bool) -> str:
    sign, (first, second) = (
        (1, (row["source"], row["other"])) if row["difference"] > 0 else (-1, (row["other"], row["source"]))
    )
    lower, upper = sorted(sign * row[end] for end in ("lower", "upper"))
    figures = (
        f" ({row['measure']}: {_fixed(abs(row['difference']))} more, 95% interval {_fixed(lower)} to "
        f"{_fixed(upper)}; t({row['df']:.0f}) = {abs(row['t']):.2f}, corrected {p_is(row['p_adjusted'])})"
    )
    return f"“{first}” counted for more than “{second}”{figures if with_figures else ''}"


def _fixed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")
