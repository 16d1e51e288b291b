"""Predicting a choice, between two answers or among more."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bayes_hedge.analysis.comparison.predictors.learning import Predictor, chance_of_yes
from bayes_hedge.analysis.comparison.predictors.running_counts import MEMORIES, MOST_NAMED, features, running
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.table import Trials


def of_sides(trials: Trials, inputs: Iterable[Input]) -> Predictor:
    (signals, context), plus = features(trials, inputs), trials.sequences.response > 0

    def predict(train: Array, test: Array, seed: int) -> Array:
        chance = chance_of_yes(signals, context, plus, train, test, seed)
        return np.where(plus[test], chance, 1 - chance)

    return predict


def of_options(trials: Trials, inputs: Iterable[Input]) -> Predictor:
    """Whether each option is taken, with the chances then scaled to add up to 1."""
    blocks, count = trials.sequences, trials.sequences.scale.size
    people = replace(blocks, block=trials.unit_participant[blocks.unit])
    options, followed = np.arange(1, count + 1), 1.0 * blocks.sided * blocks.disputed[:, None]
    names = 1.0 * (blocks.opinions[:, None] == options[:, None])  # (rows, options, sources)
    agreed = np.sign(2 * blocks.backers - 3) * blocks.spoke * ~blocks.labelled[:, None]
    ranks = [blocks.columns(Input(item.column, ranked=True))[:, None] - 0.5 for item in inputs]
    records = [
        running(blocks, 1.0 * one, m) for one in (blocks.was_right, agreed, followed) for m in MEMORIES
    ]
    parts = [
        names * one[:, None]
        for one in (np.ones_like(followed), running(people, followed, 1.0), *records, *ranks)
    ]
    signals = [part.sum(axis=2, keepdims=True) for part in parts] + parts * (names.shape[2] <= MOST_NAMED)
    for said, given in ((blocks.response, blocks.answered), (blocks.label, blocks.labelled)):
        was = np.where(said[:, None] == options, 1.0, -1.0) * given[:, None]
        signals += [running(blocks, was, memory)[:, :, None] for memory in (1.0, 0.0)]
    strayed = running(
        people, (1.0 - 2 * (blocks.sided > 0).any(axis=1, keepdims=True)) * blocks.answered[:, None], 1.0
    )
    backing = names.sum(axis=2)
    rivals = [backing > 0, backing == backing.max(axis=1, keepdims=True), (backing == 0) * strayed]
    rivals += [
        (backing > 0) * blocks.disputed[:, None],
        (backing == 0) * ~blocks.spoke.any(axis=1, keepdims=True),
    ]
    long = np.concatenate([*signals, np.stack(rivals, axis=2)], axis=2).reshape(len(blocks) * count, -1)
    place = [
        blocks.place_in_block,
        blocks.columns(PROGRESS),
        trials.unit_condition[blocks.unit],
        blocks.spoke.sum(axis=1),
    ]
    context, taken = (
        np.column_stack([*place, strayed]).repeat(count, axis=0),
        blocks.response[:, None] == options,
    )

    def predict(train: Array, test: Array, seed: int) -> Array:
        chances = chance_of_yes(long, context, taken.ravel(), train.repeat(count), test.repeat(count), seed)
        chances = chances.reshape(-1, count)
        return np.asarray(chances[taken[test]] / chances.sum(axis=1))

    return predict
