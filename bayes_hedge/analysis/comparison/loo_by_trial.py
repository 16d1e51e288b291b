"""Each response's predictive score, given all the other responses."""

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.analysis.comparison.bridge import log_mean_variance
from bayes_hedge.analysis.comparison.psis import BOUNDED, bad_k, smooth_weights
from bayes_hedge.engine.compiled.replay import replay
from bayes_hedge.engine.replay import log_likelihoods
from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.refits import given_other_responses
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track

_TRIAL_DRAWS = 1000
_TRIALS_AT_ONCE = 256


def elpd_by_trial(posterior: Posterior) -> tuple[Array, Array, Array, Array, Array]:
    """The first five fields of `Elpd`, for each row of the trial table."""
    model, sequences = posterior.model, posterior.trials.sequences
    if model.learner.uses_responses:
        raise InputError(
            f"{model.name} learns from its own responses, so one trial cannot be left out: later trials give "
            "it away. Compare by participant."
        )
    draws = posterior.spaced_draws(_TRIAL_DRAWS)
    values = posterior.answer_draws(draws)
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

    unreliable = bad_k(pareto_k, len(draws))
    refitted = unreliable & posterior.knows_hierarchy  # a refit draws the person afresh from their group
    bad = np.flatnonzero(refitted)
    for start in track(range(0, len(bad), _TRIALS_AT_ONCE), f"Refitting trials of {model.name}"):
        rows = bad[start : start + _TRIALS_AT_ONCE]
        terms = given_other_responses(posterior, rows, draws)
        log_weights, remaining_k = smooth_weights(terms, even_below=3)
        elpd[rows], unreliable[rows] = logsumexp(log_weights + terms, axis=0), bad_k(remaining_k, len(draws))
        variance[rows] = log_mean_variance(log_weights)
    # Twins have one error between them, which adds up in step.
    variance *= np.bincount(twin, minlength=len(twin))
    return elpd[twin], variance[twin], pareto_k[twin], refitted[twin], unreliable[twin]
