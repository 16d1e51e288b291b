"""Single precision is used where it changes nothing, and only there."""

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.inference.integrated import method
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.precision import hopefully_rough
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.learners.majority import Majority
from bayes_hedge.specification.hierarchy import build_hierarchy

TRIALS = bh.simulate("exp2", "majority", seed=1, participants=5, n_trials=80)


class Cancelling(Majority):
    """The same rule, by way of a sum that single precision rounds to the nearest half."""

    def weights(self, xp, p, state):
        return (p["weight"] + 5e6 + state[0]) - 5e6


class Overflowing(Majority):
    def weights(self, xp, p, state):
        huge = (1e25 + state[0]) * (1e25 + state[0])
        return p["weight"] * huge / huge


def cohort_of(learner):
    return Cohort.of(build_hierarchy(TRIALS, bh.model(learner)), TRIALS.sequences.answered)


@pytest.mark.parametrize(
    ("learner", "is_rough"), [(Majority, True), (Cancelling, False), (Overflowing, False)]
)
@pytest.mark.parametrize("sample", [method.sample_briefly, method.sample_integrated])
def test_the_draws_that_are_kept_come_from_a_precision_that_is_enough(learner, is_rough, sample, monkeypatch):
    used, draws = [], method._draws
    monkeypatch.setattr(
        method, "_draws", lambda one, *rest: used.append(one.cohort.is_rough) or draws(one, *rest)
    )
    sample(cohort_of(learner), Sampling(1, draws=200))
    assert used[-1] == is_rough


def test_single_precision_is_close_to_double_but_not_the_same():
    exact = cohort_of("delusional+controls")
    points = np.random.default_rng(0).normal(-0.5, 0.7, (20, *exact.shape[1:]))
    gaps = hopefully_rough(exact).log_likelihoods(points) - exact.log_likelihoods(points)
    assert 0 < np.abs(gaps).max() < 0.01
