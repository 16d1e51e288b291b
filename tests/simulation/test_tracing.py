import numpy as np
import pytest

import bayes_hedge as bh
from tests.helpers import random_trials

TRIALS = random_trials(0)


def test_columns():
    columns = "participant trial p_response log_likelihood trust_s0 trust_s1 trust_s2 block condition"
    assert list(bh.trace(TRIALS, eta=1, alpha=1, lapse=0.1))[:9] == columns.split()


def test_a_fixed_lapse_comes_from_the_model():
    assert bh.trace(TRIALS, bh.model("standard", lapse=0.2), eta=1)["p_response"].min() == pytest.approx(0.1)


def test_without_a_lapse_responses_against_unanimity_are_left_out():
    against = TRIALS.sequences.consensus * TRIALS.sequences.response < 0
    with pytest.warns(bh.DataWarning, match=f" {against.sum()} response"):
        traced = bh.trace(TRIALS, "standard", eta=1)
    assert (traced["log_likelihood"][against] == 0).all()
    assert np.isfinite(traced["log_likelihood"]).all()


def test_unused_values():
    with pytest.warns(bh.DataWarning, match="no eta; it is unused"):
        assert bh.trace(TRIALS, "heuristic", eta=1, lapse=0.1).equals(
            bh.trace(TRIALS, "heuristic", lapse=0.1)
        )
    assert bh.trace(TRIALS, "standard", eta=1, alpha=0, lapse=1).equals(
        bh.trace(TRIALS, "standard", eta=1, lapse=1)
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"eta": 1}, "needs a value for alpha"),
        ({"eta": -1, "alpha": 1}, "eta must be a finite number"),
        ({"eta": np.nan, "alpha": 1}, "eta must be a finite number"),
        ({"eta": [1, 2], "alpha": 1}, "one number"),
        ({"eta": 1, "alpha": 1, "lapse": 2}, "lapse must be"),
        ({"eta": 1, "alhpa": 1}, "Did you mean 'alpha'"),
        ({"model": "standard", "eta": 1, "alpha": 0.4}, "standard hedge has alpha = 0"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises(bh.InputError, match=message):
        bh.trace(TRIALS, **values)


@pytest.mark.parametrize("settings", [{"priors": {"lapse": "Beta(1, 9)"}}, {"pooled": "lapse"}])
def test_priors_and_pooling_of_the_lapse_play_no_part(settings):
    values = {"eta": 1, "alpha": 1, "lapse": 0.1}
    assert bh.trace(TRIALS, bh.model(**settings), **values).equals(bh.trace(TRIALS, **values))
