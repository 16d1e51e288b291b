"""How much a fit's people learn from unlabelled trials, in answers and in labels."""

from collections.abc import Mapping

import numpy as np

from bayes_hedge.analysis.groups.quantities import centres
from bayes_hedge.analysis.replays import DRAWS, remembered
from bayes_hedge.engine.compiled.replay import replay
from bayes_hedge.engine.replay import response_chances
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.catalogue import rule_of
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import CACHED_CELLS, Sequences


def _chances(posterior: Posterior, part: Sequences, units: slice, values: Mapping[str, Array]) -> Array:
    """`response_chances` on these units' rows, given the observed past: (rows, draws)."""
    own = {name: value[units] for name, value in values.items()}
    return response_chances(posterior.model.learner, part, own, replay(posterior.model.learner, part, own))


def answers_changed(posterior: Posterior, conditions: Array) -> Array:
    """Draws of the share of answers to disputes, in these conditions, that such learning changes."""
    shifts, counts = _shifts(posterior)
    return np.asarray(shifts[conditions].sum(axis=0) / max(counts[conditions].sum(), 1))


def labels_worth(posterior: Posterior, conditions: Array) -> Array | None:
    """Draws of the group's α, over those of these conditions that identify it; None if none does.

    Conditions count by their precision, so that one which says little does not bring in its prior.
    """
    if rule_of(posterior.model.learner).unlabelled_parameter:
        return None  # a user's own parameter need not be in units of labels
    groups = centres(posterior, unlabelled_parameter(posterior.model.learner))
    chosen = conditions if len(groups) == len(conditions) else [True]
    logs = np.array([g.linked for g, wanted in zip(groups, chosen, strict=True) if wanted and g.identified])
    labelled = posterior.trials.sequences.labelled.any()
    return np.exp(np.average(logs, 0, 1 / logs.var(axis=1))) if len(logs) and labelled else None


@remembered
def _shifts(posterior: Posterior) -> tuple[Array, Array]:
    """By condition: the summed change in the chance of each answer (conditions, draws), and their number."""
    trials, values = posterior.trials, posterior.unit_draws(posterior.spaced_draws(DRAWS))
    name = unlabelled_parameter(posterior.model.learner)
    without, draws = values | {name: 0 * values[name]}, values[name].shape[1]
    shifts, counts = np.zeros((len(trials.conditions), draws)), np.zeros(len(trials.conditions))
    for units, part in trials.sequences.chunks(draws, CACHED_CELLS):
        rows = (part.disputed if trials.sequences.disputed.any() else part.telling) & part.scored
        with_it, lacking = (_chances(posterior, part, units, own) for own in (values, without))
        if posterior.model.family.records_prediction:
            change = np.abs(with_it - lacking)
        else:  # over the answers that the model gives, this averages to the share that would differ
            change = np.maximum(1 - lacking / np.maximum(with_it, 1e-300), 0)
        np.add.at(shifts, trials.unit_condition[units], part.sum_by_unit(change * rows[:, None]))
        np.add.at(counts, trials.unit_condition[units], part.sum_by_unit(rows))
    return shifts, counts
