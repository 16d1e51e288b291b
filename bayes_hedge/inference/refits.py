"""Predictions of what was left out, by fitting again, for where importance sampling fails."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.inference.diagnostics import Goal, diagnose
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import FEWEST_POINTS, Integrator
from bayes_hedge.inference.integrated.method import sample_integrated
from bayes_hedge.inference.integrated.records import Start
from bayes_hedge.inference.integrated.surrogates import ENOUGH_DRAWS
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.threads import no_library_threads

# A refit serves one average, whose error is measured. Where that is too large, the next of these is tried.
# Each gives the draws, the tuning and the goal.
_ANY_DRAWS = Goal(0, np.inf, np.inf)
EFFORTS = (100, 50, _ANY_DRAWS), (300, 100, _ANY_DRAWS), (1000, 200, Goal(100, 1.05, np.inf))
_AGREEING = 1.1  # the R-hat of their log-likelihood
_POINTS = 64


class Refit(NamedTuple):
    """One participant's log-likelihoods, estimated alike under the fit and under the fit of the others."""

    with_them: Array  # (draws)
    without_them: Array
    of_answers: Array  # without them, and without any ratings and choices
    by_unit: Array  # the same, as (draws, their units)
    converged: bool


@no_library_threads()
def without_participant(posterior: Posterior, participant: int, effort: int = 0) -> Refit:
    trials, whole = posterior.trials, Cohort.of(posterior.hierarchy, posterior.counted)
    theirs, (per_chain, tune, goal) = trials.unit_participant == participant, EFFORTS[effort]
    others = replace(whole, counted=whole.counted & ~theirs[trials.sequences.unit])
    sampling = Sampling(posterior.settings["seed"], tune=tune, draws=per_chain)
    draws, rng = posterior.spaced_draws(sampling.chains * per_chain), np.random.default_rng(participant)
    group, scores = posterior.group_draws()[draws], posterior.unit_scores(draws)
    unseen = {name: np.where(theirs, rng.standard_normal(own.shape), own) for name, own in scores.items()}
    start = Start(group, unseen) if len(draws) >= ENOUGH_DRAWS else None
    chains = sample_integrated(others, sampling, goal, start).chains
    # Copies fill the lanes, and their estimates are averaged. One of them holds the draw's own point.
    copies = whole.copies(np.full(LANES, participant))
    together = Integrator.around(copies, group, scores, rng)
    with_them, without_them = together(group, FEWEST_POINTS), _mean(together(chains.flat, FEWEST_POINTS))
    with_them[:, 0] = together(group, FEWEST_POINTS, scores)[:, 0]
    answers, of_answers = copies.answers_alone(), without_them
    if answers is not copies:
        of_answers = _mean(Integrator.around(answers, group, scores, rng)(chains.flat, FEWEST_POINTS))
    by_unit, by_chain = of_answers[:, None], without_them.reshape(sampling.chains, -1, 1)
    converged = not posterior.hierarchy.size or diagnose(by_chain, {}).max_rhat <= _AGREEING
    if len(copies.owner) > LANES:
        apart = replace(answers, owner=np.arange(len(copies.owner)))
        each = Integrator.around(apart, group, scores, rng)(chains.flat, FEWEST_POINTS)
        by_unit = _mean(each.reshape(len(each), LANES, -1))
    return Refit(_mean(with_them), without_them, of_answers, by_unit, converged)


def _mean(logs: Array) -> Array:
    return np.asarray(logsumexp(logs, axis=1) - np.log(LANES))


@no_library_threads()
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
    rest = Integrator.around(lacking, group, None, np.random.default_rng(rows[0]))(group, _POINTS)
    return np.asarray(posterior.participant_log_likelihood()[draws][:, owners] - rest)
