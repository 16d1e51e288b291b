import numpy as np
import pytest
from scipy.stats import norm

import bayes_hedge as bh
from tests.helpers import random_trials
from tests.own_hypotheses import TwoRates
from tests.posteriors import posterior_of

TRIALS = random_trials(3, participants=4, length=16)
UP, DOWN = np.random.default_rng(0).normal([[[-0.7, -1]], [[-1.3, -1]]], 0.1, (2, 200, 2))


def fitted(model=TwoRates, trials=TRIALS, down=DOWN, **settings):
    return bh.Fit.of(posterior_of(trials, model, {"log_up_mean": UP, "log_down_mean": down}, **settings))


def test_two_parameters_are_compared_draw_by_draw_in_each_condition():
    table = fitted().contrasts("up", against="down", rope=(0.8, 1.25))
    ratio = np.exp(UP - DOWN)
    assert list(table["condition"]) == ["a", "b"]
    np.testing.assert_allclose(
        table[["lower", "ratio", "upper"]].T, np.quantile(ratio, [0.025, 0.5, 0.975], 0)
    )
    np.testing.assert_allclose(table["difference"], np.median(np.exp(UP) - np.exp(DOWN), 0))
    np.testing.assert_allclose(table["p_direction"], np.maximum((ratio > 1).mean(0), (ratio < 1).mean(0)))
    np.testing.assert_allclose(table["p_rope"], ((ratio >= 0.8) & (ratio <= 1.25)).mean(0))
    np.testing.assert_allclose(table["p_prior"], 0.5, atol=1e-3)
    assert (table["simultaneous_upper"] > table["upper"]).all() and not table["note"].any()
    assert not table["rests_on_prior"][0]


def test_a_shared_parameter_stands_in_every_condition():
    table = fitted(down=DOWN[:, :1], shared="down").contrasts("up", against="down")
    np.testing.assert_allclose(table["ratio"], np.median(np.exp(UP - DOWN[:, :1]), 0))


def test_a_difference_that_the_priors_expect_is_no_finding():
    row = fitted(priors={"log_up_mean": "Normal(1, 1)"}).contrasts("up", against="down").iloc[0]
    assert row["p_prior"] == pytest.approx(norm.cdf(2 / 2**0.5), abs=1e-3)
    assert row["rests_on_prior"] and "different priors" in row["note"]


def test_what_the_trials_cannot_tell_gets_no_estimate():
    table = fitted(trials=random_trials(3, labelled=0)).contrasts("up", against="down")
    assert table["ratio"].isna().all() and "no effect for up" in table["status"][0]


@pytest.mark.parametrize(
    ("model", "pair", "message"),
    [
        (TwoRates, ("up", "up"), "another parameter"),
        (TwoRates, ("up", "dwon"), "Did you mean 'down'"),
        (TwoRates, ("up", "lapse"), "the first is positive, and the second lies between 0 and 1"),
        ("standard+sharpness", ("eta", "sharpness"), "the second to the control sharpness"),
        ("delusional", ("eta", "alpha"), "different scales"),
    ],
)
def test_pairs_on_different_scales_are_refused(model, pair, message):
    with pytest.raises(bh.InputError, match=message):
        fitted(model).contrasts(pair[0], against=pair[1])
