import math

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.special import expit, logit

import bayes_hedge as bh
from bayes_hedge.engine.replay import replay
from bayes_hedge.engine.symbolic.scan import scan_log_odds
from bayes_hedge.learners.majority import Majority
from tests.helpers import MODELS, plain_hedge, random_trials

EVERY = ["sharpness", "forgetting", "bias:s1", "scale:s0=trial", "doubt", "vote", "drift", "side", "repeat"]
EVERY += ["outcomes"]
NEUTRAL = dict.fromkeys(["forgetting", "bias_s1", "scale_s0", "doubt", "vote", "drift", "side", "repeat"], 0)
NEUTRAL |= {"sharpness": 1, "outcomes": 0, "outcome_rate": 0.4}
RULES = ["delusional", "standard", "heuristic", "majority", "consensus", "bayesian", MODELS / "delta_rule.py"]


def typical(model):
    return {parameter.name: parameter.typical_value for parameter in model.learner.parameters}


@pytest.mark.parametrize("rule", RULES)
def test_at_their_neutral_values_the_learner_is_unchanged(rule):
    trials, plain = random_trials(3, length=25), bh.model(rule)
    expected = bh.trace(trials, plain, lapse=0.1, **typical(plain))
    found = bh.trace(trials, bh.model(rule, controls=EVERY), lapse=0.1, **typical(plain), **NEUTRAL)
    for column in ("p_response", "trust_s0", "trust_s1"):
        assert found[column].to_numpy() == pytest.approx(expected[column].to_numpy(), abs=1e-12)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", sorted(NEUTRAL.keys() - {"outcome_rate", "forgetting"}))
def test_each_control_acts_on_any_learner(rule, name):
    trials, model = random_trials(3, length=25, sources=4), bh.model(rule, controls=EVERY)
    values = typical(bh.model(rule)) | NEUTRAL | {"doubt": 0.2}
    one, other = (bh.trace(trials, model, **values | more)["p_response"] for more in ({}, {name: 0.6}))
    assert (one - other).abs().max() > 0.003


@pytest.mark.parametrize("seed", range(3))
def test_habits_match_a_plain_loop_and_act_on_unanimous_trials(seed):
    trials = random_trials(seed, length=25)
    hedge = {"eta": 0.7, "alpha": 0.4, "forgetting": 0.1}
    habits = {"doubt": 0.1, "vote": 0.3, "drift": 0.5, "side": -0.4, "repeat": 0.6, "outcomes": 0.8}
    model = bh.model("delusional", controls=[name for name in EVERY if "scale" not in name])
    found = bh.trace(trials, model, sharpness=1.5, bias_s1=0.9, outcome_rate=0.25, **hedge, **habits)
    beliefs, expected, block = plain_hedge(trials, **hedge, bias={"s1": 0.9})[0], [], None
    frame = trials.frame.fillna(0)
    groups = frame.groupby("participant")
    progress = (groups.cumcount() + 0.5) / groups["trial"].transform("size")
    for row, q, done in zip(frame.to_dict("records"), beliefs, progress, strict=True):
        if block != (block := (row["participant"], row["block"])):
            last, outcome = 0, 0
        practice = 1 + math.tanh(0.5) * (2 * done - 1)
        sharp = q ** (1.5 * practice) / (q ** (1.5 * practice) + (1 - q) ** (1.5 * practice))
        votes = sum(row[f"opinion_s{k}"] for k in range(3))
        expected.append(
            expit(logit(0.05 + 0.9 * sharp) + practice * 0.3 * votes - 0.4 + 0.6 * last + 0.8 * outcome)
        )
        last = row["response"] or last
        outcome += 0.25 * (row["label"] - outcome) * abs(row["label"])
    assert found["p_response"].to_numpy() == pytest.approx(expected, abs=1e-9)
    assert found["p_response"][trials.sequences.consensus > 0].nunique() > 3


def test_a_weighted_sum_keeps_its_own_prediction_under_a_bias():
    class Timid(Majority):
        def predict(self, xp, p, state, opinions):
            return xp.tanh(super().predict(xp, p, state, opinions))

    trials = random_trials(0)
    found = bh.trace(trials, bh.model(Timid, controls=["bias:s1"]), weight=1.5, bias_s1=0.4)
    opinions = trials.sequences.opinions
    expected = np.tanh(1.5 * opinions.sum(axis=1)) + 0.4 * opinions[:, 1]
    assert logit(found["p_response"]).to_numpy() == pytest.approx(expected)


def test_a_scale_multiplies_a_weight_by_the_columns_rank():
    trials = random_trials(0, participants=1, length=4, sources=2, silent=0, blocks=1)
    frame = trials.frame.head(3).assign(opinion_s0=1.0, opinion_s1=-1.0, label=np.nan, sure=[90, 5, 20])
    factor = np.exp(0.9 * np.array([2 / 3, -2 / 3, 0]))
    signed = bh.trace(bh.Trials(frame), "majority+scale:s0=sure", weight=1.5, scale_s0=0.9)
    assert logit(signed["p_response"]).to_numpy() == pytest.approx(1.5 * factor - 1.5)
    hedge = bh.trace(bh.Trials(frame), "standard+scale:s0=sure", eta=1, scale_s0=0.9)
    assert hedge["p_response"].to_numpy() == pytest.approx(factor / (factor + 1))


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("rule", ["delusional", "agreement+own:s0+confidence:trial", "bayesian"])
@pytest.mark.thorough
def test_the_scan_runs_them_too(rule):
    trials = random_trials(2, length=8)
    learner = bh.model(rule, controls=EVERY).for_trials(trials).learner
    symbols = {parameter.name: pt.vector() for parameter in learner.parameters}
    values = {parameter.name: np.full(3, parameter.typical_value) for parameter in learner.parameters}
    run = pytensor.function(list(symbols.values()), scan_log_odds(learner, trials.sequences, symbols))
    expected = replay(learner, trials.sequences, {name: value[:, None] for name, value in values.items()})
    assert run(*values.values()) == pytest.approx(expected[:, 0], abs=1e-9)


def test_a_users_learner_with_controls_is_saved_and_opened_again(tmp_path):
    trials, rule = bh.simulate("exp2", seed=1, participants=2, n_trials=20), MODELS / "delta_rule.py"
    with pytest.warns(bh.FitWarning):
        fit = bh.fit(trials, f"{rule}+controls", seed=1, draws=10, tune=10, chains=1)
    fit.save(tmp_path / "fit.nc")
    bare, whole = bh.load(tmp_path / "fit.nc"), bh.load(tmp_path / "fit.nc", learner=rule)
    assert fit.model.name.endswith("+controls") and repr(bare.model) == repr(fit.model)
    assert bare.summary().equals(fit.summary()) and whole.trust().equals(fit.trust())
    with pytest.raises(bh.InputError, match="holds no code"):
        bare.trust()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("standard+scale:s0", "SOURCE=COLUMN"),
        ("standard+scale:nobody=trial", "Unknown source 'nobody'"),
        ("standard+scale:s0=nothing", "Unknown column 'nothing'"),
        ("standard+sides", "Did you mean 'side'"),
        ("agreement+own:s0+own:s1", "takes one name"),
    ],
)
def test_a_mistake_is_named(spec, message):
    with pytest.raises(bh.InputError, match=message):
        bh.fit(random_trials(0), spec)


def test_the_bootstrap_refuses_a_model_of_earlier_answers():
    with pytest.raises(bh.InputError, match="earlier answers"):
        bh.likelihood_ratio_test(random_trials(0), "standard+repeat", "standard")


def test_a_signed_weight_is_what_the_sources_word_adds_to_the_answer():
    trials, values = random_trials(1), {"weight": -0.5, "sharpness": 2, "vote": 1.2, "bias_s0": 0.3}
    table = bh.trace(trials, "majority+sharpness+vote+bias:s0", **values)
    weights = table[["trust_s0", "trust_s1", "trust_s2"]].to_numpy()
    assert weights[0] == pytest.approx([0.8, 0.2, 0.2])
    assert logit(table["p_response"].to_numpy()) == pytest.approx(
        (weights * trials.sequences.opinions).sum(1)
    )
