"""Predicting a point on a scale, with no assumption about the shape of people's answers.

It asks in turn whether the answer stays where it was, whether it copies an adviser, and otherwise where it
falls. That last part has a predicted centre and width, the shape of the training people's misses, and their
likings for particular points.
"""

from dataclasses import dataclass

import numpy as np

from bayes_hedge.analysis.comparison.predictors.learning import chance_of_yes, typical_value
from bayes_hedge.support.arrays import Array

_QUANTILES = np.array([0.005, 0.015, 0.03, *np.linspace(0.06, 0.94, 15), 0.97, 0.985, 0.995])
_WIDE = 0.03  # the share of a Cauchy distribution that is mixed in
_IMAGINED = 10  # answers at each point, that are as common as expected
_CELLS = 2_000_000  # rows × points, to learn the likings from


@dataclass(frozen=True, eq=False)
class Slider:
    """Each has a row for every trial. Positions count from 1, with 0 for none."""

    size: int
    answer: Array
    first: Array
    advice: Array  # (rows, advisers)
    start: Array  # from where the centre is predicted
    pulls: Array  # predictors of the centre, in steps
    signals: Array
    context: Array

    def __call__(self, train: Array, test: Array, seed: int) -> Array:
        chance, is_open = np.ones(len(train)), np.ones(len(train), dtype=bool)
        copies = (np.abs(self.advice - self.answer[:, None]) <= 0.5).any(axis=1)
        can_copy = ((self.advice > 0) & (self.advice != self.first[:, None])).any(axis=1)
        for can, does in ((self.first > 0, self.answer == self.first), (can_copy, copies)):
            asked = is_open & can
            yes = chance_of_yes(self.signals, self.context, does, train & asked, test & asked, seed)
            chance[test & asked] *= np.where(does[test & asked], yes, 1 - yes)
            is_open &= ~(asked & does)
        moved = test & (self.answer != self.first)
        chance[moved] *= self._where(train & is_open, np.flatnonzero(moved), seed)
        return np.asarray(chance[test])

    def _where(self, train: Array, rows: Array, seed: int) -> Array:
        """The chance of each answer among the points of its sort: those that copy an adviser, or the rest."""
        rng, known = np.random.default_rng(seed), np.column_stack([self.signals, self.context])
        centre = self.start + typical_value(self.pulls, known, self.answer - self.start, train, seed)
        miss = self.answer + rng.uniform(-0.5, 0.5, len(train)) - centre
        beside = np.column_stack([self.context, centre])
        width = np.exp(typical_value(self.signals, beside, np.log(np.abs(miss) + 0.5), train, seed))
        shape = np.quantile((miss / width)[train], _QUANTILES) if train.sum() > 20 else 3 * (_QUANTILES - 0.5)

        def chances(some: Array, liking: Array) -> Array:
            z = (np.arange(1.5, self.size) - centre[some, None]) / width[some, None]
            below = (1 - _WIDE) * np.interp(z, shape, _QUANTILES) + _WIDE * (0.5 + np.arctan(z / 3) / np.pi)
            weights = np.diff(below, prepend=0, append=1) * liking * self._of_its_sort(some)
            return np.asarray(weights / weights.sum(axis=1, keepdims=True))

        some, liking = rng.permutation(np.flatnonzero(train))[: _CELLS // self.size], np.ones(self.size)
        seen = np.bincount(self.answer[some] - 1, minlength=self.size)
        for _ in range(2):
            liking *= (seen + _IMAGINED) / (chances(some, liking).sum(axis=0) + _IMAGINED)
        parts = np.array_split(rows, len(rows) * self.size // _CELLS + 1)
        return np.concatenate(
            [chances(part, liking)[np.arange(len(part)), self.answer[part] - 1] for part in parts]
        )

    def _of_its_sort(self, rows: Array) -> Array:
        points, copies = np.arange(1, self.size + 1), np.zeros((len(rows), self.size), dtype=bool)
        for said in self.advice[rows].T:
            copies |= np.abs(points - said[:, None]) <= 0.5
        same = copies == copies[np.arange(len(rows)), self.answer[rows] - 1, None]
        return np.asarray(same & (points != self.first[rows, None]))
