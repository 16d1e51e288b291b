"""Draws of each person's parameters: their own where the fit knows them, and otherwise the group's."""

import numpy as np

from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.variables import draw_shared_scores
from bayes_hedge.reuse.sequel import Sequel
from bayes_hedge.support.arrays import Array

_DRAWS = 400  # those of `Fit.trust`, so that the two agree
_DRAWS_FOR_NEW = 2000  # who can be anybody, and so vary more


def unit_values(fit: Posterior, sequel: Sequel, rng: np.random.Generator) -> dict[str, Array]:
    """(units, draws) for each parameter, and the lapse."""
    is_known = sequel.fitted_unit >= 0
    draws = fit.spaced_draws(_DRAWS)
    if not is_known.all():
        draws = np.linspace(0, fit.n_draws - 1, _DRAWS_FOR_NEW).round().astype(int)
    own = {name: values[sequel.fitted_unit] for name, values in fit.answer_draws(draws).items()}
    if is_known.all():
        return own
    hierarchy, group = sequel.hierarchy, fit.group_draws()[draws]
    drawn = hierarchy.draw_units(group, rng)
    person = sequel.fitted_person[sequel.trials.unit_participant]
    if (is_back := (person >= 0) & ~is_known).any():
        # In a condition that is new to them, they keep what their conditions have in common.
        scores = fit.unit_scores(draws)
        for parameter in fit.model.pooled_parameters:
            correlation = fit.hierarchy.correlation(parameter, group)
            shared = draw_shared_scores(scores[parameter.name], fit.trials.unit_participant, correlation, rng)
            mean, shared_sd, own_sd = hierarchy.moments(parameter, group)
            linked = mean + shared_sd * shared[:, person] + own_sd * rng.standard_normal(mean.shape)
            drawn[parameter.name][is_back] = parameter.to_natural(linked).T[is_back]
    return {name: np.where(is_known[:, None], own[name], drawn[name]) for name in own}
