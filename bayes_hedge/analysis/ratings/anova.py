"""Condition × source analysis of variance, and the comparisons that follow it.

Each function takes a long table with the columns `participant`, `condition`, `source` and a value.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, stats

from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.support.arrays import Array

LEVEL = 0.95
ROUNDING = 1e-10  # variation below this share of the values' size is floating-point error
UNEQUAL_SPREAD = 3  # the ratio of the conditions' sds from which a pooled error deserves a caution

ANOVA_COLUMNS = [
    *("effect", "F", "df1", "df2", "epsilon", "p", "p_uncorrected", "partial_eta_squared"),
    *("n", "n_incomplete", "note"),
]
_PAIR = ("compares", "within", "first", "second")
_POSTHOC_COLUMNS = [*_PAIR, "n", "difference", "lower", "upper", "d", "t", "df", "p", "p_uncorrected", "note"]


def mixed_anova(table: pd.DataFrame, value: str, sources: Sequence[str] | None = None) -> pd.DataFrame:
    """A row per effect, with type III sums of squares and `p` corrected by Greenhouse and Geisser's ε.

    Where anyone took part in several conditions, condition is a repeated measure too. Participants with
    a missing value are left out, and counted in `n_incomplete`. One source has only an effect of condition.
    """
    wide = by_source(table, value, sources)
    conditions, within = list(wide.index.unique("condition")), _is_within(wide)
    mean, contrasts = _basis(wide.shape[1])
    if within:
        cells = pd.concat({name: wide.xs(name, level="condition") for name in conditions}, axis=1).dropna()
        groups = np.zeros(len(cells), dtype=int)
        over_conditions, between_conditions = _basis(len(conditions))
        effects = {
            "condition": np.kron(between_conditions, mean),
            "source": np.kron(over_conditions, contrasts),
            "condition × source": np.kron(between_conditions, contrasts),
        }
    else:
        cells = wide.dropna()
        groups = pd.factorize(cells.index.get_level_values("condition"))[0]
        effects = {"condition": mean, "source": contrasts, "condition × source": contrasts}
    values = cells.to_numpy(dtype=float)
    size = np.abs(values).max(initial=0)
    rows = [
        {"effect": name, **_test(values @ weights, groups, name != "source" and not within, size)}
        for name, weights in effects.items()
        if weights.size and (name == "source" or len(conditions) > 1)
    ]
    rows = rows or [{"effect": "condition", "note": "Not tested: there is one source and one condition."}]
    result = pd.DataFrame(rows).reindex(columns=ANOVA_COLUMNS)
    return result.assign(n=len(cells), n_incomplete=wide.index.unique("participant").size - len(cells))


def posthoc(table: pd.DataFrame, value: str, sources: Sequence[str] | None = None) -> pd.DataFrame:
    """t tests of each pair of sources within a condition, and each pair of conditions within a source.

    `p` is corrected by Holm's method within each of those two families; the intervals are not.
    """
    wide = by_source(table, value, sources)
    size = np.abs(wide.fillna(0).to_numpy()).max(initial=0)
    parts = {name: wide.xs(name, level="condition") for name in wide.index.unique("condition")}
    pairs = [
        (("sources", condition, first, second), part[first], part[second], True)
        for condition, part in parts.items()
        for first, second in combinations(wide.columns, 2)
    ] + [
        (("conditions", source, first, second), parts[first][source], parts[second][source], _is_within(wide))
        for source in wide.columns
        for first, second in combinations(parts, 2)
    ]
    rows = [
        {**dict(zip(_PAIR, names, strict=True)), **_t_test(first, second, paired, size)}
        for names, first, second, paired in pairs
    ]
    result = pd.DataFrame(rows).reindex(columns=_POSTHOC_COLUMNS)
    return result.assign(p=result.groupby("compares")["p_uncorrected"].transform(holm))


def choose_sources(known: Sequence[str], sources: Sequence[str] | None) -> list[str]:
    chosen = list(known) if sources is None else [sources] if isinstance(sources, str) else list(sources)
    for name in chosen:
        if name not in known:
            raise unknown("source", name, known)
    if sources is not None and not 0 < len(chosen) == len(set(chosen)):
        raise InputError(f"Name each source to test once, and at least one; not {chosen}.")
    return chosen


def by_source(table: pd.DataFrame, value: str, sources: Sequence[str] | None = None) -> pd.DataFrame:
    """A row per participant and condition, and a column per source, in order of first appearance."""
    keys = ["participant", "condition", "source"]
    for name in (*keys, value):
        if name not in table.columns:
            raise InputError(
                f"The table needs a column {name!r}; it has {', '.join(map(str, table.columns))}."
            )
    for who, condition, source in table.loc[table.duplicated(keys), keys].to_numpy()[:1]:
        raise InputError(
            f"Participant {who!r} has two values for source {source!r} in condition {condition!r}."
        )
    wide = table.pivot(index=keys[:2], columns="source", values=value).astype(float)
    units = pd.MultiIndex.from_frame(table[keys[:2]].drop_duplicates())
    return wide.loc[units, choose_sources(list(table["source"].unique()), sources)]


def _is_within(wide: pd.DataFrame) -> bool:
    return bool(wide.index.get_level_values("participant").has_duplicates)


def _basis(levels: int) -> tuple[Array, Array]:
    """Orthonormal columns: one for the mean of the levels, and the others for their differences."""
    rows = linalg.helmert(levels, full=True)
    return rows[:1].T, rows[1:].T


def _test(values: Array, groups: Array, between: bool, size: float) -> dict[str, object]:
    """Test that the groups' mean values are equal (`between`), or else that their average is 0."""
    counts, width = np.bincount(groups), values.shape[1]
    spare = len(values) - len(counts)
    if spare < 1 or (between and len(counts) < 2):
        return {"note": "Not tested: too few participants have every value."}
    means = np.array([values[groups == group].mean(axis=0) for group in range(len(counts))])
    residuals = values - means[groups]
    if between:
        effect, df1 = counts @ ((means - values.mean(axis=0)) ** 2).sum(axis=1), (len(counts) - 1) * width
    else:
        effect, df1 = (means.sum(axis=0) ** 2).sum() / (1 / counts).sum(), width
    scatter, df2 = residuals.T @ residuals, spare * width
    error, nothing = np.trace(scatter), values.size * (ROUNDING * size) ** 2
    if error <= nothing:
        why = "the effect is exactly 0 for everyone" if effect <= nothing else "participants do not vary"
        return {"df1": df1, "df2": df2, "note": f"Not tested: {why}."}
    f, epsilon = (effect / df1) / (error / df2), error**2 / (width * (scatter**2).sum())
    variances = (np.bincount(groups, (residuals**2).sum(axis=1)) / np.maximum(counts - 1, 1))[counts > 1]
    unequal = variances.max() > UNEQUAL_SPREAD**2 * variances.min()
    return {
        "F": f,
        "df1": df1,
        "df2": df2,
        "epsilon": epsilon,
        "p": stats.f.sf(f, epsilon * df1, epsilon * df2),
        "p_uncorrected": stats.f.sf(f, df1, df2),
        "partial_eta_squared": effect / (effect + error),
        "note": "The spread differs widely between conditions, so p is approximate." if unequal else "",
    }


def _t_test(first: pd.Series, second: pd.Series, paired: bool, size: float) -> dict[str, object]:
    """A paired t test, or Welch's. Cohen's d is over the sd of the differences, or the root mean variance."""
    samples = [(first - second).to_numpy()] if paired else [first.to_numpy(), -second.to_numpy()]
    samples = [sample[~np.isnan(sample)] for sample in samples]
    counts = np.array([len(sample) for sample in samples])
    row = {"n": counts.sum(), "difference": sum(map(np.mean, samples)) if counts.min() else np.nan}
    if counts.min() < 2:
        return {**row, "note": "Not tested: too few participants."}
    variances = np.array([sample.var(ddof=1) for sample in samples])
    if np.sqrt(variances.max()) <= ROUNDING * size:
        why = "exactly equal" if abs(row["difference"]) <= ROUNDING * size else "the same difference"
        return {**row, "note": f"Not tested: {why} for everyone."}
    shares = variances / counts
    se, df = np.sqrt(shares.sum()), shares.sum() ** 2 / (shares**2 / (counts - 1)).sum()
    difference, margin = row["difference"], stats.t.ppf((1 + LEVEL) / 2, df) * se
    return {
        **row,
        "lower": difference - margin,
        "upper": difference + margin,
        "d": difference / np.sqrt(variances.mean()),
        "t": difference / se,
        "df": df,
        "p_uncorrected": 2 * stats.t.sf(abs(difference) / se, df),
        "note": "",
    }
