import numpy as np
import pytest

import bayes_hedge as bh
from tests.hard_cases import HARD_CASES, one_silent_participant

QUICK = ("one participant", "identical participants", "deterministic responders")


@pytest.mark.parametrize(
    "case", [name if name in QUICK else pytest.param(name, marks=pytest.mark.long) for name in HARD_CASES]
)
@pytest.mark.thorough
def test_the_default_fit_converges(case):
    trials, settings = HARD_CASES[case]()
    fit = bh.fit(trials, seed=1, **settings)
    assert fit.converged
    assert all(np.isfinite(values).all() for values in fit.unit_draws().values())


def test_a_participant_without_responses_is_a_draw_from_the_group():
    fit = bh.fit(one_silent_participant(), "standard", seed=1)
    mean, sd = fit.group_draws().T
    scores = (np.log(fit.unit_draws()["eta"][0]) - mean) / sd
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.06)
    assert fit.participant_log_likelihood()[:, 0] == pytest.approx(0, abs=1e-6)
    assert bh.compare([fit])["n"].tolist() == [5, 5]


@pytest.mark.long
def test_six_pooled_parameters_converge_and_are_recovered():
    spec = "delusional+sharpness+forgetting+bias:far"
    trials = bh.simulate("exp1", spec, seed=1)
    fit = bh.fit(trials, spec, seed=1, pooled="all")
    assert fit.converged
    rows = fit.summary().query(
        "quantity == 'group median' and status == 'identified' and parameter != 'eta*alpha'"
    )
    truth = trials.true_parameters.groupby(trials.units["condition"].to_numpy()).median(numeric_only=True)
    true = [truth.loc[row.condition, row.parameter] for row in rows.itertuples()]
    assert len(rows) > 25 and ((rows["lower"] < true) & (true < rows["upper"])).mean() > 0.8
