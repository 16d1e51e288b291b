"""A poor surrogate would only slow the sampler, so no test of its draws can find one."""

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.inference.integrated import surrogates
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.twins import start_from


@pytest.fixture(scope="module")
def fitted():
    """A logistic regression for each person, whose likelihood is nearly Gaussian."""
    spec = "majority+side+repeat+bias:far"
    trials = bh.simulate("exp1", spec, seed=1, participants=2, n_trials=200, weight=0.4)
    fit = bh.fit(trials, spec, seed=1, lapse=0)
    return Cohort.of(fit.hierarchy, fit.counted), start_from(fit, fit.hierarchy)


def test_slopes_are_those_that_differences_show(fitted):
    cohort, start = fitted
    points = cohort.points(*start)[:5]
    for k, nudge in enumerate(1e-5 * np.eye(points.shape[1])[:, :, None]):
        expected = (cohort.log_likelihoods(points + nudge) - cohort.log_likelihoods(points - nudge))[
            :, 0
        ] / 2e-5
        assert cohort.slopes(points)[:, k] == pytest.approx(expected, rel=0.01, abs=0.01)


@pytest.mark.parametrize("distrust_slopes", [False, True])
def test_a_surrogate_accounts_for_most_of_the_likelihood_at_the_draws(fitted, distrust_slopes):
    cohort, start = fitted
    found = surrogates.refitted(cohort, *start, np.random.default_rng(0), distrust_slopes=distrust_slopes)
    points = cohort.points(*start)
    exact = cohort.log_likelihoods(points)[:, 0]
    stand_in = (points * found.shift).sum(axis=1) - np.einsum(
        "nki,kmi,nmi->ni", points, found.precision, points
    ) / 2
    assert np.median((exact - stand_in).var(axis=0) / exact.var(axis=0)) < 0.3


def test_wild_slopes_still_give_a_surrogate(fitted, monkeypatch):
    cohort, start = fitted
    rng = np.random.default_rng(0)
    monkeypatch.setattr(
        Cohort, "slopes", lambda _, points: rng.choice([1e25, -1e25, np.inf, np.nan], points.shape)
    )
    found = surrogates.first_surrogate(cohort, start.group, rng)
    assert all(np.isfinite(part).all() for part in surrogates.refitted(cohort, *start, rng, found))
