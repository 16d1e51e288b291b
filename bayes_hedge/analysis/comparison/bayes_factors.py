"""Marginal likelihoods and Bayes factors, by bridge sampling over the group values."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_t

from bayes_hedge.analysis.comparison.candidates import Candidates, same_as
from bayes_hedge.analysis.labels import COIN_FLIP
from bayes_hedge.analysis.named_fits import Fits
from bayes_hedge.inference.integrated.group_sampler import group_scores, score_map
from bayes_hedge.inference.integrated.quadrature import log_standard_normal
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.support.arguments import resolve_seed

QUESTION = "Under which model, priors included, were the data most probable?"
_PROPOSALS = 2000
_STRENGTHS = ((3, "anecdotal"), (10, "moderate"), (30, "strong"), (100, "very strong"), (np.inf, "extreme"))


def bayes_factors(fits: Fits, seed: int | None = 0) -> pd.DataFrame:
    """Models and a coin flip, best first. `log_bayes_factor` is against the best, in natural logs.

    Errors are Monte Carlo standard errors. `probability` assumes that the distinguishable models were
    equally likely beforehand. Unlike `compare`, all of this depends strongly on the priors.
    """
    candidates = Candidates.of(fits)
    chosen, seed = candidates.representatives(), resolve_seed(seed)
    found = {COIN_FLIP: (-np.log(2) * candidates.counted.sum(), 0.0)}
    for name in set(chosen.values()) - {COIN_FLIP}:
        ruled_out = candidates.impossible(name).any()
        found[name] = (-np.inf, 0.0) if ruled_out else marginal_likelihood(candidates.fits[name], seed)
    names = sorted(chosen, key=lambda name: -found[chosen[name]][0])
    top, top_error = found[names[0]]
    probability = dict(zip(found, softmax([value for value, _ in found.values()]), strict=True))
    rows = []
    for name in names:
        (value, error), twins, is_best = found[chosen[name]], same_as(name, chosen), chosen[name] == names[0]
        strength = next(word for limit, word in _STRENGTHS if top - value <= np.log(limit))
        rows.append(
            {
                "model": name,
                "log_marginal_likelihood": value,
                "mc_error": error,
                "log_bayes_factor": value - top,
                "log_bayes_factor_mc_error": 0.0 if is_best else np.hypot(error, top_error),
                "probability": probability[chosen[name]] / (1 + len(twins)),
                "evidence": ("indistinguishable" if twins else "best") if is_best else f"{strength} against",
                "same_as": ", ".join(twins),
                "converged": candidates.converged(name),
            }
        )
    return pd.DataFrame(rows).assign(unit="whole data set", question=QUESTION)


def marginal_likelihood(posterior: Posterior, seed: int = 0) -> tuple[float, float]:
    """The log marginal likelihood and its standard error, by Meng and Wong's optimal bridge."""
    from arviz_stats.base import array_stats

    hierarchy, log_likelihood = posterior.hierarchy, posterior.participant_log_likelihood().sum(axis=1)
    if not hierarchy.size:
        return float(log_likelihood[0]), 0.0
    chains = posterior.data["posterior"].sizes["chain"]
    # On the priors' normal scores nothing is bounded. Half the draws shape the proposal, half use it.
    scores = group_scores(hierarchy, posterior.group_draws())
    shaping, using = (
        half.ravel() for half in np.array_split(np.arange(len(scores)).reshape(chains, -1), 2, 1)
    )
    shape = np.cov(scores[shaping].T) + 1e-10 * np.eye(hierarchy.size)
    proposal = multivariate_t(scores[shaping].mean(axis=0), shape, df=10, seed=seed)
    fresh = proposal.rvs(_PROPOSALS).reshape(_PROPOSALS, -1)
    fresh_likelihood = posterior.table.by_participant(score_map(hierarchy)(fresh)).sum(axis=1)
    at_fresh = fresh_likelihood + log_standard_normal(fresh) - proposal.logpdf(fresh)
    at_draws = log_likelihood[using] + log_standard_normal(scores[using]) - proposal.logpdf(scores[using])

    estimate, log_share = float(np.median(at_draws)), np.log(len(using) / _PROPOSALS)
    for _ in range(1000):
        above = at_fresh - estimate - np.logaddexp(at_fresh - estimate + log_share, 0)
        below = -np.logaddexp(at_draws - estimate + log_share, 0)
        step = logsumexp(above) - logsumexp(below) + log_share
        estimate += step
        if abs(step) < 1e-10:
            break
    upper, lower = np.exp(above), np.exp(below)
    effective = float(array_stats.ess(lower.reshape(chains, -1), method="mean"))
    variance = upper.var() / upper.mean() ** 2 / _PROPOSALS + lower.var() / lower.mean() ** 2 / effective
    return estimate, float(np.sqrt(variance))
