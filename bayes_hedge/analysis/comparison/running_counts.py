"""What a predictor without a theory may know before each answer: the opinions, and running counts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import Trials

_MEMORIES = (1.0, 0.9, 0.6)  # the share of a count that is left after one more event
_MOST_NAMED = 12  # with more sources, only sums over them are used


def features(trials: Trials, inputs: Iterable[Input] = ()) -> tuple[Array, Array]:
    """Signals that lean to one answer, and context that has no sign: each (rows, features)."""
    blocks = trials.sequences
    people = replace(blocks, block=trials.unit_participant[blocks.unit])
    opinions, label, response = (
        part.astype(float) for part in (blocks.opinions, blocks.label, blocks.response)
    )
    label, response, votes = label[:, None], response[:, None], opinions.sum(axis=1, keepdims=True)
    disputed = ~blocks.unanimous[:, None]

    def by_source(values: Array) -> list[Array]:
        total = values.sum(axis=1, keepdims=True)
        return [total, values] if 1 < values.shape[1] <= _MOST_NAMED else [total]

    sided = opinions * np.sign(votes - opinions)
    signals = [np.ones_like(votes), np.sign(votes), *by_source(opinions)]
    for memory in (*_MEMORIES, 0.0):
        signals += [_running(blocks, seen, memory) for seen in (label, response)]
        for record in (blocks.was_right.astype(float), sided * ~blocks.labelled[:, None]):
            signals += [(opinions * _running(blocks, record, memory)).sum(axis=1, keepdims=True)]
    ranks = [blocks.columns(Input(item.column, ranked=True))[:, None] - 0.5 for item in inputs]
    signals += [part for rank in ranks for part in by_source(opinions * rank)]
    plain = np.hstack(signals)

    # People differ, so each signal comes again, times how far this person has gone along with it.
    personal = [plain * _running(people, np.sign(plain) * response, 1.0)]
    for memory in _MEMORIES:
        personal += by_source(
            opinions * disputed * _running(blocks, blocks.sided * disputed.astype(float), memory)
        )
    personal += by_source(opinions * disputed * _running(people, blocks.sided * disputed.astype(float), 1.0))
    position = (
        np.arange(len(blocks)) - np.flatnonzero(blocks.starts_block)[np.cumsum(blocks.starts_block) - 1]
    )
    context = [
        np.column_stack([position, blocks.columns(PROGRESS), trials.unit_condition[blocks.unit]]),
        _running(blocks, 2.0 * blocks.labelled[:, None] - 1, 1.0),
        *ranks,
    ]
    return np.hstack([plain, *personal]), np.hstack(context)


def _running(runs: Sequences, events: Array, memory: float) -> Array:
    """The mean of the ±1 events on a run's earlier rows, drawn toward 0 by two imagined ones."""
    result, (total, count) = np.empty_like(events), np.zeros((2, runs.starts_block.sum(), events.shape[1]))
    for rows in runs.steps():
        total, count, now = total[: len(rows)], count[: len(rows)], events[rows]
        result[rows] = total / (count + 2)
        kept = np.where(now != 0, memory, 1.0)
        total, count = kept * total + now, kept * count + np.abs(now)
    return result
