"""What a predictor without a theory may know before a number or a confidence is given."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.special import logit, softmax

from bayes_hedge.analysis.behaviour.confidences import first_answers
from bayes_hedge.analysis.behaviour.measure import advisers_of, own_answers
from bayes_hedge.analysis.comparison.predictors.choices import of_sides
from bayes_hedge.analysis.comparison.predictors.learning import Predictor
from bayes_hedge.analysis.comparison.predictors.running_counts import MOST_NAMED
from bayes_hedge.analysis.comparison.predictors.sliders import Slider
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.table import Trials


def of_numbers(trials: Trials, inputs: Iterable[Input]) -> Predictor:
    sequences, own, advisers = trials.sequences, own_answers(trials), advisers_of(trials)
    scale, answer, answered = sequences.scale, sequences.response.astype(int), sequences.answered
    said, spoke = sequences.opinions[:, advisers], sequences.spoke[:, advisers]
    start, count = np.where(own > 0, own, scale.centre), np.maximum(spoke.sum(axis=1), 1)
    gaps, labelled = (said - start[:, None]) * spoke, sequences.labelled[:, None]
    gap, move, is_moved = gaps.sum(axis=1) / count, answer - start, answered & (answer != own)

    def over_speakers(values: Array) -> Array:
        return np.asarray((values * spoke).sum(axis=1) / count)

    # By adviser: how far the person went with them, how right they were, and how much they agreed.
    taken = (move[:, None] / np.where(np.abs(gaps) > 0.5, gaps, np.inf)).clip(-1, 1.5)
    sides = np.sign((said - scale.centre) * (sequences.label[:, None] - scale.centre))
    records = _means(trials, taken - 0.5, (np.abs(gaps) > 0.5) & is_moved[:, None], (1.0, 0.7))
    records += _means(trials, taken - 0.5, (np.abs(gaps) > 0.5) & answered[:, None], (1.0,))
    records += _means(trials, sequences.was_right[:, advisers], spoke & labelled, (1.0, 0.6))
    records += _means(trials, sides, spoke & labelled, (1.0, 0.6))
    records += _means(trials, scale.likeness(gaps, np.zeros(1)), spoke & ~labelled, (0.9,))
    share = (move / np.where(np.abs(gap) > 0.5, gap, np.inf)).clip(-0.5, 1.5)
    habits = _rates(trials, answer == own, answered & (own > 0))
    habits += _rates(trials, (np.abs(said - answer[:, None]) <= 0.5).any(axis=1), is_moved)
    weights = _means(trials, share - 0.5, is_moved & (np.abs(gap) > 0.5), (1.0, 0.7), by_person=True)
    miss = np.log(0.1 + np.abs(move - (0.5 + weights[0]) * gap) / (scale.reach + np.abs(gap))) + 1.5
    habits += weights + _means(trials, miss, is_moved, (1.0, 0.7), by_person=True)
    habits += _means(trials, scale.likeness(own, sequences.label), sequences.labelled & (own > 0), (0.8,))
    outward = np.sign(move - (0.5 + weights[0]) * gap) * np.sign(start + gap / 2 - scale.centre)
    (bold,) = _means(trials, outward, is_moved, (1.0,), by_person=True)

    near = softmax(np.where(spoke, -np.abs(gaps) / scale.reach, -1e9), axis=1) if advisers else gaps
    middle, mean = start - scale.centre, start + gap - scale.centre
    pulls = [gap, middle, (near * gaps).sum(axis=1), gap * np.tanh(np.abs(gap) / (3 * scale.reach))]
    pulls += [
        gap * weights[0],
        gap * weights[1],
        mean * bold,
        *(over_speakers(gaps * one) for one in records),
    ]
    pulls += [over_speakers((said - scale.centre) * one) for one in records]
    far = np.log(0.25 + np.abs(gap) / scale.reach)
    signals = [
        far,
        far**2,
        np.abs(middle) / scale.size,
        np.abs(mean) / scale.size,
        middle * mean < 0,
        own > 0,
    ]
    signals += [np.log(0.25 + (near * np.abs(gaps)).sum(axis=1) / scale.reach), count, *habits, bold]
    signals += [
        far * habits[0],
        *map(over_speakers, records),
        sequences.columns(PROGRESS),
        *_ranks(trials, inputs),
    ]
    named = [gaps, spoke] if 1 < len(advisers) <= MOST_NAMED else []
    context = np.column_stack([start, gap, mean, *named[:1], *_place(trials)])
    pulls_, signals_ = np.column_stack([*pulls, *named[:1]]), np.column_stack([*signals, *named[1:]])
    return Slider(scale.size, answer, own, said, start, pulls_, signals_.astype(float), context)


def of_confidences(trials: Trials, inputs: Iterable[Input]) -> Predictor:
    """The side as any binary answer, and then the confidence, given the side."""
    sequences, size = trials.sequences, trials.sequences.scale.size
    side, level, answered = sequences.choice, np.abs(sequences.response).astype(int), sequences.answered
    first, advisers = first_answers(trials) * side, advisers_of(trials)
    kept, backs = np.maximum(first, 0), sequences.opinions[:, advisers] * side[:, None]
    backing, spoke = np.sign(backs.sum(axis=1)), sequences.spoke[:, advisers]
    start = np.where(kept > 0, kept, (size + 1) / 2)
    situations = [
        (first > 0) & (backing > 0),
        (first > 0) & (backing <= 0),
        (first <= 0) & (backing > 0),
        (first <= 0) & (backing <= 0),
    ]
    move, room = level - start, np.where(backing > 0, size + 1 - start, start) / size

    def in_like_trials(values: Array, memory: float) -> Array:
        each = _means(
            trials,
            values[:, None] * np.ones(4),
            np.column_stack(situations) & answered[:, None],
            (memory,),
            True,
        )
        return np.asarray((each[0] * np.column_stack(situations)).sum(axis=1))

    usual = [in_like_trials(move, memory) for memory in (1.0, 0.7)] + [
        room * in_like_trials(move / room, 1.0)
    ]
    records = _means(
        trials, sequences.was_right[:, advisers], spoke & sequences.labelled[:, None], (1.0, 0.6)
    )
    records += _means(
        trials, sequences.sided[:, advisers], spoke & (sequences.disputed & answered)[:, None], (1.0,)
    )
    records = [(backs * one).sum(axis=1) for one in (1.0, *records)]
    (mean_level,) = _means(trials, level - (size + 1) / 2, answered, (0.9,), by_person=True)
    pulls = [*usual, *(one * size for one in records), *(one * size for one in situations)]
    pulls += [one * part for one in situations for part in (np.abs(first), mean_level)]
    signals = [
        *situations,
        *records,
        np.abs(first) / size,
        np.abs(start / size - 0.5),
        *_ranks(trials, inputs),
    ]
    signals += [*_rates(trials, level == kept, answered & (kept > 0)), sequences.columns(PROGRESS)]
    signals += [in_like_trials(np.where(level == kept, 1.0, -1.0), 1.0)]
    signals += [
        in_like_trials(np.log(0.5 + np.abs(move - usual[0])) - np.log(size / 10), m) for m in (1.0, 0.7)
    ]
    context = np.column_stack([first, mean_level, *usual, *backs.T[:MOST_NAMED], *_place(trials)])
    parts = np.column_stack(pulls), np.column_stack(signals).astype(float), context
    of_level, of_side = (
        Slider(size, level, kept, np.zeros((len(trials), 0)), start, *parts),
        of_sides(trials, inputs),
    )
    return lambda train, test, seed: of_side(train, test, seed) * of_level(train, test, seed)


def _means(
    trials: Trials, values: Array, counts: Array, memories: Iterable[float], by_person: bool = False
) -> list[Array]:
    """Over the earlier rows that count, of a block or a person, drawn toward 0 by one imagined row."""
    runs, found = trials.sequences, []
    runs = replace(runs, block=trials.unit_participant[runs.unit]) if by_person else runs
    for memory in memories:
        both = np.column_stack([values * counts, counts]).astype(float)
        total, count = np.split(runs.earlier(both, memory), 2, axis=1)
        found.append((total / (count + 1)).reshape(values.shape))
    return found


def _rates(trials: Trials, events: Array, counts: Array) -> list[Array]:
    """The log-odds of the event in the person's past, long and short."""
    return [
        logit(0.5 + mean) for mean in _means(trials, events - 0.5, counts, (1.0, 0.85, 0.0), by_person=True)
    ]


def _ranks(trials: Trials, inputs: Iterable[Input]) -> list[Array]:
    return [trials.sequences.columns(Input(item.column, ranked=True)) for item in inputs]


def _place(trials: Trials) -> list[Array]:
    sequences = trials.sequences
    return [sequences.place_in_block, trials.unit_condition[sequences.unit]]
