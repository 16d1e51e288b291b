"""What is said of numbers, confidences and options without a model: by hand, and on people who are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.behaviour.advisers import adviser_contrasts
from bayes_hedge.analysis.behaviour.kinds import overall
from bayes_hedge.analysis.comparison.yardstick import _PREDICTORS, cross_validated
from bayes_hedge.analysis.unlabelled.agreement_check import agreement_check
from bayes_hedge.analysis.unlabelled.randomised import TRIALS_ALONE, overall_p, randomised_contrasts
from tests import simulated_advisees as people


def means(trials):
    found = overall(trials, trials.sequences.response[:, None])
    return {(one.statistic, one.detail): one.shown.mean() for one in found if len(one.shown)}


def table(kind, **columns):
    return bh.read_trials(pd.DataFrame({"participant": "p", "label": np.nan, **columns}), answers=kind)


def test_measures_of_numbers_by_hand():
    trials = table(
        "number",
        opinion_self=[10, 10, 30, 20, 20],
        opinion_a=[20, 20, 10, 30, 20],
        response=[10, 20, 25, 35, 21],
    )
    found = means(trials)
    assert found["weight of advice", "a"] == pytest.approx((0 + 1 + 0.25 + 1) / 4)
    assert (
        found["stays", "a"]
        == found["adopts the advice", "a"]
        == found["goes beyond all the opinions", ""]
        == 1 / 4
    )
    assert found["stays", ""] == 1 / 5
    assert list(bh.behaviour(trials)["estimate"]) == pytest.approx([0.5625, 0.25, 0.25])


def test_measures_of_confidence_by_hand():
    said = {"opinion_self": [1, -1, 1, 1], "opinion_a": [1, -1, -1, -1], "response": [1, -1, 1, -1]}
    found = means(table("confidence", **said, confidence_first=[5, 3, 11, 2], confidence=[8, 3, 7, 1]))
    assert found["change of confidence on agreement", ""] == pytest.approx(0.15)
    assert found["change of confidence on disagreement", ""] == pytest.approx(
        -0.3
    )  # 4 steps, and 2 across the middle
    assert found["leaves the confidence unchanged", ""] == 0.25


def test_measures_of_options_by_hand():
    found = means(
        table("options", opinion_self=list("AABCC"), opinion_a=list("BBCAC"), response=list("ABCBC"))
    )
    assert (
        found["follows a source in a dispute", "a"] == 0.5
        and found["takes an option that nobody named", ""] == 0.25
    )


def studies(design, kind, who, count, size=None):
    for seed in range(count):
        yield people.respond(
            people.stimuli(design, kind, seed, size), (people.MIMICS | people.LEARNERS)[who], seed + 500
        )


def test_an_adviser_who_is_only_nearer_does_not_count_for_more():
    """Their raw weight of advice is far higher, and a real preference is still found."""
    found = list(studies("advice", "number", "ignores what is far", 10, 20))
    raw = bh.behaviour(found[0]).query("measure == 'weight of advice'").groupby("source")["estimate"].mean()
    assert raw["agreeing"] > raw["accurate"] + 0.05
    assert sum((adviser_contrasts(one)["p_adjusted"] < 0.05).any() for one in found) <= 2
    (rows,) = (
        adviser_contrasts(one).set_index("condition") for one in studies("advice", "number", "labels only", 1)
    )
    assert rows.loc["feedback", "lower"] > 0 and rows.loc["no feedback", "lower"] < 0.02


def test_advisers_who_speak_together_are_not_compared():
    assert adviser_contrasts(next(studies("peers", "number", "discounts smoothly", 1, 10))).empty


@pytest.mark.parametrize("kind", people.KINDS)
def test_the_check_and_the_lottery_tell_learners_from_discounters(kind):
    def passes(who):
        (trials,) = studies("probe", kind, who, 1)
        return agreement_check(trials).p_value() < 0.01, overall_p(
            randomised_contrasts(trials, TRIALS_ALONE, 1)
        ) < 0.01

    assert passes("alpha 0.5") == (True, True) and passes("discounts smoothly") == (False, False)


@pytest.mark.thorough
@pytest.mark.parametrize("who", ["discounts smoothly", "ignores what is far"])
def test_discounting_passes_the_check_only_by_chance(who):
    p = [agreement_check(one).p_value() for one in studies("advice", "number", who, 30, 30)]
    assert np.sum(np.less_equal(p, 0.05)) <= 5 and 0.3 < np.mean(p) < 0.7


@pytest.mark.parametrize("kind", people.KINDS)
def test_the_yardstick_gives_probabilities_and_cannot_see_the_answer(kind):
    """If it could, the chances that it gives to each answer in turn would not add up to 1."""
    noise = {"self": 3, "a": 1, "b": 2}
    design = bh.Design(
        dict.fromkeys(noise, 4), 0.5, 6, 25, 4, (0, 8), source_noise=noise, confidence_levels=3, answers=kind
    )
    trials = bh.simulate(design, seed=1)
    train, test = trials.sequences.unit < 5, np.arange(len(trials)) == len(trials) - 4
    chances = []
    for answer in bh.model().for_trials(trials).family.answers:
        changed = trials.with_responses(np.where(test, answer, trials.sequences.response).astype(int))
        chances += list(_PREDICTORS[kind](changed, ())(train, test, 1))
    assert sum(chances) == pytest.approx(1) and min(chances) > 0


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("design", "kind"), [("estimates", "number"), ("confidence", "confidence"), ("quiz", "options")]
)
def test_the_yardstick_comes_close_to_the_truth_and_finds_nothing_in_noise(design, kind):
    trials, rng = bh.simulate(design, "standard", seed=1, spread=0), np.random.default_rng(0)
    values = trials.true_parameters.iloc[0, 2:].to_dict()
    family = bh.model("standard").for_trials(trials).family
    truth, guess = bh.trace(trials, "standard", **values)["log_likelihood"].mean(), family.log_baseline
    found = cross_validated(trials, trials.sequences.answered, family.inputs, rng).mean()
    assert 0.85 < (found - guess) / (truth - guess) < 1
    noise = replace(trials.with_responses(rng.choice(family.answers, len(trials)).astype(int)))
    assert guess - 0.1 < cross_validated(noise, noise.sequences.answered, family.inputs, rng).mean() < guess
