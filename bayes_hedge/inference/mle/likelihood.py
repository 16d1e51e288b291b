"""Participants' log-likelihoods at many parameter values, with the lapse fixed or profiled out."""

from collections.abc import Iterator

import numpy as np

from bayes_hedge.engine.learner import Learner, with_fixed
from bayes_hedge.engine.replay import UnitValues, count_points, walk
from bayes_hedge.engine.settled import Settled
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import CHUNK_CELLS, Sequences

Bounds = tuple[float, float]

_BATCH = 6_000  # learners stepped at once: enough to hide Python's overhead, few enough to stay in cache


class Likelihood:
    """Call it with units (any order, repeats allowed) and values shaped (units, points).

    `counted` flags the rows that add a term. The lapse is maximised within `lapse`, so equal ends fix it.
    """

    def __init__(self, learner: Learner, sequences: Sequences, counted: Array, lapse: Bounds) -> None:
        self.learner, self.lapse, settled = learner, lapse, Settled.of(learner, sequences)
        self.followed, self.defied = settled.counts(sequences, counted).T
        self.sequences, self.counted = sequences.take_rows(~settled.rows), counted[~settled.rows]
        self.lengths = np.diff(self.sequences.unit_bounds)

    def __call__(self, units: Array, values: UnitValues) -> tuple[Array, Array]:
        """The log-likelihood and the lapse that gives it, each (units, points)."""
        result, lapse = np.empty((2, len(units), count_points(values)))
        for jobs, points in self._batches(units, result.shape[1]):
            batch = units[jobs]
            # A user's rule may be undefined at the edge of its range; such a point is no candidate.
            with np.errstate(all="ignore"):
                own = {name: value[jobs, points] for name, value in values.items()}
                reports = np.zeros((len(batch), count_points(own)))
                height, lapse[jobs, points] = self._height(batch, own, *self._run(batch, own, reports))
                result[jobs, points] = height + reports
        return np.where(np.isnan(result), -np.inf, result), lapse

    def _batches(self, units: Array, points: int) -> Iterator[tuple[Array, slice]]:
        order, first = np.argsort(-self.lengths[units], kind="stable"), 0
        while first < len(order):
            room = int(np.clip(CHUNK_CELLS // max(self.lengths[units[order[first]]], 1), 1, _BATCH))
            jobs = order[first : first + max(room // points, 1)]
            for start in range(0, points, room):
                yield jobs, slice(start, start + room)
            first += len(jobs)

    def _run(self, units: Array, values: UnitValues, reports: Array) -> tuple[Array, Array, Array]:
        """The predictions (trials, units, points), the answers, and which of those count; padded with 0."""
        (part, rows), lengths = self.sequences.copies(units), self.lengths[units]
        job, position = part.unit, part.place_in_unit
        predictions = np.zeros((lengths.max(), len(units), count_points(values)))
        for step, _, _, log_odds, _ in walk(self.learner, part, values, reports=reports):
            predictions[position[step], job[step]] = log_odds
        answers, counted = np.zeros((2, lengths.max(), len(units), 1))
        answers[position, job, 0], counted[position, job, 0] = part.response, self.counted[rows]
        return predictions, answers, counted

    def _height(
        self, units: Array, values: UnitValues, predictions: Array, answers: Array, counted: Array
    ) -> tuple[Array, Array]:
        family, settled = self.learner.answer_family, (self.followed[units, None], self.defied[units, None])
        lapse = np.full(predictions.shape[1:], self.lapse[1], dtype=float)
        if self.lapse[1] < 1e-6:  # `lean` would round away probabilities that matter here
            p = with_fixed(self.learner, {**values, "lapse": lapse}, 0.0)
            terms = family.log_likelihood(p, predictions, answers, counted)
            total = terms.sum(axis=0)
        else:
            # Every term is taken relative to a guess, so that padding and missed responses add nothing.
            lean = family.chance(NUMPY, values, predictions, answers) * (counted / family.baseline)
            lean -= counted
            if self.lapse[0] < self.lapse[1]:
                lapse = _best_lapse(lean, *settled, 1 / (1 - family.baseline), self.lapse)
            lean *= 1 - lapse
            lean += 1
            total = family.log_baseline * counted.sum(axis=0) + np.log(lean, out=lean).sum(axis=0)
        return total + family.settled_log_likelihood(NUMPY, {"lapse": lapse}, *settled), lapse


def _best_lapse(lean: Array, followed: Array, defied: Array, sure_pole: float, bounds: Bounds) -> Array:
    """Maximise f(λ) = Σ log(1 + (1 − λ) lean).

    Both f and λ f′(λ) are concave, so Newton's method on the latter falls from the upper bound to the
    maximum without ever passing it.
    """
    low, high = bounds
    pole, work = 1 + 1 / lean, np.empty_like(lean)
    lapse = np.full(lean.shape[1:], high, dtype=float)
    for _ in range(40):
        np.reciprocal(np.subtract(lapse, pole, out=work), out=work)
        slope = work.sum(axis=0) - followed / (sure_pole - lapse) + defied / lapse
        bend = np.einsum("tup,tup->up", work, work) + followed / (sure_pole - lapse) ** 2 + defied / lapse**2
        step = np.where(slope < 0, lapse * slope / (slope - lapse * bend), 0)
        lapse, before = np.maximum(lapse - step, max(low, 1e-14)), lapse
        if not np.any((lapse - before) * slope > 1e-7):
            break
    # With a tiny lapse the slope is positive if any response needs one, so the limit is safe to take.
    at_low = 1 / (max(low, 1e-14) - pole)
    falling = at_low.sum(axis=0) - followed / (sure_pole - low) + defied / max(low, 1e-14) < 0
    return np.where(falling, low, lapse)
