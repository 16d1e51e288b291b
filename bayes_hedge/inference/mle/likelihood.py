"""Participants' log-likelihoods at many parameter values, with the lapse fixed or profiled out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import UnitValues, count_points, log_probability, walk
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import CHUNK_CELLS, Sequences

Bounds = tuple[float, float]

_BATCH = 6_000  # learners stepped at once: enough to hide Python's overhead, few enough to stay in cache


class Likelihood:
    """Call it with units (any order, repeats allowed) and values shaped (units, points).

    `counted` is each row's response, or 0 where it adds no term. The lapse is maximised within `lapse`,
    so equal ends fix it.
    """

    def __init__(self, learner: Learner, sequences: Sequences, counted: Array, lapse: Bounds) -> None:
        self.learner, self.lapse = learner, lapse
        # Where the learner ignores agreement, such trials reduce to two counts.
        settled = sequences.all_agree & learner.ignores_agreement
        sides = counted * sequences.consensus * settled
        self.followed, self.defied = sequences.sum_by_unit(np.stack([sides > 0, sides < 0], axis=1)).T
        self.sequences, self.counted = sequences.take_rows(~settled), counted[~settled]
        self.lengths = np.diff(self.sequences.unit_bounds)

    def __call__(self, units: Array, values: UnitValues) -> tuple[Array, Array]:
        """The log-likelihood and the lapse that gives it, each (units, points)."""
        result, lapse = np.empty((2, len(units), count_points(values)))
        for jobs, points in self._batches(units, result.shape[1]):
            batch = units[jobs]
            # A user's rule may be undefined at the edge of its range; such a point is no candidate.
            with np.errstate(all="ignore"):
                signed = self._signed_log_odds(batch, {name: v[jobs, points] for name, v in values.items()})
                result[jobs, points], lapse[jobs, points] = self._score(batch, signed)
        return np.where(np.isnan(result), -np.inf, result), lapse

    def _batches(self, units: Array, points: int) -> Iterator[tuple[Array, slice]]:
        order, first = np.argsort(-self.lengths[units], kind="stable"), 0
        while first < len(order):
            room = int(np.clip(CHUNK_CELLS // max(self.lengths[units[order[first]]], 1), 1, _BATCH))
            jobs = order[first : first + max(room // points, 1)]
            for start in range(0, points, room):
                yield jobs, slice(start, start + room)
            first += len(jobs)

    def _signed_log_odds(self, units: Array, values: UnitValues) -> Array:
        """The log-odds of each counted response: (trials, units, points), padded with 0."""
        whole, lengths = self.sequences, self.lengths[units]
        job = np.repeat(np.arange(len(units)), lengths)
        position = np.arange(len(job)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        rows = whole.unit_bounds[units][job] + position
        block = np.cumsum(whole.starts_block[rows])
        part = replace(whole.take_rows(rows), unit=job, block=block, n_units=len(units))
        counted = self.counted[rows, None]
        signed = np.zeros((lengths.max(), len(units), count_points(values)))
        for step, _, _, log_odds, _ in walk(self.learner, part, values):
            signed[position[step], job[step]] = log_odds * counted[step]
        return signed

    def _score(self, units: Array, signed: Array) -> tuple[Array, Array]:
        followed, defied = self.followed[units, None], self.defied[units, None]
        # Every term is taken relative to a coin flip, so that padding and missed responses add nothing.
        chance = -np.log(2) * (self._n_counted[units, None] + followed + defied)
        lapse = np.full(signed.shape[1:], self.lapse[1], dtype=float)
        if self.lapse[1] < 1e-6:  # `lean` would round away probabilities that matter here
            gain = log_probability(signed, np.ones(1), self.lapse[1]) + np.log(2)
        else:
            lean = 2 / (1 + np.exp(-signed.clip(-40, 40))) - 1  # 2 P(response) − 1, before any lapse
            if self.lapse[0] < self.lapse[1]:
                lapse = _best_lapse(lean, followed, defied, self.lapse)
            lean *= 1 - lapse
            lean += 1
            gain = np.log(lean, out=lean)
        settled = followed * np.log(2 - lapse) + np.where(defied > 0, defied * np.log(lapse), 0)
        return chance + gain.sum(axis=0) + settled, lapse

    @cached_property
    def _n_counted(self) -> Array:
        return self.sequences.sum_by_unit(self.counted != 0)


def _best_lapse(lean: Array, followed: Array, defied: Array, bounds: Bounds) -> Array:
    """Maximise f(λ) = Σ log(1 + (1 − λ) lean).

    Both f and λ f′(λ) are concave, so Newton's method on the latter falls from the upper bound to the
    maximum without ever passing it.
    """
    low, high = bounds
    pole, work = 1 + 1 / lean, np.empty_like(lean)
    lapse = np.full(lean.shape[1:], high, dtype=float)
    for _ in range(40):
        np.reciprocal(np.subtract(lapse, pole, out=work), out=work)
        slope = work.sum(axis=0) - followed / (2 - lapse) + defied / lapse
        bend = np.einsum("tup,tup->up", work, work) + followed / (2 - lapse) ** 2 + defied / lapse**2
        step = np.where(slope < 0, lapse * slope / (slope - lapse * bend), 0)
        lapse, before = np.maximum(lapse - step, max(low, 1e-14)), lapse
        if not np.any((lapse - before) * slope > 1e-7):
            break
    # With a tiny lapse the slope is positive if any response needs one, so the limit is safe to take.
    at_low = 1 / (max(low, 1e-14) - pole)
    falling = at_low.sum(axis=0) - followed / (2 - low) + defied / max(low, 1e-14) < 0
    return np.where(falling, low, lapse)
