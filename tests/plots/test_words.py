from dataclasses import replace

import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.checks.statistics import BY_PATTERN, condition_statistics
from bayes_hedge.analysis.checks.words import statistic_in_brief, statistic_in_words
from bayes_hedge.trials.table import ReadAs
from tests.simulated_advisees import KINDS, stimuli


def assert_each_has_its_own_words(trials):
    table = condition_statistics(trials, trials.sequences.response[:, None])[0]
    statistics = set(zip(table["statistic"], table["detail"], strict=True))
    for say in (statistic_in_words, statistic_in_brief):
        said = {say(trials, *one) for one in statistics}
        assert len(said) == len(statistics)
        assert not [one for one in said if "the statistic" in one or "+" in one or "{" in one]


def test_every_statistic_of_two_answers_has_its_own_words():
    assert_each_has_its_own_words(bh.simulate("exp1", seed=1, participants=2, n_trials=30))


@pytest.mark.parametrize("kind", KINDS)
def test_so_has_every_statistic_of_the_other_kinds(kind):
    assert_each_has_its_own_words(stimuli("advice", kind, 1, 3))


def test_a_pattern_says_who_said_what_in_the_files_words():
    trials = bh.simulate("exp1", seed=1, participants=2, n_trials=5)
    trials = replace(trials, _read_as=ReadAs(words=("sun", "rain")))
    said = statistic_in_words(trials, BY_PATTERN, "(+ − +), early")
    assert "answered “rain”" in said and "far and near said “rain”" in said and "middle said “sun”" in said
