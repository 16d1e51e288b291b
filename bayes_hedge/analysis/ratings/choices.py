"""Tests of which source people chose, from a table of `participant`, `condition` and `source`."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.analysis.ratings.anova import LEVEL
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.ratings import Ratings
from bayes_hedge.trials.table import SELF

RESAMPLES = 9_999
LEAST_EXPECTED = 5  # below this count in any cell, the χ² distribution is not trusted


def offered(ratings: Ratings, sources: Sequence[str]) -> list[str]:
    """Oneself is among them only if rated or chosen. As an option that nobody took, it would skew tests."""
    is_named = any((table["source"] == SELF).any() for table in (ratings.ratings, ratings.choices))
    return [source for source in sources if source != SELF or is_named]


def choice_shares(choices: pd.DataFrame, sources: Sequence[str]) -> pd.DataFrame:
    """How often each source was chosen in each condition, with Wilson's interval."""
    rows = []
    for condition, counts in _counts(choices, sources).iterrows():
        for source, count in counts.items():
            lower, upper = stats.binomtest(count, counts.sum()).proportion_ci(LEVEL, "wilson")
            rows.append([condition, source, count, counts.sum(), count / counts.sum(), lower, upper])
    return pd.DataFrame(rows, columns=["condition", "source", "count", "n", "share", "lower", "upper"])


def choice_tests(choices: pd.DataFrame, sources: Sequence[str]) -> pd.DataFrame:
    """Pearson's χ²: whether choices depend on the condition, and whether they are even within each.

    The tests within conditions are corrected by Holm's method. Only choices among `sources` count.
    """
    rng, choices = np.random.default_rng(0), choices[choices["source"].isin(sources)]
    counts = _counts(choices, sources)
    rows: list[dict[str, object]] = [
        {"effect": "source", "condition": condition, **_evenness(row.to_numpy(), rng)}
        for condition, row in counts.iterrows()
    ]
    for row, p in zip(rows, holm(np.array([row["p_uncorrected"] for row in rows])), strict=True):
        row["p"] = p
    if len(counts) > 1:
        rows.insert(0, {"effect": "condition × source", "condition": "", **_independence(choices, rng)})
    columns = ["effect", "condition", "n", "chi_squared", "df", "p", "p_uncorrected", "method"]
    return pd.DataFrame(rows).reindex(columns=columns)


def choice_posthoc(choices: pd.DataFrame, sources: Sequence[str]) -> pd.DataFrame:
    """Exact binomial tests of each pair of sources within each condition, corrected by Holm's method."""
    rows = [
        [condition, first, second, a, b, stats.binomtest(a, a + b).pvalue if a + b else np.nan]
        for condition, counts in _counts(choices, sources).iterrows()
        for (first, a), (second, b) in combinations(counts.items(), 2)
    ]
    table = pd.DataFrame(
        rows, columns=["condition", "first", "second", "n_first", "n_second", "p_uncorrected"]
    )
    table.insert(5, "p", holm(table["p_uncorrected"]))
    return table


def _counts(choices: pd.DataFrame, sources: Sequence[str]) -> pd.DataFrame:
    counts = pd.crosstab(choices["condition"], choices["source"])
    counts = counts.reindex(index=choices["condition"].unique(), columns=list(sources), fill_value=0)
    return counts[counts.sum(axis=1) > 0]


def _evenness(counts: Array, rng: np.random.Generator) -> dict[str, object]:
    total, even = counts.sum(), np.full(len(counts), 1 / len(counts))
    sparse = total / len(counts) < LEAST_EXPECTED
    null = rng.multinomial(total, even, RESAMPLES) if sparse else None
    return _pearson(counts, total * even, len(counts) - 1, null)


def _independence(choices: pd.DataFrame, rng: np.random.Generator) -> dict[str, object]:
    condition, source, who = (
        pd.factorize(choices[name])[0] for name in ("condition", "source", "participant")
    )
    shape = (condition.max() + 1, source.max() + 1)
    if shape[1] < 2:
        return {"n": len(choices), "method": "not tested: everyone chose the same source"}

    def tabulate(chosen: Array) -> Array:
        return np.bincount(condition * shape[1] + chosen, minlength=shape[0] * shape[1])

    counts = tabulate(source)
    expected = stats.contingency.expected_freq(counts.reshape(shape)).ravel()
    within, null = who.max() + 1 < len(who), None
    if within or expected.min() < LEAST_EXPECTED:
        # One person's choices are not independent, so they are shuffled only among that person's conditions.
        strata = who * within
        back = np.argsort(np.argsort(strata, kind="stable"))
        null = np.array(
            [tabulate(source[np.argsort(strata + rng.random(len(who)))][back]) for _ in range(RESAMPLES)]
        )
    result = _pearson(counts, expected, (shape[0] - 1) * (shape[1] - 1), null)
    return {**result, "p": result["p_uncorrected"]}


def _pearson(counts: Array, expected: Array, df: int, null: Array | None) -> dict[str, object]:
    statistic = ((counts - expected) ** 2 / expected).sum()
    if null is None:
        p, method = stats.chi2.sf(statistic, df), "χ² distribution"
    else:
        as_large = ((null - expected) ** 2 / expected).sum(axis=1) >= statistic - 1e-9
        p, method = (as_large.sum() + 1) / (len(null) + 1), f"{len(null):,} draws under the null"
    return {"n": counts.sum(), "chi_squared": statistic, "df": df, "p_uncorrected": p, "method": method}
