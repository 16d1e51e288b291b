"""Which model predicts best: leave-one-out comparison by participant or by trial."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import stdtrit

from bayes_hedge.analysis.comparison.candidates import Candidates, same_as
from bayes_hedge.analysis.comparison.loo_elpd import Elpd, loo_elpd
from bayes_hedge.analysis.comparison.psis import BOUNDED
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.errors import unknown
from bayes_hedge.specification.rated import reports_of
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.plain_data import PlainData

QUESTIONS = {
    "participant": "Which model best predicts a new person?",
    "trial": "Which model best predicts another response of a person already seen?",
}
_PROVISIONAL = "provisional: from a short run, so a full one could move elpd by a few points"
SMALL_DIFFERENCE = 4.0  # in elpd; below it the standard error itself is unreliable


def compare(fits: Fits, by: str = "participant", per_condition: bool = False) -> pd.DataFrame:
    """Models and a coin flip, best first, by expected log predictive density (`elpd`; higher is better).

    `elpd_diff` is a model's elpd minus the best one's, `mc_error` the Monte Carlo error of its elpd, and
    `weight` its stacking weight. `standing` and `reliability` say in words what these figures amount to.

    - `se`, `diff_se`: the standard errors of `elpd` and of the paired difference.
    - `weight` is a share in the best-predicting mixture, and not the probability that the model is true.
    - `standing`: "best", "indistinguishable", "clearly worse", "not clearly worse" or "ruled out".
    - `max_pareto_k`: the worst before any refit. The limit is 0.7, or 0.67 by trial, which uses 1,000 draws.
    - `rating_elpd`, `rating_elpd_diff`, `rating_diff_se`: only for models of ratings. They score
      a new person's ratings and choices, given that person's answers. All else is about the answers alone.
    - `n_refit`, `n_unreliable`: how many of the `n` units were refitted, and how many remain doubtful.

    `by` is "participant" or "trial". With `per_condition` in a within design, the whole person is still left
    out and each condition is predicted alone, so the parts do not add up to the overall score.
    """
    if by not in QUESTIONS:
        raise unknown("unit", by, QUESTIONS)
    candidates = Candidates.of(fits)
    if not per_condition:
        return _table(candidates, by, None)
    tables = {name: _table(candidates, by, units) for name, units in candidates.trials.members.items()}
    stacked = pd.concat(tables, names=["condition", None])
    return stacked.reset_index(level=0).reset_index(drop=True)


def pointwise(candidates: Candidates, by: str, units: Array | None = None) -> tuple[Array, dict[str, Elpd]]:
    """The positions of the participants or rows that have something to score, and each model's scores there.

    `units` picks one condition's units. Models that the whole data cannot tell apart share their values.
    """
    trials = candidates.trials

    def total(rows: Array) -> Array:
        if by == "trial":
            return rows
        return candidates.by_participant(rows) if units is None else candidates.by_unit(rows)

    in_scope = candidates.counted if units is None else candidates.counted & units[trials.sequences.unit]
    kept = np.flatnonzero(total(in_scope))
    per_unit = by == "participant" and units is not None
    owners = trials.unit_participant[kept] if per_unit else kept
    nothing = np.zeros(len(kept), dtype=bool)
    guessing = candidates.log_baseline * total(in_scope)[kept]
    elpds = {candidates.baseline: Elpd(guessing, 0 * guessing, np.full(len(kept), BOUNDED), nothing, nothing)}
    for name, representative in candidates.representatives().items():
        if name != candidates.baseline:
            own = loo_elpd(candidates.fits[representative], by)
            elpd = own.of_units(name) if per_unit else own.elpd
            elpd = np.where(total(candidates.impossible(name))[kept] > 0, -np.inf, elpd[kept])
            parts = (own.variance, own.pareto_k, own.refitted, own.unreliable)
            elpds[name] = Elpd(elpd, *(part[owners] for part in parts))
    return kept, elpds


def stacking_weights(elpd: Array) -> Array:
    """The mixture of models (columns) with the best total score.

    ArviZ computes these only inside `compare`, which takes neither a coin flip nor refitted scores alike
    on both of its versions. A test holds the two to each other.
    """
    density = np.exp(elpd - elpd.max(axis=1, keepdims=True))
    count = density.shape[1]

    def cost(weights: Array) -> tuple[float, Array]:
        mixed = density @ weights + 1e-300
        # The optimum of this form sums to 1 by itself, which leaves only simple bounds.
        return weights.sum() - np.log(mixed).mean(), 1 - (density / mixed[:, None]).mean(axis=0)

    start, bounds = np.full(count, 1 / count), [(1e-12, 1)] * count
    weights = minimize(cost, start, jac=True, bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-10}).x
    return np.asarray(np.round(weights / weights.sum(), 10))


def _table(candidates: Candidates, by: str, units: Array | None) -> pd.DataFrame:
    kept, elpds = pointwise(candidates, by, units)
    chosen = candidates.representatives(units)
    totals = {name: elpds[name].elpd.sum() for name in chosen}
    names = sorted(chosen, key=lambda name: -totals[chosen[name]])
    best = names[0]
    possible = [name for name in names if chosen[name] == name and np.isfinite(totals[name])]
    weights = dict.fromkeys(possible, np.nan)
    if len(kept):
        stacked = stacking_weights(np.column_stack([elpds[name].elpd for name in possible]))
        weights = dict(zip(possible, stacked, strict=True))
    sizes, rows = Counter(chosen.values()), []
    for name in names:
        own = elpds[name]
        # Between models with the same predictions, any difference would be noise.
        difference = elpds[chosen[name]].elpd - elpds[best].elpd
        row: dict[str, object] = {"model": name, "elpd": totals[name], "se": standard_error(own.elpd)}
        row["elpd_diff"] = difference.sum()
        row["diff_se"] = 0.0 if chosen[name] == best else standard_error(difference)
        row["mc_error"] = np.sqrt(own.variance.sum())
        row["weight"] = weights.get(chosen[name], 0.0) / sizes[chosen[name]]
        row["standing"] = _standing(row, chosen[name] == best, sizes[best] > 1, len(kept))
        row["same_as"] = ", ".join(same_as(name, chosen))
        row["max_pareto_k"] = pd.Series(own.pareto_k[own.pareto_k != BOUNDED]).max()
        row |= {"n_refit": int(own.refitted.sum()), "n_unreliable": int(own.unreliable.sum())}
        row["reliability"] = _PROVISIONAL if candidates.is_provisional(name) else _reliability(row, by)
        rows.append(row | {"converged": candidates.converged(name), "n": len(kept)})
    table = pd.DataFrame(rows).assign(unit=by, question=QUESTIONS[by])
    return _with_ratings(table, candidates) if by == "participant" and units is None else table


def _with_ratings(table: pd.DataFrame, candidates: Candidates) -> pd.DataFrame:
    """Each model is set against the best of those that were fitted to the same ratings and choices."""
    alike: dict[bytes, dict[str, Array]] = {}
    for name, fit in candidates.fits.items():
        if fit.model.learner.trust_reports and (own := loo_elpd(fit, "participant").of_ratings) is not None:
            alike.setdefault(reports_of(fit.trials, fit.model), {})[name] = own
    rows = []
    for scores in alike.values():
        best = max(scores.values(), key=np.sum)
        for name, own in scores.items():
            rows.append((name, own.sum(), (own - best).sum(), standard_error(own - best)))
    ratings = pd.DataFrame(rows, columns=["model", "rating_elpd", "rating_elpd_diff", "rating_diff_se"])
    return table.merge(ratings, how="left", on="model") if rows else table


def standard_error(terms: Array) -> float:
    if len(terms) < 2 or not np.isfinite(terms).all():
        return np.nan
    return float(np.sqrt(len(terms) * terms.var(ddof=1)))


def clear_margin(error: float, count: int) -> float:
    """The least difference that counts as clear, given its standard error over this many terms."""
    return float(max(stdtrit(count - 1, 0.975) * error, SMALL_DIFFERENCE)) if count > 1 else np.inf


def _standing(row: PlainData, is_best: bool, best_is_shared: bool, count: int) -> str:
    if is_best:
        return "indistinguishable" if best_is_shared else "best"
    if np.isneginf(row["elpd"]):
        return "ruled out"
    return "clearly worse" if -row["elpd_diff"] > clear_margin(row["diff_se"], count) else "not clearly worse"


def _reliability(row: PlainData, by: str) -> str:
    if np.isneginf(row["elpd"]):
        return "exact: without a lapse it gives some responses probability 0"
    if row["n_unreliable"]:
        return (
            f"unreliable: importance sampling fails for {row['n_unreliable']} {by}(s), and no refit mended it"
        )
    if row["mc_error"] > SMALL_DIFFERENCE / 4:
        return f"rough: another seed could move elpd by {2 * row['mc_error']:.0f}; more draws would help"
    if row["n_refit"]:
        return f"good: {row['n_refit']} {by}(s) had unreliable weights and were refitted"
    if np.isnan(row["max_pareto_k"]):
        return "good: no importance weight stands out"
    return "good: every Pareto k is low enough"
