"""How well each model's final trust predicts the way that people rate the sources."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.analysis.ratings.anova import LEVEL, ROUNDING
from bayes_hedge.support.arrays import Array

LEAST_PARTICIPANTS = 5  # for an interval
_ONE_SOURCE = "Not tested: it compares a person's ratings of several sources, and this scale has one."


def trust_agreement(
    ratings: pd.DataFrame, trust: Mapping[str, pd.DataFrame]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each model's correlation with the ratings, and the differences between models.

    All tables are as `by_source` gives them. Both measures are centred within each participant and
    condition, so that habits in using the slider do not count. Intervals come from a jackknife over
    participants, and all models are scored on the same ratings.
    """
    aligned = {name: table.reindex_like(ratings) for name, table in trust.items()}
    usable = np.logical_and.reduce([table.notna().to_numpy() for table in (ratings, *aligned.values())])
    rated = _centred(ratings.where(usable))
    predicted = {name: _centred(table.where(usable)) for name, table in aligned.items()}
    who, condition = (ratings.index.get_level_values(level) for level in ("participant", "condition"))
    scopes = [(name, condition == name) for name in condition.unique()]
    if len(scopes) > 1:
        scopes.insert(0, (ALL_CONDITIONS, np.ones(len(ratings), dtype=bool)))

    fits, differences = [], []
    for scope, in_scope in scopes:
        rows = in_scope & (usable.sum(axis=1) > 1)
        person = pd.factorize(who[rows])[0]
        r = {name: _jackknife(values[rows], rated[rows], person) for name, values in predicted.items()}
        flat = {name for name, values in predicted.items() if not values[rows].any()}
        shared = {"condition": scope, "n": len(set(person))}
        if not rated[rows].any():
            why = _ONE_SOURCE if ratings.shape[1] == 1 else "Nobody rated the sources differently."
            fits += [{**shared, "model": name, "note": why} for name in r]
            continue
        for name in r:
            result = (
                {"note": "The model trusts all sources equally."} if name in flat else _correlation(r[name])
            )
            fits.append({**shared, "model": name, **result})
        for first, second in combinations(r, 2):
            result = _difference(r[first] - r[second])
            if flat & {first, second} and not result["note"]:
                result["note"] = "A model that trusts all sources equally counts as r = 0."
            differences.append({**shared, "first": first, "second": second, **result})

    columns = ["condition", "first", "second", "difference", "lower", "upper", "p", "p_uncorrected"]
    compared = pd.DataFrame(differences).reindex(columns=[*columns, "n", "note"])
    compared["p"] = compared.groupby(compared["condition"] == ALL_CONDITIONS)["p_uncorrected"].transform(holm)
    columns = ["condition", "model", "r", "lower", "upper", "n", "note"]
    return pd.DataFrame(fits).reindex(columns=columns), compared


def _centred(table: pd.DataFrame) -> Array:
    values = table.sub(table.mean(axis=1), axis=0).fillna(0).to_numpy()
    return np.where(np.abs(values) > ROUNDING * table.fillna(0).abs().to_numpy().max(initial=0), values, 0.0)


def _jackknife(x: Array, y: Array, person: Array) -> Array:
    """The correlation of centred values: first with everyone, then without each person in turn."""
    sums = np.array(
        [np.bincount(person, product.sum(axis=1)) for product in (x * y, x * x, y * y)], dtype=float
    )
    total = sums.sum(axis=1, keepdims=True)
    xy, xx, yy = np.hstack([total, total - sums])
    scale = np.sqrt(np.maximum(xx * yy, 0))
    return np.asarray(np.clip(np.divide(xy, scale, out=np.zeros_like(xy), where=scale > 0), -1, 1))


def _uncertainty(estimates: Array) -> tuple[float, float]:
    """The jackknife's standard error, and the half-width of the interval."""
    count = len(estimates) - 1
    se = float(np.sqrt((count - 1) * estimates[1:].var()))
    return se, se * float(stats.t.ppf((1 + LEVEL) / 2, count - 1))


def _correlation(r: Array) -> dict[str, object]:
    if len(r) <= LEAST_PARTICIPANTS:
        return {"r": r[0], "note": "Too few participants for an interval."}
    z = np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12))
    margin = _uncertainty(z)[1]
    return {"r": r[0], "lower": np.tanh(z[0] - margin), "upper": np.tanh(z[0] + margin), "note": ""}


def _difference(gap: Array) -> dict[str, object]:
    if len(gap) <= LEAST_PARTICIPANTS:
        return {"difference": gap[0], "note": "Too few participants for an interval."}
    se, margin = _uncertainty(gap)
    if se <= ROUNDING:
        return {"difference": gap[0], "note": "Not tested: the difference is the same for everyone."}
    p = 2 * stats.t.sf(abs(gap[0]) / se, len(gap) - 2)
    lower, upper = gap[0] - margin, gap[0] + margin
    return {"difference": gap[0], "lower": lower, "upper": upper, "p_uncorrected": p, "note": ""}
