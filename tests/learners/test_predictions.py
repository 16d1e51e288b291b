"""What the paper says that its learners do, on simulated experiments."""

import numpy as np
import pytest

import bayes_hedge as bh

ETA, ALPHA = 0.4, 0.5


def final_trust(trials, model):
    values = {"alpha": ALPHA} if model == "delusional" else {}
    last = bh.trace(trials, model, eta=ETA, lapse=0.05, **values).groupby("participant").tail(1)
    return last.groupby("condition")[["trust_far", "trust_middle", "trust_near"]].mean()


@pytest.fixture(scope="module")
def exp1():
    trials = bh.simulate("exp1", seed=1)
    return {model: final_trust(trials, model) for model in ("standard", "delusional")}


def test_without_labels_only_the_delusional_hedge_learns(exp1):
    np.testing.assert_allclose(exp1["standard"].loc["0"], 1 / 3)
    assert exp1["delusional"].loc["0"].idxmax() == "trust_middle"
    assert exp1["delusional"].loc["0", "trust_middle"] > 0.5


def test_with_every_label_the_hedges_are_equal_and_trust_near(exp1):
    np.testing.assert_array_equal(exp1["standard"].loc["1"], exp1["delusional"].loc["1"])
    assert exp1["standard"].loc["1"].is_monotonic_increasing


def test_middle_ends_above_far_only_for_the_delusional_hedge_when_it_sides_with_near():
    trials = bh.simulate("exp2", seed=1)
    standard, delusional = (final_trust(trials, model) for model in ("standard", "delusional"))
    # Five labels against Far and Middle alike leave each with 1 / (2 + exp(5 eta)).
    np.testing.assert_allclose(standard[["trust_far", "trust_middle"]], 1 / (2 + np.exp(5 * ETA)))
    lead = delusional["trust_middle"] - delusional["trust_far"]
    assert lead["M=N"] > 0.05
    assert lead["M=F"] == pytest.approx(0, abs=1e-12)
