import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.specification.control_choice import NO_EFFECT, NOTHING_NEW
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.identifiability import CONFOUNDED, IDENTIFIED, unit_status
from bayes_hedge.specification.lineup import choose_lineup
from bayes_hedge.trials.table import Trials
from tests.helpers import random_trials

EXP1 = bh.simulate("exp1", seed=1, participants=3)


def stimuli(rate, **design):
    return bh.simulate(bh.Design(label_rates=rate, participants=4, n_trials=40, **design), seed=1)


def left_out(spec, trials):
    return {k: v for k, v in bh.model(spec).for_trials(trials).left_out.items() if k != "doubt"}


def test_what_the_algebra_makes_redundant_is_dropped():
    # A sum's scale is in its weights already, and a common weight is a vote.
    assert left_out("accuracy+controls", EXP1) == {"sharpness": NOTHING_NEW, "vote": NOTHING_NEW}
    # With a label on every trial, (1 − r)(1 − φ) and g r are all that a delta rule shows.
    assert left_out("accuracy+controls", stimuli(1))["forgetting"] == NOTHING_NEW
    assert left_out("standard+controls", stimuli(0)).items() >= {
        ("outcomes", NO_EFFECT),
        ("forgetting", NO_EFFECT),
    }
    # Between two sources, sharpness multiplies η and the bias.
    assert left_out("standard+controls", stimuli(1, sources={"a": 100, "b": 180})) == {
        "sharpness": NOTHING_NEW
    }
    assert left_out("standard+controls", EXP1) == {}


@pytest.mark.parametrize(("full", "null"), [("delusional", "standard"), ("consensus", "accuracy")])
@pytest.mark.parametrize("design", ["exp1", "exp2", "advice"])
def test_both_sides_of_alpha_get_the_same_controls(full, null, design):
    trials = bh.simulate(design, seed=2, participants=3)
    one, other = (bh.model(f"{name}+controls").for_trials(trials).parameters for name in (full, null))
    assert [p for p in one if p.name != "alpha"] == list(other)


@pytest.mark.parametrize(("design", "has_lapse"), [("exp1", False), ("confidence", True)])
def test_doubt_replaces_the_lapse_unless_a_confidence_can_be_random_too(design, has_lapse):
    trials = bh.simulate(design, seed=1, participants=2)
    names = {p.name for p in bh.model("delusional+controls").for_trials(trials).parameters}
    assert "doubt" in names and ("lapse" in names) == has_lapse


def test_the_answers_do_not_choose_the_controls():
    stubborn = EXP1.with_responses(np.ones(len(EXP1)))
    assert left_out("consensus+controls", stubborn) == left_out("consensus+controls", EXP1)


def test_what_comes_before_a_treatment_has_one_group_unless_it_is_freed():
    def by_condition(**settings):
        variables = build_hierarchy(EXP1, bh.model("consensus+controls", **settings)).variables.values()
        return {item.parameter.name for item in variables if item.dim == "condition"}

    assert by_condition() == {"gain", "rate", "alpha"}
    assert by_condition(shared="alpha") == {"gain", "rate"}
    assert by_condition(shared="none") >= {"weight", "bias_far", "side", "lapse"}


def test_names_in_the_settings_are_checked_once_the_controls_are_known():
    model = bh.model("standard+controls", priors={"bias_far_mean": "Normal(1, 2)"}).for_trials(EXP1)
    assert str(model.prior("bias_far_mean")) == "Normal(1, 2)"
    with pytest.raises(bh.InputError, match="Unknown variable 'log_sharpness_mean'"):
        bh.model("accuracy+controls", priors={"log_sharpness_mean": "Normal(0, 1)"}).for_trials(EXP1)


def test_with_many_sources_the_likings_are_left_out_and_it_says_so():
    model = bh.model("accuracy+controls").for_trials(random_trials(0, sources=12, length=40))
    assert "over 8 sources" in model.left_out["bias"]
    assert not [p for p in model.parameters if p.name.startswith("bias")]


def test_a_control_asked_for_by_name_is_kept_and_marked_with_all_that_it_is_tangled_in():
    status = unit_status(EXP1, bh.model("majority+vote+side").for_trials(EXP1))
    assert set(status["weight"]) == set(status["vote"]) == {CONFOUNDED}
    assert set(status["side"]) == set(status["lapse"]) == {IDENTIFIED}
    table = bh.fit_mle(EXP1, "majority+vote")
    assert table[["weight", "vote"]].isna().all(axis=None) and set(table["n_parameters"]) == {2}
    assert table["log_likelihood"].to_numpy() == pytest.approx(
        bh.fit_mle(EXP1, "majority")["log_likelihood"], abs=0.01
    )


def test_a_group_can_tell_what_no_member_can():
    # Each person meets one adviser, so their own trials cannot split the weight from that adviser's bias.
    frame = random_trials(0, participants=6, length=40, silent=0).frame
    frame.loc[frame["condition"] == "a", ["opinion_s0", "opinion_s1"]] = np.nan
    trials = bh.Trials(frame)
    model = bh.model("majority+bias:s2", pooled="all", shared=["weight", "bias_s2"], lapse=0.1).for_trials(
        trials
    )
    lonely = trials.unit_condition == 0
    assert set(unit_status(trials, model, alone=True)["weight"][lonely]) == {CONFOUNDED}
    assert set(unit_status(trials, model)["weight"]) == {IDENTIFIED}


@pytest.mark.parametrize(
    ("trials", "missing"),
    [
        (EXP1, {"agreement": "'self'"}),
        (stimuli(1), {"consensus": "as accuracy", "agreement": "'self'"}),
        (stimuli(0), {"accuracy": "as majority", "agreement": "'self'"}),
        (bh.simulate("advice", seed=1, participants=2), {}),
    ],
)
def test_the_lineup_leaves_out_the_rivals_that_the_design_cannot_tell_apart(trials, missing):
    lineup = choose_lineup(trials, "full")
    assert list(lineup.left_out) == [f"{name}+controls" for name in missing]
    assert all(words in lineup.left_out[f"{name}+controls"] for name, words in missing.items())
    assert len(lineup.names) == 10 - len(missing) + missing.keys().isdisjoint({"accuracy", "consensus"})
    assert choose_lineup(trials, "paper").names == lineup.names[:3] == ("delusional", "standard", "heuristic")


@pytest.mark.parametrize("name", ["delusional", "accuracy", "bayesian"])
def test_the_priors_allow_both_near_guessing_and_near_obedience_without_favouring_a_side(name):
    table = bh.check_prior(EXP1, f"{name}+controls").query("condition == '0.5'").set_index("statistic")
    against, plus = table.loc["goes against unanimous sources"], table.loc["repeats the last response"]
    assert against["lower"] < 0.02 and against["upper"] > 0.27  # the range of the published data sets
    assert 0.4 < plus["predicted"] < 0.6


def test_a_control_that_only_the_last_person_informs_is_kept():
    frame = random_trials(0, participants=12, length=80, labelled=0, blocks=1).frame.assign(condition="a")

    def left_out():
        return bh.model("delusional+controls").for_trials(Trials(frame.copy())).learner.left_out

    assert left_out()["outcomes"] == NO_EFFECT
    frame.loc[frame.index[-8:], "label"] = 1.0
    assert "outcomes" not in left_out()
