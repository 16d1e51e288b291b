"""New trials are put in the fit's terms, or refused."""

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.reuse.groups import extended
from bayes_hedge.reuse.sequel import sequel_to
from bayes_hedge.reuse.values import unit_values
from bayes_hedge.trials.inputs import PROGRESS, Input
from tests.helpers import plain_hedge
from tests.posteriors import posterior_of

AGES = np.array([20.0, 31, 45, 28, 60, 39, 52, 24])
PEOPLE = {"age": AGES, "sex": list("fmfmmffx")}
TRIALS = bh.simulate("exp2", participants=4, n_trials=10, seed=1, covariates=PEOPLE)
FRAME = TRIALS.frame
NEW = FRAME.assign(participant="new " + FRAME["participant"])


def fit_of(trials=TRIALS, model="standard", **settings):
    return bh.Fit.of(posterior_of(trials, model, draws=20, **settings))


FIT = fit_of()


def test_covariates_are_centred_and_scaled_as_in_the_fit():
    new = bh.read_trials(NEW[NEW["participant"] == "new p006"].assign(age=80))
    found = extended(fit_of(covariates="age").hierarchy, new).covariates["eta"].matrix
    assert found.item() == pytest.approx((80 - AGES.mean()) / AGES.std(ddof=1))


@pytest.mark.parametrize("formula", ["age * condition", "sex + np.log(age)", "scale(age)"])
def test_a_copy_of_a_fitted_person_has_their_group_mean(formula):
    fit, new = fit_of(covariates=formula), bh.read_trials(NEW[NEW["participant"] == "new p006"])
    eta, group = fit.model.parameters[0], fit.group_draws()
    found, expected = (
        one.mean_and_sd(eta, group)[0] for one in (extended(fit.hierarchy, new), fit.hierarchy)
    )
    assert found[:, 0] == pytest.approx(expected[:, 5])


@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("age", NEW.drop(columns="age"), "lack that column"),
        ("age", NEW.assign(age="old"), "is a number, but here it is 'old'"),
        ("sex", NEW.assign(sex="F"), "Unknown value 'F' in the covariate 'sex'"),
        ("C(age > 30)+C(age // 40)", NEW.assign(age=90), "a category of"),
        ("I(age - np.median(age))", NEW.assign(age=90), "who else is in the sample"),
        (None, NEW.assign(condition="other"), "nothing of people in the condition 'other'"),
        (None, NEW.rename(columns={"opinion_far": "opinion_fer"}), "Unknown source 'fer'"),
        (None, NEW.drop(columns="opinion_far"), "source 'far', and the new trials lack it"),
        (None, bh.simulate("quiz", participants=1, n_trials=4, seed=1), "these trials hold choices among"),
        (
            None,
            bh.simulate(bh.Design.load("exp2", participants=1, within=True), seed=1),
            "several conditions",
        ),
    ],
)
def test_what_the_fit_cannot_know_is_refused(formula, new, message):
    with pytest.raises(bh.InputError, match=message):
        (fit_of(covariates=formula) if formula else FIT).predict(new, same_people=False)


def test_the_order_of_sources_and_conditions_does_not_matter():
    fit = fit_of(model="standard+bias:far", group={"log_eta_mean": [-3, 1]})
    second = NEW[NEW["condition"] == "M=N"]
    assert fit.predict(second[second.columns[::-1]])["belief"].equals(fit.predict(second)["belief"])
    etas = unit_values(fit, sequel_to(fit, second, None), np.random.default_rng(0))["eta"]
    assert np.log(etas).mean() == pytest.approx(1, abs=0.05)


def test_answers_coded_the_other_way_round_are_refused():
    said = ["opinion_far", "opinion_middle", "opinion_near", "label", "response"]
    old, new = (one.assign(**{n: one[n].map({-1: "no", 1: "yes"}) for n in said}) for one in (FRAME, NEW))
    with pytest.raises(bh.InputError, match=r"coding=\['yes', 'no'\]"):
        fit_of(bh.read_trials(old, coding=["yes", "no"])).predict(bh.read_trials(new, coding=["no", "yes"]))


def test_trust_carries_on_in_the_same_block_and_restarts_in_another():
    etas, late = np.linspace(0.2, 2, 8)[:, None], FRAME["trial"] > 6
    fit = fit_of(bh.read_trials(FRAME[~late]), units={"eta": etas, "lapse": 0.1})
    theirs = FRAME["participant"] == "p008"
    found = fit.predict(FRAME[late & theirs], same_people=True)
    assert found["p_answer_plus"].to_numpy() == pytest.approx(
        plain_hedge(TRIALS, 2, lapse=0.1)[0][late & theirs]
    )
    assert not found["fitted"].any()
    afresh = fit.predict(FRAME[late & theirs].assign(block="2"), same_people=True)
    assert afresh["trust_far"][0] == pytest.approx(1 / 3) and found["trust_far"][0] < 0.01


def test_trials_between_fitted_ones_are_refused():
    odd = FRAME["trial"] % 2 == 1
    with pytest.raises(bh.InputError, match=r"trial 2 of participant 'p001'.*before trials that were fitted"):
        fit_of(bh.read_trials(FRAME[odd])).predict(FRAME[~odd], same_people=True)


def test_added_trials_leave_the_fitted_inputs_alone():
    late = (FRAME["trial"] > 6).to_numpy()
    fit = fit_of(bh.read_trials(FRAME[~late]))
    sequences = sequel_to(fit, FRAME[late], True).trials.sequences
    for item in (PROGRESS, Input("stimulus", ranked=True)):
        assert sequences.columns(item)[~late] == pytest.approx(fit.trials.sequences.columns(item))
    assert (sequences.columns(PROGRESS)[late] == 1).all()


def test_new_people_need_no_answers_and_come_from_the_group():
    fit = fit_of(group={"log_eta_mean": np.log(0.7), "log_eta_sd": 1e-9}, lapse=0.2)
    found = fit.predict(NEW.assign(response=np.nan))
    assert found["p_answer_plus"].to_numpy() == pytest.approx(plain_hedge(TRIALS, 0.7, lapse=0.2)[0])
    assert set(found["status"]) == {"from the group"} and found["p_answer_given"].isna().all()


@pytest.mark.filterwarnings(
    "ignore::bayes_hedge.errors.DataWarning"
)  # so few trials show little of the scale
@pytest.mark.thorough
@pytest.mark.parametrize("design", ["estimates", "confidence", "quiz"])
def test_the_scale_is_the_fits(design):
    trials = bh.simulate(design, participants=2, n_trials=12, seed=1)
    fit = fit_of(trials)
    few = trials.frame[(trials.frame["participant"] == "p001") & (trials.frame["trial"] < 5)]
    expected = bh.trace(fit).select_dtypes(float)[:4]
    for new in (few, bh.read_trials(few, answers=trials.answers)):
        pd.testing.assert_frame_equal(
            fit.predict(new, same_people=True)[expected.columns], expected, check_dtype=False
        )


def test_numbers_in_another_unit_are_refused():
    trials = bh.simulate("estimates", participants=2, n_trials=12, seed=1)
    said = trials.frame.filter(regex="^opinion_|^label$|^response$")
    new = bh.read_trials(trials.frame.assign(**said * 10), answers="number")
    with pytest.raises(bh.InputError, match="the fit's scale runs from 0 to 100"):
        fit_of(trials).predict(new, same_people=False)


def test_a_block_that_reading_has_renumbered_is_noticed():
    frame = bh.simulate(bh.Design.load("exp2", participants=2, n_trials=10, within=True), seed=1).frame
    late = (frame["trial"] > 6) & (frame["condition"] == "M=N")
    with pytest.warns(bh.DataWarning, match="starts afresh on trial 7 of participant 'p001'"):
        fit_of(bh.read_trials(frame[~late], conditions="within")).predict(frame[late], same_people=True)


def test_in_a_new_condition_a_person_keeps_what_conditions_share():
    frame = bh.simulate(bh.Design.load("exp2", participants=3, n_trials=10, within=True), seed=1).frame
    missed = (frame["participant"] == "p001") & (frame["condition"] == "M=N")
    group = {"log_eta_mean": 0.0, "log_eta_sd": 1.0, "log_eta_correlation": 0.8}
    fit = fit_of(TRIALS.with_frame(frame[~missed].reset_index(drop=True)), group=group)
    posterior = fit.data["posterior"]
    posterior["eta_score"] = posterior["eta"] * 0  # so that their whole score is 2
    posterior["eta_shared_score"] = posterior["eta"][..., 0] * 0 + 2 / np.sqrt(0.8)
    logs = np.log(unit_values(fit, sequel_to(fit, frame[missed], True), np.random.default_rng(0))["eta"][1])
    assert (logs.mean(), logs.std()) == pytest.approx((0.8 * 2, 0.6), abs=0.05)
