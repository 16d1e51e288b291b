"""The log-likelihoods that a fit stores, so that models can be compared without running them again."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import FEWEST_POINTS, Integrator
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Draws
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.threads import no_library_threads

_VARIANCE = 0.05  # of the total over participants, below which more points gain nothing
_VARIANCE_WITHOUT_GROUP = 1e-6  # since no average over draws follows
_CHEAP_STEPS = 2e8  # runs of the rule: under a second
_SHARE_OF_SAMPLING, _MOST_SHARE = 0.2, 2.0  # points for each move between two draws
_BEARABLE_ERROR = 0.6  # for one participant; much more would cost them a refit
_ERROR_DRAWS = 128


class LogLikelihood(NamedTuple):
    by_participant: Array  # (draws, participants)
    by_unit: Array | None  # (draws, units) where a participant has several: each without the others
    errors: Array  # per participant: the usual error of one entry of the first
    worst_error: float  # of the noisiest participant, as a root mean square
    of_answers: Array | None = None  # like the first, but without the ratings and choices that it includes

    @classmethod
    def stored_in(cls, fit: Posterior) -> "LogLikelihood":
        worst = fit.convergence.likelihood_error or 0.0
        answers = fit.answer_log_likelihood() if fit.model.learner.trust_reports else None
        return cls(
            fit.participant_log_likelihood(), fit.unit_log_likelihood, fit.likelihood_errors, worst, answers
        )


@no_library_threads()
def integrated_log_likelihood(cohort: Cohort, draws: Draws) -> LogLikelihood:
    hierarchy, chains, sampling = cohort.hierarchy, draws.chains, draws.chains.sampling
    rng = np.random.default_rng(sampling.stream("likelihood"))
    group, scores = (chains.flat, draws.scores) if hierarchy.size else (chains.flat[:1], None)
    around = partial(Integrator.around, group=chains.flat, scores=draws.scores, rng=rng)
    integrator = around(cohort)
    if hierarchy.size and sampling.is_short:
        points = FEWEST_POINTS
        whole, errors = integrator.errors(group, scores, points, _ERROR_DRAWS // 8)
    elif hierarchy.size:
        cheap, moves = _CHEAP_STEPS / cohort.steps / len(group), chains.stats["n_steps"].mean()
        points, most = FEWEST_POINTS, max(cheap, _SHARE_OF_SAMPLING * moves)
        if most >= 2 * points:
            points, _ = integrator.enough_points(group, scores, _VARIANCE, most, points)
        # Measured afresh, since that search stops at a lucky estimate.
        whole, errors = integrator.errors(group, scores, points, _ERROR_DRAWS)
        while errors.max() > _BEARABLE_ERROR and 2 * points <= _MOST_SHARE * moves:
            points *= 2
            whole, errors = integrator.errors(group, scores, points, _ERROR_DRAWS)
    else:
        points, _ = integrator.enough_points(group, scores, _VARIANCE_WITHOUT_GROUP, 4096, points=64)
        whole, errors = integrator.errors(group, scores, points, _ERROR_DRAWS // 8)
    by_participant, by_unit = integrator(group, points, scores), None
    answers = cohort.answers_alone()
    of_answers = None if answers is cohort else around(answers)(group, 2 * points)
    if hierarchy.trials.within:
        apart = replace(answers, owner=np.arange(len(cohort.owner)))
        by_unit = np.repeat(around(apart)(group, points), len(chains.flat) // len(group), axis=0)
    by_participant = np.repeat(by_participant, len(chains.flat) // len(group), axis=0)
    return LogLikelihood(by_participant, by_unit, errors, float(whole.max()), of_answers)
