"""Fit a mixture of models: how common each is, and how well each explains each person."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayes_hedge.engine.compiled.loop import can_trace
from bayes_hedge.engine.compiled.programs import Likelihood
from bayes_hedge.engine.compiled.replay import replay
from bayes_hedge.engine.precomputed import precomputed
from bayes_hedge.engine.replay import log_likelihoods
from bayes_hedge.inference.diagnostics import Goal, diagnose
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.method import sample_integrated
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.mixture import LEAST_CHANCE, Mixture, mixed
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

_GOAL = Goal(100, 1.05, np.inf)  # enough for a frequency to a tenth of its sd


class MixtureDraws(NamedTuple):
    """The last model is a coin flip."""

    frequencies: Array  # (draws, models)
    log_evidence: Array  # (draws, units, models)
    converged: bool


def sample_mixture(hierarchies: Sequence[Hierarchy], trials: Trials, seed: int) -> MixtureDraws | None:
    """None if a rule is missing, or cannot be compiled: it would take hours."""
    if not can_trace(Likelihood(mixed(hierarchies, trials).model.learner)):
        return None
    hierarchy = mixed([_quickened(one, trials) for one in hierarchies], trials)
    learner = hierarchy.model.learner
    assert isinstance(learner, Mixture)
    sampling = Sampling(seed, tune=100, draws=100)
    draws = sample_integrated(Cohort.of(hierarchy, trials.sequences.scored), sampling, _GOAL)
    odds = np.column_stack([np.median(draws.units[name], axis=1) for name in learner.odds])
    frequencies = odds / odds.sum(axis=1, keepdims=True)
    found = diagnose(frequencies.reshape(sampling.chains, sampling.draws, -1), {})
    evidence = _log_evidence(learner, trials, {name: values.T for name, values in draws.units.items()})
    converged = found.max_rhat <= _GOAL.rhat and found.min_ess_bulk >= _GOAL.ess / 2
    return MixtureDraws(frequencies, evidence, converged)


def _quickened(hierarchy: Hierarchy, trials: Trials) -> Hierarchy:
    model = hierarchy.model
    return replace(hierarchy, model=replace(model, learner=precomputed(model.learner, trials.sequences)))


def _log_evidence(learner: Mixture, trials: Trials, values: dict[str, Array]) -> Array:
    shape = values[learner.odds[0]].shape
    found = np.zeros((len(learner.odds), *shape))
    for units, part in trials.sequences.chunks(shape[1]):
        found[-1, units] = learner.answer_family.log_baseline * part.sum_by_unit(part.scored[:, None])
        for index, member in enumerate(learner.members):
            own = {n: np.broadcast_to(value, shape)[units] for n, value in member.values(values).items()}
            terms = log_likelihoods(member.model.learner, part, own, replay(member.model.learner, part, own))
            found[index, units] = part.sum_by_unit(np.maximum(terms, np.log(LEAST_CHANCE)))
    return found.T
