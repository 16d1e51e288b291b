"""Leave-one-out predictive scores of one fit: by PSIS, and by refitting where its Pareto k is bad."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.analysis.comparison.bridge import bridge, log_mean, shares_of_variance
from bayes_hedge.analysis.comparison.loo_by_trial import elpd_by_trial
from bayes_hedge.analysis.comparison.psis import bad_k, smooth_weights
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.refits import EFFORTS, without_participant
from bayes_hedge.specification.catalogue import lacks_rule
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track

MAX_PARTICIPANT_REFITS = 20
_NOISY = 1.0  # nats in one stored log-likelihood, past which Pareto k can miss what is wrong
# Past this k the weights have no variance, so that the error of someone who sways the group is understated.
_HEAVY_TAIL, _SWAY = 0.5, 0.5
_REFIT_ERROR, _POLISHED_ERROR = 0.3, 0.03  # a refit with more error is made again, and longer
_CHEAP_REFIT = 20_000  # trials × parameters²; past it, only an unreliable score is worth a refit


@dataclass(frozen=True, eq=False)
class Elpd:
    """One entry per participant, or per row of the trial table."""

    elpd: Array
    variance: Array  # of its Monte Carlo error
    pareto_k: Array  # before any refit; BOUNDED where the weights have no tail
    refitted: Array
    unreliable: Array  # a bad k or a noisy likelihood that no refit mended
    by_unit: Array | None = None  # for participants: the score of each condition's responses on their own
    of_ratings: Array | None = None  # for participants: of their ratings and choices, given their answers

    def of_units(self, name: str) -> Array:
        if self.by_unit is None:
            raise InputError(
                f"{name} has no scores for single conditions. Fit it again, or compare overall or by trial."
            )
        return self.by_unit


@remembered
def loo_elpd(posterior: Posterior, by: str) -> Elpd:
    """Scores by "participant" or "trial". They are kept, since several tables need them."""
    return _by_participant(posterior) if by == "participant" else Elpd(*elpd_by_trial(posterior))


def _by_participant(posterior: Posterior) -> Elpd:
    trials, log_likelihood = posterior.trials, posterior.participant_log_likelihood()
    log_weights, pareto_k = smooth_weights(log_likelihood, even_below=1.5)
    elpd, variance = logsumexp(log_weights + log_likelihood, axis=0), shares_of_variance(log_weights)
    if not posterior.hierarchy.size:  # every draw has the same estimate
        variance += posterior.likelihood_errors**2
    is_rated, by_unit = bool(posterior.model.learner.trust_reports), posterior.unit_log_likelihood
    of_answers = logsumexp(log_weights + posterior.answer_log_likelihood(), axis=0) if is_rated else elpd
    if by_unit is not None:
        by_unit = logsumexp(log_weights[:, trials.unit_participant] + by_unit, axis=0)
    unreliable, refitted = bad_k(pareto_k, posterior.n_draws), np.zeros(len(elpd), dtype=bool)
    unreliable |= posterior.likelihood_errors > _NOISY
    if posterior.is_provisional:  # so few draws give no k worth acting on, and the whole score is marked
        unreliable[:] = False
    elif not lacks_rule(posterior.model.learner):
        cheap = len(trials) * len(posterior.model.parameters) ** 2 <= _CHEAP_REFIT
        polish = cheap and posterior.converged
        sway = posterior.fitted_log_likelihood() - of_answers
        doubtful = unreliable | (polish & (pareto_k > _HEAVY_TAIL) & (sway > _SWAY))
        worst = [who for who in np.lexsort([-pareto_k, ~unreliable]) if doubtful[who]]
        for participant in track(worst[:MAX_PARTICIPANT_REFITS], f"Refitting {posterior.model.name}"):
            for effort in range(len(EFFORTS)):
                refit = without_participant(posterior, participant, effort)
                elpd[participant], error = bridge(refit.with_them, refit.without_them)
                if refit.converged and error <= (_POLISHED_ERROR if polish else _REFIT_ERROR):
                    break
            variance[participant], refitted[participant] = error**2, True
            unreliable[participant] = not refit.converged
            of_answers[participant] = log_mean(refit.of_answers) if is_rated else elpd[participant]
            if by_unit is not None:
                by_unit[trials.unit_participant == participant] = log_mean(refit.by_unit)
    by_unit, of_ratings = by_unit if trials.within else of_answers, elpd - of_answers if is_rated else None
    return Elpd(of_answers, variance, pareto_k, refitted, unreliable, by_unit, of_ratings)
