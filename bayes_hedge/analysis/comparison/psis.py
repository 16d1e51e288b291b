"""Importance weights that turn a posterior into the one without an observation."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from bayes_hedge.analysis.comparison.bayes_factors import marginal_likelihood
from bayes_hedge.inference.integrated.group_sampler import group_scores, score_map
from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.quadrature import log_standard_normal
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.support.arrays import Array

SAFE_K = 0.5  # below it the weights have a finite variance
BOUNDED = -np.inf  # the k of weights without a tail
_ADDED_DRAWS = 1500
_ROUNDS = 3


def smooth_weights(log_likelihood: Array, even_below: float) -> tuple[Array, Array]:
    """Normalised log weights (draws, observations) for leaving each observation out, and Pareto k.

    k is BOUNDED where the weights have no tail to fit, and ArviZ would raise or report noise: none is
    `even_below` times the mean, or the largest is shared by a whole tail's worth of draws. The plain
    weights are used there. Where k cannot be estimated for any other reason, it is infinite.
    """
    from arviz_stats.base import array_stats

    log_weights = -log_likelihood - logsumexp(-log_likelihood, axis=0)
    draws, top = len(log_weights), log_weights.max(axis=0)
    tail = max(min(draws / 5, 3 * np.sqrt(draws)), 20)
    bounded = (top <= np.log(even_below / draws)) | ((log_weights >= top - 1e-9).sum(axis=0) >= tail)
    pareto_k = np.where(bounded, BOUNDED, np.inf)
    for column in np.flatnonzero(~bounded & np.isfinite(top)):
        with suppress(ValueError), np.errstate(all="ignore"):  # a failure shows in k
            smoothed, k = array_stats.psislw(log_likelihood[:, column])
            # ArviZ gives NaN when one weight dwarfs the rest of the tail, which is the worst case of all.
            if np.isfinite(k) and not np.isnan(smoothed).any():
                log_weights[:, column], pareto_k[column] = smoothed, k
    return log_weights, pareto_k


def bad_k(pareto_k: Array, draws: int) -> Array:
    return ~np.asarray(pareto_k <= min(1 - 1 / np.log10(draws), 0.7))


class Weighted(NamedTuple):
    group: Array
    log_weights: Array
    pareto_k: float
    elpd: float


class AdaptiveSample:
    """The posterior draws, joined by draws from where one participant's weights point.

    Without an unusual participant, the group can lie where the posterior has few draws. Each round adds
    some from a t distribution with the weighted moments, and weighs all against the mixture of sources.
    """

    def __init__(self, posterior: Posterior, table: LikelihoodTable) -> None:
        self.table = table
        self.posterior, self.log_evidence = posterior, marginal_likelihood(posterior)[0]
        self.scores = group_scores(posterior.hierarchy, posterior.group_draws())

    def without(self, participant: int, log_weights: Array) -> Weighted | None:
        """Better weights than `log_weights`, or None if they lead past the edge of the likelihood table."""
        posterior, table, to_values = self.posterior, self.table, score_map(self.posterior.hierarchy)
        scores, log_likelihood, sources = self.scores, posterior.participant_log_likelihood(), []
        spread = np.atleast_2d(np.cov(scores.T))
        for seed in range(_ROUNDS):
            weights = np.exp(log_weights)
            centre = weights @ scores
            shape = (weights * (scores - centre).T) @ (scores - centre) + 0.2 * spread
            sources.append(multivariate_t(centre, shape, df=8, seed=seed))
            added = sources[-1].rvs(_ADDED_DRAWS).reshape(_ADDED_DRAWS, -1)
            scores = np.vstack([scores, added])
            log_likelihood = np.vstack([log_likelihood, table.by_participant(to_values(added))])
            target = log_likelihood.sum(axis=1) + log_standard_normal(scores) - self.log_evidence
            densities = [source.logpdf(scores) for source in sources]
            mixture = logsumexp([target + np.log(len(self.scores) / _ADDED_DRAWS), *densities], axis=0)
            own = log_likelihood[:, participant]
            log_weights, pareto_k = (
                part.T[0] for part in smooth_weights((own - target + mixture)[:, None], 1.5)
            )
            if pareto_k <= SAFE_K:
                break
        group, elpd = to_values(scores), float(logsumexp(log_weights + own))
        narrower = (
            table.take(np.flatnonzero(posterior.trials.unit_participant == participant)).cropped(0).cropped(1)
        )
        if not abs(logsumexp(log_weights + narrower.by_participant(group)[:, 0]) - elpd) <= 0.02:
            return None
        return Weighted(group, log_weights, float(pareto_k), elpd)
