import math

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.engine.replay import replay
from tests.helpers import log_probability, plain_hedge, random_trials, shared_file


def table(*rows):
    """One participant, from rows of opinions, a label and a response."""
    columns = [*(f"opinion_{name}" for name in "abcd"[: len(rows[0]) - 2]), "label", "response"]
    return bh.read_trials(pd.DataFrame(rows, columns=columns, dtype=float).assign(participant="p"))


def replayed(trials, name, lapse, **values):
    learner = bh.model(name).for_sources(trials.sources).learner
    columns = {key: np.full((len(trials.units), 1), value) for key, value in values.items()}
    return log_probability(replay(learner, trials.sequences, columns)[:, 0], trials.sequences.response, lapse)


@pytest.mark.parametrize(
    ("name", "standard", "delusional"),
    [
        ("dates_advice.csv", -1736.151359, -2092.952978),
        ("weather_amnesia.csv", -4520.223774, -4520.223774),
        ("social_tms.csv", -8665.391217, -8665.391217),
    ],
)
def test_reference_log_likelihoods(name, standard, delusional):
    trials = bh.read_trials(shared_file(name))
    for model, values, expected in [
        ("standard", {}, standard),
        ("delusional", {"alpha": 0}, standard),
        ("delusional", {"alpha": 0.4}, delusional),
    ]:
        traced = bh.trace(trials, model, eta=0.7, lapse=0.1, **values)
        assert traced["log_likelihood"].sum() == pytest.approx(expected, abs=1e-6)
        assert replayed(trials, model, 0.1, eta=0.7, **values).sum() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("sources", [2, 3, 6])
@pytest.mark.parametrize(
    "options", ["", "+sharpness", "+forgetting", "+bias:s1", "+sharpness+forgetting+bias:s1"]
)
@pytest.mark.parametrize("base", ["standard", "delusional"])
def test_agrees_with_a_plain_loop(base, options, sources):
    trials, rng = random_trials(sources, sources=sources), np.random.default_rng(len(options))
    names = [parameter.name for parameter in bh.model(base + options).learner.parameters]
    values = {name: rng.uniform(0.1, 0.9) for name in names}
    plain = {name: value for name, value in values.items() if name != "bias_s1"}
    chances, trust = plain_hedge(trials, lapse=0.1, bias={"s1": values.get("bias_s1", 0)}, **plain)

    traced = bh.trace(trials, base + options, lapse=0.1, **values)
    np.testing.assert_allclose(traced["p_response"], chances, rtol=1e-10)
    np.testing.assert_allclose(traced.filter(like="trust_"), trust, rtol=1e-10)
    response = trials.sequences.response
    expected = np.log(np.where(response > 0, chances, 1 - chances)) * abs(response)
    np.testing.assert_allclose(traced["log_likelihood"], expected, rtol=1e-10)
    np.testing.assert_allclose(replayed(trials, base + options, 0.1, **values), expected, rtol=1e-10)


def test_worked_case():
    trials = table((1, 1, -1, -1, 1), (1, -1, -1, None, -1), (1, None, -1, 1, None), (None, None, None, 1, 1))
    traced = bh.trace(trials, eta=math.log(2), alpha=2, lapse=0)
    # The label gives losses (1, 1, 0). Then q = 1/4 adds 2 * (3/4, 1/4, 1/4), and a silent b later adds 1/2.
    trust = [
        [1 / 3] * 3,
        [1 / 4, 1 / 4, 1 / 2],
        [1 / 7, 2 / 7, 4 / 7],
        np.array([1, 2**0.5, 2]) / (3 + 2**0.5),
    ]
    np.testing.assert_allclose(traced.filter(like="trust_"), trust)
    np.testing.assert_allclose(traced["p_response"], [2 / 3, 1 / 4, 1 / 5, 1 / 2])
    np.testing.assert_allclose(traced["log_likelihood"], np.log([2 / 3, 3 / 4, 1, 1 / 2]))


def test_speakers_whose_trust_underflows_still_vote():
    trials = table(*[(1, -1, -1, 1, 1)] * 100, (None, 1, -1, None, 1), (1, -1, -1, None, -1))
    traced = bh.trace(trials, "standard", eta=50, lapse=0)
    assert traced["trust_b"].iloc[-2] == 0
    assert traced["p_response"].iloc[-2] == 0.5
    assert traced["log_likelihood"].iloc[-1] == pytest.approx(math.log(2) - 50 * 100)


def test_extreme_values_stay_finite_over_2000_trials():
    trials = random_trials(0, participants=1, length=4000, sources=4, silent=0.3, blocks=1)
    assert len(trials) >= 2000
    traced = bh.trace(trials, eta=50, alpha=50, lapse=0.01)
    assert np.isfinite(traced.filter(regex="^(p_response|log_lik|trust_|belief|uncert|change_)")).all(
        axis=None
    )
    np.testing.assert_allclose(traced.filter(like="trust_").sum(axis=1), 1)
    assert traced["p_response"].between(0.005, 0.995).all()


@pytest.mark.parametrize("base", [{"model": "standard"}, {"model": "delusional", "alpha": 0.6}])
def test_neutral_options_give_the_base_model_exactly(base):
    trials = random_trials(1)
    extended = {**base, "model": base["model"] + "+sharpness+forgetting+bias:s0"}
    neutral = bh.trace(trials, **extended, eta=0.8, lapse=0.1, sharpness=1, forgetting=0, bias_s0=0)
    pd.testing.assert_frame_equal(neutral, bh.trace(trials, **base, eta=0.8, lapse=0.1), rtol=1e-12)


def test_trust_ignores_responses_and_agreement():
    rows = [(1, -1, 1, None, 1), (1, -1, -1, -1, 1), (-1, 1, 1, None, -1)]
    padded = [row for *seen, _ in rows for row in ((1, 1, 1, -1, 1), (-1, -1, -1, None, 1), (*seen, None))]
    short, long = (
        bh.trace(table(*r), eta=1, alpha=1, lapse=0.1).filter(like="trust_") for r in (rows, padded)
    )
    np.testing.assert_allclose(long[2::3], short)
