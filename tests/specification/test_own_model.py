import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.specification.pymc_model import pm
from bayes_hedge.trials.table import Trials
from tests.helpers import plain_hedge, random_trials
from tests.own_models import density_and_slopes, flat_model, runs_the_loop

pytestmark = pytest.mark.usefixtures("interpreted")
TRIALS = random_trials(0, length=5)
GOOD = {"eta": 0.5, "alpha": 0.5, "lapse": 0.1}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: {"values": {"eta": 1.0}}, "needs values for alpha, lapse"),
        (lambda: {"values": GOOD | {"etta": 1.0}}, "Did you mean 'eta'"),
        (lambda: {"values": [1.0, 1.0]}, "map each parameter's name"),
        (lambda: {"values": GOOD | {"eta": -1.0}}, r"eta must be a finite number in \[0, inf\]"),
        (lambda: {"values": GOOD | {"eta": "high"}}, "eta must be a number"),
        (lambda: {"values": GOOD | {"eta": [1.0, np.nan, 1.0]}}, "eta must be a finite number"),
        (lambda: {"values": GOOD | {"lapse": 2}}, "lapse must be a finite number"),
        (lambda: {"values": GOOD | {"eta": pm.Normal("x")}}, "your model can make it -.*pm.math.exp"),
        (lambda: {"values": GOOD | {"eta": pm.HalfNormal("x", shape=2)}}, r"shape \(2,\).*\(3,\) for the"),
        (lambda: {"values": GOOD, "lapse": 0.2}, "lapse fixed at 0.2"),
        (lambda: {"values": GOOD, "pooling": "all"}, "pooling= describes a hierarchy"),
        (lambda: {"values": GOOD, "by_trial": {"eta": 1.0}}, "in both"),
        (lambda: {"values": {"eta": 1, "lapse": 0.1}, "by_trial": {"alpha": 1}}, "alpha shapes trust"),
        (lambda: {"values": {"eta": 1, "alpha": 1}, "by_trial": {"lapse": [0.1]}}, "rows of trials.frame"),
    ],
)
def test_bad_values_are_refused_and_add_nothing(call, message):
    with pm.Model() as built, pytest.raises(bh.InputError, match=message):
        bh.add_likelihood(TRIALS, "delusional", **call())
    assert not built.observed_RVs and "row" not in built.coords


def test_a_model_that_cannot_take_it_is_refused():
    with pytest.raises(bh.InputError, match=r"inside `with pm\.Model"):
        bh.add_likelihood(TRIALS, "delusional", GOOD)
    with pm.Model(coords={"row": [7]}), pytest.raises(bh.InputError, match="'row'"):
        bh.add_likelihood(TRIALS, "delusional", GOOD)
    with pm.Model(coords={"participant": TRIALS.participants[::-1]}):
        with pytest.raises(bh.InputError, match="participants in another order"):
            bh.add_likelihood(TRIALS, "delusional", GOOD | {"eta": pm.HalfNormal("x", dims="participant")})
        pm.Normal("response")
        with pytest.raises(bh.InputError, match="called response already"):
            bh.add_likelihood(TRIALS, "delusional", GOOD)


@pytest.mark.thorough
def test_each_shape_reaches_the_right_people_and_a_value_out_of_range_is_impossible():
    frame = random_trials(1, participants=2, length=6).frame
    frame = frame.assign(condition=np.where(frame["block"] == "1", "a", "b"))
    trials = Trials(frame[(frame["participant"] == "p0") | (frame["condition"] == "b")])
    eta, alpha = np.array([[0.2, 0.9], [5.0, 0.5]]), np.array([0.3, 1.2])
    with pm.Model() as built:
        values = {"eta": pm.Flat("eta", shape=(2, 2)), "alpha": alpha, "lapse": pm.Flat("lapse")}
        bh.add_likelihood(trials, "delusional", values)
    expected = 0.0
    for (who, condition), own in trials.frame.groupby(["participant", "condition"]):
        row, said = int(who[1]), own["response"].to_numpy(float, na_value=np.nan)
        plus = plain_hedge(Trials(own), eta[row, "ab".index(condition)], alpha[row], 0.1)[0]
        expected += np.log(np.where(said > 0, plus, 1 - plus))[~np.isnan(said)].sum()
    for is_swapped in (True, False):
        function = density_and_slopes(built, is_swapped)
        assert function(eta, 0.1)[0] == pytest.approx(expected)
        assert function(-eta, 0.1)[0] == -np.inf


class Tangent(bh.Learner):
    name = "tangent"
    parameters = (bh.Parameter("eta", "log", "Normal(-1, 1)"),)

    def log_trust(self, xp, p, state):
        return xp.tan(p["eta"] / 10) * state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + trial.opinions * trial.label,)


@pytest.mark.thorough
def test_a_learner_that_cannot_be_compiled_runs_as_the_scan():
    with pytest.warns(RuntimeWarning, match="cannot be compiled, because it uses tan.*runs as a scan"):
        built, point = flat_model(TRIALS, Tangent, lapse=0.1)
    function = density_and_slopes(built, True)
    ahead, behind = (function(point["eta"] + step)[0] for step in (1e-6, -1e-6))
    assert not runs_the_loop(function)
    assert function(**point)[1].sum() == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)
