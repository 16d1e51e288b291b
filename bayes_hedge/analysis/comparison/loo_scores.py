"""Leave-one-out predictive scores of one fit: by PSIS, and exactly where its Pareto k is bad."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from bayes_hedge.analysis.comparison.psis import BOUNDED, SAFE_K, AdaptiveSample, bad_k, smooth_weights
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.engine.replay import log_probability, replay
from bayes_hedge.errors import InputError
from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.refits import Refits
from bayes_hedge.specification.user_learners import AbsentLearner
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track

MAX_PARTICIPANT_REFITS = 20
_TRIAL_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Scores:
    """One entry per participant, or per row of the trial table."""

    elpd: Array
    pareto_k: Array  # before any refit; BOUNDED where the weights have no tail
    refitted: Array
    unreliable: Array  # a bad k that no refit mended
    by_unit: Array | None = None  # for participants: the score of each condition's responses on their own


@remembered
def loo_scores(posterior: Posterior, by: str) -> Scores:
    """Scores by "participant" or "trial". They are kept, since several tables need them."""
    return _by_participant(posterior) if by == "participant" else _by_trial(posterior)


def _log_mean(values: Array) -> Array:
    return np.asarray(logsumexp(values, axis=0) - np.log(len(values)))


def _by_participant(posterior: Posterior) -> Scores:
    trials, table, log_likelihood = posterior.trials, posterior.table, posterior.participant_log_likelihood()
    log_weights, pareto_k = smooth_weights(log_likelihood, even_below=1.5)
    elpd = logsumexp(log_weights + log_likelihood, axis=0)
    by_unit = None
    if isinstance(table, LikelihoodTable):
        if trials.within:
            alone = table.by_unit(posterior.group_draws())
            by_unit = logsumexp(log_weights[:, trials.unit_participant] + alone, axis=0)
        doubtful = np.flatnonzero((pareto_k > SAFE_K) & np.isfinite(pareto_k))
        if len(doubtful):
            sample = AdaptiveSample(posterior, table)
        for participant in doubtful.tolist():
            if better := sample.without(participant, log_weights[:, participant]):
                elpd[participant], pareto_k[participant] = better.elpd, better.pareto_k
                if by_unit is not None:
                    own = np.flatnonzero(trials.unit_participant == participant)
                    alone = table.take(own).by_unit(better.group)
                    by_unit[own] = logsumexp(better.log_weights[:, None] + alone, axis=0)
    unreliable, refitted = bad_k(pareto_k, posterior.n_draws), np.zeros(len(elpd), dtype=bool)
    if unreliable.any() and not isinstance(posterior.model.learner, AbsentLearner):
        refits = Refits(posterior)
        worst = np.argsort(-pareto_k)[: min(unreliable.sum(), MAX_PARTICIPANT_REFITS)]
        for participant in track(worst, f"Refitting {posterior.model.name}"):
            whole, parts, converged = refits.without_participant(participant)
            elpd[participant] = _log_mean(whole)
            refitted[participant], unreliable[participant] = True, not converged
            if by_unit is not None and parts is not None:
                by_unit[trials.unit_participant == participant] = _log_mean(parts)
    return Scores(elpd, pareto_k, refitted, unreliable, by_unit if trials.within else elpd)


def _by_trial(posterior: Posterior) -> Scores:
    model, sequences = posterior.model, posterior.trials.sequences
    if model.learner.uses_responses:
        raise InputError(
            f"{model.name} learns from its own responses, so one trial cannot be left out: later trials give "
            "it away. Compare by participant."
        )
    draws = posterior.spaced_draws(_TRIAL_DRAWS)
    values, group = posterior.unit_draws(draws), posterior.group_draws()[draws]
    elpd, pareto_k = np.zeros(len(sequences)), np.full(len(sequences), BOUNDED)
    twin = np.arange(len(sequences))
    chunks = list(sequences.chunks(len(draws)))
    for units, part in track(chunks, f"Scoring trials of {model.name}"):
        own = {parameter.name: values[parameter.name][units] for parameter in model.learner.parameters}
        signed = replay(model.learner, part, own) * part.response[:, None]
        counted = np.flatnonzero(posterior.counted[part.rows])
        # A unit's trials with the same predictions, such as the unanimous ones, need scoring only once.
        first: dict[tuple[int, bytes], int] = {}
        same = [first.setdefault((part.unit[row], signed[row].tobytes()), row) for row in counted.tolist()]
        twin[part.rows[counted]] = part.rows[same]
        distinct = np.array(list(first.values()), dtype=int)
        terms = log_probability(
            signed[distinct], np.ones((1, 1)), values["lapse"][units][part.unit[distinct]]
        ).T
        log_weights, pareto_k[part.rows[distinct]] = smooth_weights(terms, even_below=3)
        elpd[part.rows[distinct]] = logsumexp(log_weights + terms, axis=0)

    refitted = bad_k(pareto_k, len(draws))
    unreliable, refits = np.zeros_like(refitted), Refits(posterior)
    for unit in track(np.unique(sequences.unit[refitted]), f"Refitting trials of {model.name}"):
        rows = np.flatnonzero(refitted & (sequences.unit == unit))
        terms = refits.given_other_responses(unit, rows, group)
        log_weights, remaining_k = smooth_weights(terms, even_below=3)
        elpd[rows], unreliable[rows] = logsumexp(log_weights + terms, axis=0), bad_k(remaining_k, len(draws))
    return Scores(elpd[twin], pareto_k[twin], refitted[twin], unreliable[twin])
