"""The probability of the data under one fit's model, priors included."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.stats import chi2, multivariate_normal, multivariate_t, norm

from bayes_hedge.analysis.comparison.bridge import bridge, log_mean, log_mean_variance
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.catalogue import lacks_rule
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import in_threads, no_library_threads

_LEAST_DRAWS, _MOST_DRAWS = 200, 2000  # on each side of the bridge
_SAMPLE = 500
_USUAL_STEPS, _MOST_STEPS = 2.5e8, 4e9  # runs of the rule on each side
_ROUND_STEPS, _SMALL_ERROR = 5e7, 0.05  # that error is 5% of a Bayes factor
_SHARE_OF_GAP = 0.03  # to the best model, which the error may reach
_SMALL_VARIANCE, _BEARABLE_VARIANCE = 0.05, 1.5  # of one estimate of the log-likelihood


def marginal_likelihoods(fits: Mapping[str, Posterior], seed: int) -> dict[str, tuple[float, float]]:
    """Each one's log, and its standard error. A model that is far behind another needs less precision."""
    series, cores = {name: estimates(fit, seed) for name, fit in fits.items()}, current_run().cores
    with no_library_threads():
        first = dict(zip(series, in_threads(next, series.values(), cores), strict=True))
        top = max((value for value, _ in first.values()), default=0.0)

        def refined(name: str) -> tuple[float, float]:
            found, enough = first[name], max(_SMALL_ERROR, _SHARE_OF_GAP * (top - first[name][0]))
            while found[1] > enough and (better := next(series[name], None)):
                found = better
            return found

        return dict(zip(series, in_threads(refined, series, cores), strict=True))


def estimates(posterior: Posterior, seed: int) -> Iterator[tuple[float, float]]:
    """Ever better ones. The error includes that of integrating the participants out."""
    hierarchy, stored = posterior.hierarchy, posterior.participant_log_likelihood()
    worst = posterior.convergence.likelihood_error or 0.0
    noise = max(float(np.linalg.norm(posterior.likelihood_errors)), worst)
    if not hierarchy.size:
        yield float(stored[0].sum()), noise
        return
    # On the priors' normal scores nothing is bounded. Half the draws shape a proposal, and half use it.
    group = posterior.group_draws()
    scores, positions = hierarchy.to_normal(group), np.arange(len(group)).reshape(posterior.n_chains, -1)
    shaping, using = (half.ravel() for half in np.array_split(positions, 2, axis=1))
    centre, shape = scores[shaping].mean(axis=0), _covariance(scores[shaping])
    if lacks_rule(posterior.model.learner):
        yield _from_stored(scores[using], stored[using].sum(axis=1), centre, shape, noise)
        return

    rng, cohort = np.random.default_rng(seed), Cohort.of(hierarchy, posterior.counted)
    sample = posterior.spaced_draws(_SAMPLE)
    like = group[sample], posterior.unit_scores(sample)
    integrator = Integrator.around(cohort, *like, rng)
    # With many parameters a point takes longer, and further points gain less.
    size = max(len(hierarchy.model.parameters) / 4, 1)
    usual, most = _USUAL_STEPS / cohort.steps / size, _MOST_STEPS / cohort.steps / size**2
    points, variance = integrator.enough_points(*like, _SMALL_VARIANCE, usual / _MOST_DRAWS)
    if variance > _BEARABLE_VARIANCE:
        points, _ = integrator.enough_points(*like, _BEARABLE_VARIANCE, most / _LEAST_DRAWS, points)
    count = int(np.clip(usual / points, _LEAST_DRAWS, _MOST_DRAWS))
    using = using[np.linspace(0, len(using) - 1, min(count, len(using))).astype(int)]
    proposal = multivariate_t(centre, shape, df=10 + hierarchy.size, seed=rng)
    fresh = proposal.rvs(count).reshape(count, -1)
    # What is costly is done in interleaved rounds.
    cost = count * points * cohort.steps * size
    rounds = max(min(int(cost / _ROUND_STEPS), len(using) // _LEAST_DRAWS), 1)
    at_draws, at_fresh = np.full(len(using), np.nan), np.full(count, np.nan)
    for some in (slice(first, None, rounds) for first in range(rounds)):
        own = using[some]
        at_draws[some] = integrator(group[own], points, posterior.unit_scores(own)).sum(axis=1)
        at_fresh[some] = integrator(from_scores(hierarchy.priors, fresh[some]), points).sum(axis=1)
        sides = ((at_draws, scores[using]), (at_fresh, fresh))
        ratios = ((logs + _log_prior(at) - proposal.logpdf(at))[~np.isnan(logs)] for logs, at in sides)
        yield bridge(*ratios)


def _covariance(scores: Array) -> Array:
    """Without the correlations, where the draws are too few or too stuck to span every direction."""
    covariance = np.atleast_2d(np.cov(scores.T))
    if np.linalg.cond(covariance) < 1e8:
        return covariance
    variances = np.diag(covariance)
    return np.diag(variances + 1e-8 * max(variances.max(), 1))


def _from_stored(
    scores: Array, log_likelihood: Array, centre: Array, shape: Array, noise: float
) -> tuple[float, float]:
    """Gelfand and Dey's estimate needs no rule. Its Normal is cut off inside the posterior's tails."""
    normal, mass = multivariate_normal(centre, shape), 0.9
    density = normal.logpdf(scores)
    inside = 2 * (normal.logpdf(centre) - density) < chi2.ppf(mass, len(centre))
    terms = np.where(inside, density - np.log(mass) - _log_prior(scores) - log_likelihood, -np.inf)
    # Noise gives the terms a tail that a sample understates, so its own share is worked out too.
    from_noise = min(np.expm1(min(noise**2, 50)) / len(terms), noise**4 / 4)
    return -float(log_mean(terms)), float(np.sqrt(max(log_mean_variance(terms), from_noise)))


def _log_prior(scores: Array) -> Array:
    return np.asarray(norm.logpdf(scores).sum(axis=1))
