"""Measures of a choice, between two answers or among more."""

from collections.abc import Iterator

import numpy as np

from bayes_hedge.analysis.behaviour.measure import Measure, after_an_answer, own_answers
from bayes_hedge.analysis.observed import has_disputes
from bayes_hedge.families.binary import PLUS
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

SAYS_PLUS, REPEATS = "says +1", "repeats the last response"
AGAINST_ALL, FOLLOWS = "goes against unanimous sources", "follows a source in a dispute"
CORRECT, SWITCHES = "is correct", "switches when a source disagrees"
AGREES = "follows a source"  # where no answer was to a dispute
THIRD_OPTION = "takes an option that nobody named"


def of_source(trials: Trials, choices: Array, k: int) -> Iterator[Measure]:
    sequences, own, name = trials.sequences, own_answers(trials), trials.sources[k]
    said, spoke = sequences.opinions[:, k], sequences.spoke[:, k]
    if has_disputes(trials):
        yield _matches(trials, choices, FOLLOWS, name, said, spoke & sequences.disputed)
    else:
        yield _matches(trials, choices, AGREES, name, said, spoke)
    stays = _matches(trials, choices, SWITCHES, name, own, spoke & (own != 0) & (own != said))
    yield stays._replace(shown=~stays.shown)


def overall(trials: Trials, choices: Array) -> Iterator[Measure]:
    sequences, everywhere = trials.sequences, np.ones(len(trials), dtype=bool)
    opinions, disputed = sequences.opinions, sequences.disputed

    def matches(statistic: str, detail: str, target: Array, where: Array) -> Measure:
        return _matches(trials, choices, statistic, detail, target, where)

    if sequences.scale.is_two_sided:
        yield matches(SAYS_PLUS, "", np.full(len(trials), PLUS), everywhere)
    majority = opinions[np.arange(len(trials)), sequences.in_majority.argmax(axis=1)]
    yield matches("follows the majority", "", majority, disputed & sequences.in_majority.any(axis=1))
    disputing = sequences.spoke & disputed[:, None]
    for k, source in enumerate(trials.sources):
        yield matches(FOLLOWS, source, opinions[:, k], disputing[:, k])
    for k, source in enumerate(trials.sources):
        alone = disputing[:, k] & (sequences.backers[:, k] == 1)
        # With two speakers, to stand alone is just to be in a dispute.
        if (alone != disputing[:, k]).any():
            yield matches("follows a source that stands alone", source, opinions[:, k], alone)
    following = matches(AGAINST_ALL, "", sequences.consensus, sequences.unanimous)
    yield following._replace(shown=~following.shown)
    if not sequences.scale.is_two_sided:
        named = (matches("", "", said, disputed).shown for said in opinions.T)
        yield Measure(THIRD_OPTION, "", disputed & sequences.answered, ~np.logical_or.reduce(list(named)))
    yield matches(CORRECT, "", sequences.label, sequences.labelled)
    rows = np.flatnonzero(follows_one := after_an_answer(sequences))
    yield Measure(REPEATS, "", follows_one, choices[rows] == choices[rows - 1])


def _matches(
    trials: Trials, choices: Array, statistic: str, detail: str, target: Array, where: Array
) -> Measure:
    applies = trials.sequences.answered & where
    wanted = target[applies, None].astype(choices.dtype)  # or every response would be converted
    return Measure(statistic, detail, applies, choices[applies] == wanted)
