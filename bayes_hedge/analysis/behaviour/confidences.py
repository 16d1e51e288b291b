"""Measures of an answer with a confidence. Sizes are shares of the confidence scale."""

from collections.abc import Iterator

import numpy as np

from bayes_hedge.analysis.behaviour import choices
from bayes_hedge.analysis.behaviour.measure import Measure, advisers_of, own_answers, thirds
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import FIRST_POSITION
from bayes_hedge.trials.table import Trials

SHIFT, UNCHANGED = "shift of confidence toward a source", "leaves the confidence unchanged"
CONFIDENCE = "confidence"
ON_AGREEMENT, ON_DISAGREEMENT = "change of confidence on agreement", "change of confidence on disagreement"


def first_answers(trials: Trials) -> Array:
    """As a response is: the side times the confidence's position, or 0."""
    sequences = trials.sequences
    return own_answers(trials) * (sequences.columns(FIRST_POSITION) if sequences.scale.has_first else 0)


def of_source(trials: Trials, answers: Array, k: int) -> Iterator[Measure]:
    """The shift is from one's first answer, or without one from the middle, where both answers are equal."""
    sequences, first, name = trials.sequences, first_answers(trials), trials.sources[k]
    rows = sequences.answered & sequences.spoke[:, k] & ((first != 0) | (not first.any()))
    yield Measure(SHIFT, name, rows, _change(trials, answers, rows, sequences.opinions[:, k]))
    yield from choices.of_source(trials, np.sign(answers), k)
    rows = rows & (first != 0)
    yield Measure(UNCHANGED, name, rows, answers[rows] == first[rows, None])


def overall(trials: Trials, answers: Array) -> Iterator[Measure]:
    sequences, first, sides = trials.sequences, first_answers(trials), np.sign(answers)
    answered, size = sequences.answered, sequences.scale.size
    yield from choices.overall(trials, sides)
    along = (np.abs(answers[answered]) - np.float32(1)) / (size - 1)
    yield Measure(CONFIDENCE, "", answered, along)
    yield Measure("confidence in the top twentieth", "", answered, along >= 0.95)
    yield Measure("confidence in the bottom twentieth", "", answered, along <= 0.05)
    for k in advisers_of(trials):
        yield next(of_source(trials, answers, k))
    with_first = answered & (first != 0)
    yield Measure(UNCHANGED, "", with_first, answers[with_first] == first[with_first, None])
    backing = sequences.opinions[:, advisers_of(trials)].sum(axis=1) * first
    for name, rows in (
        (ON_AGREEMENT, with_first & (backing > 0)),
        (ON_DISAGREEMENT, with_first & (backing < 0)),
    ):
        yield Measure(name, "", rows, _change(trials, answers, rows, np.sign(first)))
    for name, rows in zip(
        ("low", "middling", "high"), thirds(np.abs(first), with_first & (backing < 0)), strict=True
    ):
        yield Measure(
            "switches on disagreement", f"{name} first confidence", rows, sides[rows] * first[rows, None] < 0
        )


def _change(trials: Trials, answers: Array, rows: Array, toward: Array) -> Array:
    """The two lowest confidences, one on each side, are one step apart."""
    before, after = first_answers(trials)[rows, None].astype(np.float32), answers[rows].astype(np.float32)
    change = after - np.sign(after) / 2 - (before - np.sign(before) / 2)
    return np.asarray(change * (toward[rows, None] / (trials.sequences.scale.size - 1)).astype(np.float32))
