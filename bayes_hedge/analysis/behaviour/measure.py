"""One thing that can be measured of answers.

Answers come as (rows, sets), so that observed and replicated data go through the same code.
"""

from typing import NamedTuple

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences
from bayes_hedge.trials.table import SELF, Trials


class Measure(NamedTuple):
    statistic: str
    detail: str
    applies: Array  # per row
    shown: Array  # (rows that it applies to, sets): flags, or sizes that have no unit

    def on(self, rows: Array) -> "Measure":
        """Only where these flags hold."""
        return self._replace(applies=self.applies & rows, shown=self.shown[rows[self.applies]])


def advisers_of(trials: Trials) -> list[int]:
    return [k for k, name in enumerate(trials.sources) if name != SELF]


def own_answers(trials: Trials) -> Array:
    """One's own first answer on each row, or 0."""
    if SELF not in trials.sources:
        return np.zeros(len(trials))
    return np.asarray(trials.sequences.opinions[:, trials.sources.index(SELF)])


def after_an_answer(sequences: Sequences) -> Array:
    return np.asarray(sequences.answered & np.roll(sequences.answered, 1) & ~sequences.starts_block)


def thirds(values: Array, among: Array) -> list[Array]:
    """Flags the rows among these with low, middling and high values."""
    cuts = np.quantile(values[among], [1 / 3, 2 / 3]) if among.any() else np.zeros(2)
    return [among & (np.searchsorted(cuts, values) == third) for third in range(3)]
