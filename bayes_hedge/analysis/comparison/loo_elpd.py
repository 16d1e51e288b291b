"""Leave-one-out predictive scores of one fit: by PSIS, and by refitting where its Pareto k is bad."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.analysis.comparison.bridge import bridge, log_mean, log_mean_variance
from bayes_hedge.analysis.comparison.psis import BOUNDED, bad_k, smooth_weights
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.engine.compiled.replay import replay
from bayes_hedge.engine.replay import log_likelihoods
from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.refits import given_other_responses, without_participant
from bayes_hedge.specification.catalogue import lacks_rule
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track

MAX_PARTICIPANT_REFITS = 20
_NOISY = 1.0  # nats in one stored log-likelihood, past which Pareto k can miss what is wrong
# Past this k the weights have no variance, so that the error of someone who sways the group is understated.
_HEAVY_TAIL, _SWAY = 0.5, 0.5
_REFIT_ERROR, _LONG_REFIT = 0.03, 1000  # a refit with more error is repeated with this many draws in a chain
_CHEAP_REFIT = 100_000  # trials × parameters²; past it, only an unreliable score is worth a refit
_TRIAL_DRAWS = 1000
_TRIALS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Elpd:
    """One entry per participant, or per row of the trial table."""

    elpd: Array
    variance: Array  # of its Monte Carlo error
    pareto_k: Array  # before any refit; BOUNDED where the weights have no tail
    refitted: Array
    unreliable: Array  # a bad k or a noisy likelihood that no refit mended
    by_unit: Array | None = None  # for participants: the score of each condition's responses on their own

    def of_units(self, name: str) -> Array:
        if self.by_unit is None:
            raise InputError(
                f"{name} has no scores for single conditions. Fit it again, or compare overall or by trial."
            )
        return self.by_unit


@remembered
def loo_elpd(posterior: Posterior, by: str) -> Elpd:
    """Scores by "participant" or "trial". They are kept, since several tables need them."""
    return _by_participant(posterior) if by == "participant" else _by_trial(posterior)


@remembered
def rough_elpd(posterior: Posterior) -> Elpd:
    """By participant, and with nobody refitted."""
    return _by_participant(posterior, refitting=False)


def _by_participant(posterior: Posterior, refitting: bool = True) -> Elpd:
    trials, log_likelihood = posterior.trials, posterior.participant_log_likelihood()
    log_weights, pareto_k = smooth_weights(log_likelihood, even_below=1.5)
    elpd, variance = logsumexp(log_weights + log_likelihood, axis=0), log_mean_variance(log_weights)
    if not posterior.hierarchy.size:  # every draw has the same estimate
        variance += posterior.likelihood_errors**2
    by_unit = posterior.unit_log_likelihood
    if by_unit is not None:
        by_unit = logsumexp(log_weights[:, trials.unit_participant] + by_unit, axis=0)
    unreliable, refitted = bad_k(pareto_k, posterior.n_draws), np.zeros(len(elpd), dtype=bool)
    unreliable |= posterior.likelihood_errors > _NOISY
    if refitting and not lacks_rule(posterior.model.learner):
        cheap = len(trials) * len(posterior.model.parameters) ** 2 <= _CHEAP_REFIT
        polish = cheap and posterior.converged
        sway = posterior.fitted_log_likelihood() - elpd
        doubtful = unreliable | (polish & (pareto_k > _HEAVY_TAIL) & (sway > _SWAY))
        worst = [who for who in np.lexsort([-pareto_k, ~unreliable]) if doubtful[who]]
        for participant in track(worst[:MAX_PARTICIPANT_REFITS], f"Refitting {posterior.model.name}"):
            refit = without_participant(posterior, participant)
            if polish and bridge(refit.with_them, refit.without_them)[1] > _REFIT_ERROR:
                refit = without_participant(posterior, participant, _LONG_REFIT)
            elpd[participant], error = bridge(refit.with_them, refit.without_them)
            variance[participant], refitted[participant] = error**2, True
            unreliable[participant] = not refit.converged
            if by_unit is not None:
                by_unit[trials.unit_participant == participant] = log_mean(refit.by_unit)
    return Elpd(elpd, variance, pareto_k, refitted, unreliable, by_unit if trials.within else elpd)


def _by_trial(posterior: Posterior) -> Elpd:
    model, sequences = posterior.model, posterior.trials.sequences
    if model.learner.uses_responses:
        raise InputError(
            f"{model.name} learns from its own responses, so one trial cannot be left out: later trials give "
            "it away. Compare by participant."
        )
    draws = posterior.spaced_draws(_TRIAL_DRAWS)
    values = posterior.unit_draws(draws)
    (elpd, variance), pareto_k = np.zeros((2, len(sequences))), np.full(len(sequences), BOUNDED)
    twin = np.arange(len(sequences))
    chunks = list(sequences.chunks(len(draws)))
    for units, part in track(chunks, f"Scoring trials of {model.name}"):
        own = {name: value[units] for name, value in values.items()}
        terms = log_likelihoods(model.learner, part, own, replay(model.learner, part, own))
        counted = np.flatnonzero(posterior.counted[part.rows])
        # A unit's trials with the same predictions, such as the unanimous ones, need scoring only once.
        first: dict[tuple[int, bytes], int] = {}
        same = [first.setdefault((part.unit[row], terms[row].tobytes()), row) for row in counted.tolist()]
        twin[part.rows[counted]] = part.rows[same]
        distinct = np.array(list(first.values()), dtype=int)
        terms = terms[distinct].T
        log_weights, pareto_k[part.rows[distinct]] = smooth_weights(terms, even_below=3)
        elpd[part.rows[distinct]] = logsumexp(log_weights + terms, axis=0)
        variance[part.rows[distinct]] = log_mean_variance(log_weights)

    refitted = bad_k(pareto_k, len(draws))
    unreliable, bad = np.zeros_like(refitted), np.flatnonzero(refitted)
    for start in track(range(0, len(bad), _TRIALS_AT_ONCE), f"Refitting trials of {model.name}"):
        rows = bad[start : start + _TRIALS_AT_ONCE]
        terms = given_other_responses(posterior, rows, draws)
        log_weights, remaining_k = smooth_weights(terms, even_below=3)
        elpd[rows], unreliable[rows] = logsumexp(log_weights + terms, axis=0), bad_k(remaining_k, len(draws))
        variance[rows] = log_mean_variance(log_weights)
    # Twins have one error between them, which adds up in step.
    variance *= np.bincount(twin, minlength=len(twin))
    return Elpd(elpd[twin], variance[twin], pareto_k[twin], refitted[twin], unreliable[twin])
