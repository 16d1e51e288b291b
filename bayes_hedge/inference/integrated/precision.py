"""Single precision is twice as fast. A fit uses it only where its own draws show that it changes nothing."""

import numpy as np

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.support.arrays import Array

# The root mean square error of the whole log-likelihood. No mean can move by more, in posterior sds.
HARMLESS = 0.02
_DRAWS = 48
_WORTH_COMPILING = 2000  # runs of the rule at one point


def hopefully_rough(cohort: Cohort) -> Cohort:
    """Before there are draws. It refuses a rule that single precision breaks anywhere under the priors."""
    if cohort.steps < _WORTH_COMPILING or not cohort.likelihood.loop.is_compiled or not cohort.shape[1]:
        return cohort
    hierarchy, rng, rough = cohort.hierarchy, np.random.default_rng(0), cohort.in_precision(is_rough=True)
    scores = {
        p.name: rng.standard_normal((_DRAWS, len(hierarchy.trials.units))) for p in hierarchy.model.parameters
    }
    points = cohort.points(hierarchy.draw_prior(_DRAWS, rng), scores)
    lost = np.isfinite(cohort.log_likelihoods(points)) & ~np.isfinite(rough.log_likelihoods(points))
    return cohort if lost.any() else rough


def error_at(cohort: Cohort, group: Array, scores: UnitScores) -> float:
    """Of this cohort's precision, at a few of these posterior draws."""
    if not cohort.is_rough:
        return 0.0
    some = np.linspace(0, len(group) - 1, _DRAWS).astype(int)
    points = cohort.points(group[some], {name: own[some] for name, own in scores.items()})
    with np.errstate(invalid="ignore"):
        gaps = cohort.log_likelihoods(points) - cohort.in_precision(is_rough=False).log_likelihoods(points)
    return float(np.nan_to_num(np.sqrt(np.mean(gaps.sum(axis=(1, 2)) ** 2)), nan=np.inf))


def fastest_for(cohort: Cohort, group: Array, scores: UnitScores) -> Cohort:
    """The cohort in single precision, if that is harmless at these posterior draws."""
    rough = hopefully_rough(cohort)
    return rough if error_at(rough, group, scores) <= HARMLESS else cohort
