from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled.agreement_check import AgreementCheck, agreement_check
from tests.helpers import random_trials
from tests.simulated_people import MIMICS, OWN_LEARNERS, OWN_MIMICS, hedge, respond, stimuli

UNLABELLED = bh.Design(label_rates=0, participants=40)


def scores(people, make, count):
    return np.array(
        [agreement_check(respond(make(seed), people, 100 + seed)).statistics()[0] for seed in range(count)]
    )


def test_the_p_value_matches_every_flip_of_signs():
    parts = np.random.default_rng(0).normal(0.4, 1, 10)
    check = AgreementCheck(
        np.repeat(np.arange(10), 2), np.zeros(20), np.full(20, 0.5), *[np.repeat(parts, 2)] * 2
    )
    exact = stats.permutation_test([parts], np.sum, permutation_type="samples", alternative="greater")
    assert check.p_value() == pytest.approx(exact.pvalue, abs=0.012)
    assert check.statistics()[0] == pytest.approx(parts.sum() / np.sqrt(parts @ parts))


def test_four_people_cannot_pass():
    assert (
        AgreementCheck(np.arange(4), np.zeros(4), np.ones(4), np.ones(4), np.full(4, 0.9)).p_value() == 1 / 16
    )


@pytest.mark.parametrize("name", ["blend", "tiring", "sticky"])
def test_mimics_score_like_noise(name):
    found = scores(MIMICS[name], lambda seed: UNLABELLED.draw(np.random.default_rng(seed)), 16)
    assert abs(found.mean()) < 0.75 and 0.5 < found.std() < 1.5  # three standard errors


@pytest.mark.long
@pytest.mark.parametrize("name", ["coin", "wandering"])
def test_people_with_no_usual_answer_give_no_bias(name):
    found = scores(MIMICS[name], lambda seed: stimuli("exp1", seed), 150)
    assert abs(found.mean()) < 0.25  # three standard errors


def test_hedges_that_learn_without_labels_do_not():
    found = scores(
        lambda task: hedge(task, 0.5), lambda seed: UNLABELLED.draw(np.random.default_rng(seed)), 16
    )
    assert found.mean() > 0.75


def test_with_own_answers_and_no_label_the_conditions_show_it():
    make = lambda seed: stimuli("no-labels", seed)  # noqa: E731
    assert scores(OWN_LEARNERS["agreement blend"], make, 4).min() > 2
    assert abs(scores(OWN_MIMICS["own blend"], make, 9).mean()) < 1


def test_people_who_both_agree_and_comply_more_are_not_taken_for_learners():
    rng, trials = np.random.default_rng(0), bh.simulate(bh.Design({"self": 150, "a": 150}, 0, 80), seed=0)
    trait = rng.uniform(0.2, 0.8, 80)[trials.sequences.unit]
    frame = trials.frame.copy()
    frame["opinion_a"] *= np.where(rng.random(len(frame)) < trait, 1, -1)
    frame["response"] = np.where(rng.random(len(frame)) < trait, frame["opinion_a"], frame["opinion_self"])
    assert abs(agreement_check(bh.Trials(frame)).statistics()[0]) < 3


def test_one_sequence_for_everybody_allows_no_check():
    trials = bh.simulate(bh.Design(participants=8), seed=1)
    same = {
        name: np.tile(trials.frame[name][:100], 8) for name in trials.frame if name.startswith("opinion_")
    }
    trials = replace(trials, frame=trials.frame.assign(**same))
    assert np.isnan(agreement_check(trials).p_value())
    with pytest.raises(bh.InputError, match="differ between people"):
        bh.plots.unlabelled_agreement(trials)


@pytest.mark.parametrize("seed", range(4))
def test_the_coding_and_the_order_of_sources_do_not_matter(seed):
    trials = random_trials(seed, participants=8, length=20, sources=2 + seed)
    frame, coded = (
        trials.frame.copy(),
        [n for n in trials.frame if n.startswith(("opinion_", "label", "resp"))],
    )
    frame[coded] *= -1
    mirrored = bh.Trials(frame[frame.columns[::-1]])
    assert agreement_check(mirrored).statistics()[0] == pytest.approx(
        agreement_check(trials).statistics()[0], abs=1e-3
    )


@pytest.mark.thorough
def test_leaning_to_ones_usual_answer_does_not_pass():
    """Without a term for it, the mean z of these studies is about 1.3."""
    studies = (respond(stimuli("exp1", seed), MIMICS["usual_answer"], seed + 1) for seed in range(16))
    assert abs(np.mean([agreement_check(trials).statistics()[0] for trials in studies])) < 2.6 / 16**0.5
