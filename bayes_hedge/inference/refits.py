"""Predictions of what was left out, by fitting again, for where importance sampling fails."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayes_hedge.inference.diagnostics import Goal, diagnose
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.inference.integrated.method import sample_integrated
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.threads import available_cores, single_threaded_blas

_GOAL = Goal(100, 1.05, np.inf)  # enough for one average, whose error is measured
_DRAWS = 250
_POINTS = 64


class Refit(NamedTuple):
    """One participant's log-likelihoods, estimated alike under the fit and under the fit of the others."""

    with_them: Array  # (draws)
    without_them: Array
    by_unit: Array  # (draws, their units), without them
    converged: bool


@single_threaded_blas
def without_participant(posterior: Posterior, participant: int) -> Refit:
    trials, whole = posterior.trials, Cohort.of(posterior.hierarchy, posterior.counted)
    others = replace(
        whole, counted=whole.counted & (trials.unit_participant[trials.sequences.unit] != participant)
    )
    sampling = Sampling(posterior.settings["seed"], draws=_DRAWS, cores=available_cores())
    chains = sample_integrated(others, sampling, _GOAL).chains
    found, draws = diagnose(chains.group, {}), posterior.spaced_draws(len(chains.flat))
    group, own = posterior.group_draws()[draws], whole.copies(np.array([participant]))
    rng, both = np.random.default_rng(participant), np.vstack([group, chains.flat])
    together = Integrator.around(own, both, rng, sampling.cores)
    by_unit = without_them = together(chains.flat, _POINTS)
    if len(own.owner) > 1:
        apart = replace(own, owner=np.arange(len(own.owner)))
        by_unit = Integrator.around(apart, chains.flat, rng, sampling.cores)(chains.flat, _POINTS)
    with_them = together(group, _POINTS, posterior.unit_scores(draws))
    return Refit(with_them[:, 0], without_them[:, 0], by_unit, found.max_rhat <= _GOAL.rhat)


@single_threaded_blas
def given_other_responses(posterior: Posterior, rows: Array, draws: Array) -> Array:
    """log p(response | the participant's other responses, group values), as (draws, rows).

    The participant's parameters are integrated out afresh without each response, and they are where
    importance weights go wrong; the group values hardly feel one trial.
    """
    trials, group = posterior.trials, posterior.group_draws()[draws]
    owners = trials.unit_participant[trials.sequences.unit[rows]]
    copies = Cohort.of(posterior.hierarchy, posterior.counted).copies(owners)
    left_out = copies.sequences.rows == rows[copies.owner[copies.sequences.unit]]
    lacking = replace(copies, counted=copies.counted & ~left_out)
    rest = Integrator.around(lacking, group, np.random.default_rng(rows[0]), available_cores())(
        group, _POINTS
    )
    return np.asarray(posterior.participant_log_likelihood()[draws][:, owners] - rest)
