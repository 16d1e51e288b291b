"""A lottery's result as a paper would give it: who was ahead of whom, where, and by how much."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import stats

from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.analysis.unlabelled.lottery import Lottery
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.table import Trials

AGREED_MORE, AGREED_LESS = "the source that agreed more", "the source that agreed less"


def leads(lottery: Lottery, trials: Trials, is_share: bool) -> Iterator[PlainData]:
    """The last row is the one that was tested. With `is_share`, a lead is the first source's own outcome."""
    long = pd.DataFrame(
        [
            (occasion, one.participant, one.condition, source, *values)
            for occasion, one in enumerate(lottery.twins)
            for source, *values in zip(
                one.sources,
                one.outcome,
                lottery.agreement[occasion],
                lottery.unusual_agreement[occasion],
                strict=False,
            )
        ],
        columns=["occasion", "participant", "condition", "source", "outcome", "agreement", "unusual"],
    )
    if lottery.is_of_conditions:
        yield from _by_condition(long, trials, is_share)
        return
    long = long[long["unusual"].abs().groupby(long["occasion"]).transform("max") > 1e-9]
    ranked = long.sort_values("unusual", kind="stable").groupby("occasion")
    more, less = ranked.last(), ranked.first()
    lead = more["outcome"] - (0 if is_share else less["outcome"])
    names = {"condition": ALL_CONDITIONS, "source": AGREED_MORE, "other": AGREED_LESS}
    yield names | _mean(lead.groupby(more["participant"]).mean(), 0.5 if is_share else 0.0)


def _by_condition(long: pd.DataFrame, trials: Trials, is_share: bool) -> Iterator[PlainData]:
    wide = long.pivot(index=["condition", "participant", "occasion"], columns="source")

    def lead(column: str, first: int, second: int | None) -> pd.Series:
        values = wide[column, first] - (0 if second is None else wide[column, second])
        return values.groupby(["condition", "participant"]).mean().dropna()

    def how_telling(pair: tuple[int, int | None]) -> tuple[float, float]:
        means = lead("agreement", *pair).groupby("condition").mean()
        return (round(means.max() - means.min(), 6), means.max()) if len(means) else (-1, 0)

    present = sorted(long["source"].unique())
    pairs: list[tuple[int, int | None]] = list(permutations(present, 2)) or [(present[0], None)]
    first, second = max(pairs, key=how_telling)
    order = lead("agreement", first, second).groupby("condition").mean().sort_values(ascending=False).index
    outcome = (lead("outcome", first, second) + is_share) / (1 + is_share)
    names = {"source": trials.sources[first], "other": "" if second is None else trials.sources[second]}
    for condition in order:
        own = _mean(outcome[condition], np.nan if second is None else 0.5 * is_share)
        yield {"condition": trials.conditions[condition]} | names | own
    ends = {"condition": trials.conditions[order[0]], "reference": trials.conditions[order[-1]]}
    yield ends | names | _difference(outcome[order[0]], outcome[order[-1]])


def _mean(values: pd.Series, neutral: float = 0.0) -> PlainData:
    """Of one value for each participant."""
    mean, count = values.mean(), len(values)
    margin = stats.t.ppf(0.975, count - 1) * values.sem()
    row = {"n": count, "estimate": mean, "lower": mean - margin, "upper": mean + margin}
    return row | {"if_no_learning": neutral, "d": (mean - neutral) / (values.std() or np.nan)}


def _difference(first: pd.Series, second: pd.Series) -> PlainData:
    """Paired if the same people gave both, and otherwise with Welch's interval."""
    if len(paired := (first - second).dropna()) > min(len(first), len(second)) / 2:
        return _mean(paired)
    errors = np.array([first.sem(), second.sem()]) ** 2
    freedom = errors.sum() ** 2 / (np.sum(errors**2 / np.maximum([len(first) - 1, len(second) - 1], 1)) or 1)
    gap, margin = first.mean() - second.mean(), stats.t.ppf(0.975, freedom or 1) * np.sqrt(errors.sum())
    row = {"n": len({*first.index, *second.index}), "estimate": gap, "lower": gap - margin}
    spread = np.sqrt((first.var() + second.var()) / 2) or np.nan
    return row | {"upper": gap + margin, "if_no_learning": 0.0, "d": gap / spread}
