"""What a predictor without a theory may know before each answer: the opinions, and running counts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import Trials

MEMORIES = (1.0, 0.9, 0.6)  # the share of a count that is left after one more event
MOST_NAMED = 12  # with more sources, only sums over them are used


def features(trials: Trials, inputs: Iterable[Input] = ()) -> tuple[Array, Array]:
    """Signals that lean to one answer, and context that has no sign: each (rows, features)."""
    blocks = trials.sequences
    people = replace(blocks, block=trials.unit_participant[blocks.unit])
    label, response = (part[:, None].astype(float) for part in (blocks.label, blocks.choice))
    opinions, disputed = blocks.opinions.astype(float), ~blocks.unanimous[:, None]
    votes = opinions.sum(axis=1, keepdims=True)

    def by_source(values: Array) -> list[Array]:
        total = values.sum(axis=1, keepdims=True)
        return [total, values] if 1 < values.shape[1] <= MOST_NAMED else [total]

    sided = opinions * np.sign(votes - opinions)
    signals = [np.ones_like(votes), np.sign(votes), *by_source(opinions)]
    for memory in (*MEMORIES, 0.0):
        signals += [running(blocks, seen, memory) for seen in (label, response)]
        for record in (blocks.was_right.astype(float), sided * ~blocks.labelled[:, None]):
            signals += [(opinions * running(blocks, record, memory)).sum(axis=1, keepdims=True)]
    ranks = [blocks.columns(Input(item.column, ranked=True))[:, None] - 0.5 for item in inputs]
    signals += [part for rank in ranks for part in by_source(opinions * rank)]
    plain = np.hstack(signals)

    # People differ, so each signal comes again, times how far this person has gone along with it.
    personal = [plain * running(people, np.sign(plain) * response, 1.0)]
    followed = blocks.sided * disputed.astype(float)
    for runs, memory in [*((blocks, memory) for memory in MEMORIES), (people, 1.0)]:
        personal += by_source(opinions * disputed * running(runs, followed, memory))
    place = [blocks.place_in_block, blocks.columns(PROGRESS), trials.unit_condition[blocks.unit]]
    labels = running(blocks, 2.0 * blocks.labelled[:, None] - 1, 1.0)
    return np.hstack([plain, *personal]), np.column_stack([*place, labels, *ranks])


def running(runs: Sequences, events: Array, memory: float) -> Array:
    """The mean of the ±1 events on a run's earlier rows, drawn toward 0 by two imagined ones."""
    result, (total, count) = np.empty_like(events), np.zeros((2, runs.starts_block.sum(), events.shape[1]))
    for rows in runs.steps():
        total, count, now = total[: len(rows)], count[: len(rows)], events[rows]
        result[rows] = total / (count + 2)
        kept = np.where(now != 0, memory, 1.0)
        total, count = kept * total + now, kept * count + np.abs(now)
    return result
