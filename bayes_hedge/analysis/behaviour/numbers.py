"""Measures of a number: the weight of advice, and staying, adopting and going beyond."""

from collections.abc import Iterator

import numpy as np

from bayes_hedge.analysis.behaviour.measure import Measure, advisers_of, after_an_answer, own_answers, thirds
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

WEIGHT, STAYS, ADOPTS = "weight of advice", "stays", "adopts the advice"
ERROR = "error, as a share of the scale"


def start_and_gap(trials: Trials, k: int) -> tuple[Array, Array, Array]:
    """From where a person could move toward this source, how far that is, and whether it is just the centre.

    The start is their own first answer, or else the mean of the other opinions, or else the scale's centre.
    """
    sequences, own = trials.sequences, own_answers(trials)
    said, others = sequences.opinions[:, k], sequences.spoke.sum(axis=1) - sequences.spoke[:, k]
    mean = (sequences.opinions.sum(axis=1) - said) / np.maximum(others, 1)
    start = np.where(own > 0, own, np.where(others > 0, mean, sequences.scale.centre))
    return start, (said - start) * sequences.spoke[:, k], others == 0


def of_source(trials: Trials, answers: Array, k: int) -> Iterator[Measure]:
    sequences, name, (start, gap, is_alone) = trials.sequences, trials.sources[k], start_and_gap(trials, k)
    rows = sequences.answered & (np.abs(gap) > 0.5)
    moved = (answers[rows] - start[rows, None].astype(np.float32)) / gap[rows, None].astype(np.float32)
    # From the centre, a person can also go the opposite way, as they would with a liar.
    yield Measure(WEIGHT, name, rows, moved.clip(-is_alone[rows, None].astype(np.float32), 1))
    with_own = rows & (own_answers(trials) > 0)
    yield Measure(STAYS, name, with_own, answers[with_own] == start[with_own, None])
    yield Measure(ADOPTS, name, rows, np.abs(answers[rows] - sequences.opinions[rows, k, None]) <= 0.5)


def overall(trials: Trials, answers: Array) -> Iterator[Measure]:
    sequences, own, advisers = trials.sequences, own_answers(trials), advisers_of(trials)
    scale, answered = sequences.scale, sequences.answered
    for k in advisers:
        weight, *others = of_source(trials, answers, k)
        yield weight
        is_far = np.abs(start_and_gap(trials, k)[1]) >= scale.reach
        yield weight.on(is_far)._replace(statistic="weight of distant advice")
        yield from others
    stays, with_own = answers == own[:, None], answered & (own > 0)
    yield Measure(STAYS, "", with_own, stays[with_own])
    gaps = np.where(sequences.spoke, np.abs(sequences.opinions - own[:, None]), np.inf)[:, advisers]
    nearest = gaps.min(axis=1, initial=np.inf)
    for name, rows in zip(
        ("near", "middling", "far"), thirds(nearest, with_own & (nearest < np.inf)), strict=True
    ):
        yield Measure(STAYS, f"{name} advice", rows, stays[rows])
    again = after_an_answer(sequences) & with_own & np.roll(with_own, 1)
    yield Measure("stays or moves as on the last trial", "", again, stays[again] == stays[np.roll(again, -1)])
    rows, said = answered & sequences.disputed, np.where(sequences.spoke, sequences.opinions, np.nan)
    low, high = (end(said[rows], axis=1, keepdims=True) for end in (np.nanmin, np.nanmax))
    yield Measure(
        "goes beyond all the opinions", "", rows, (answers[rows] < low - 0.5) | (answers[rows] > high + 0.5)
    )
    given = answers[answered]
    yield Measure("answers at an end of the scale", "", answered, (given == 1) | (given == scale.size))
    if scale.round_every:
        yield Measure(
            "gives a round number", "", answered, (given - scale.first_round) % scale.round_every == 0
        )
    rows = answered & sequences.labelled
    yield Measure(
        ERROR,
        "",
        rows,
        np.abs(answers[rows] - sequences.label[rows, None].astype(np.float32)) / (scale.size - 1),
    )
