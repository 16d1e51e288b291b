"""The shortcut for agreeing sources: a learner that ignores agreement is not run where they all agree."""

from typing import NamedTuple

import numpy as np

from bayes_hedge.engine.learner import Learner
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences


class Settled(NamedTuple):
    """Each per row."""

    rows: Array  # flags the trials whose prediction is known beforehand
    predictions: Array

    @classmethod
    def of(cls, learner: Learner, sequences: Sequences) -> "Settled":
        certain = learner.answer_family.certain(sequences.consensus)
        if certain is None or not learner.ignores_agreement:
            return cls(np.zeros(len(sequences), dtype=bool), np.zeros(len(sequences)))
        return cls(sequences.all_agree, certain)

    def counts(self, sequences: Sequences, counted: Array) -> Array:
        """(units, 2): how many of their counted answers followed the sources, and how many defied them."""
        return sequences.sum_by_unit((sequences.sided[:, :1] == [1, -1]) & (self.rows & counted)[:, None])
