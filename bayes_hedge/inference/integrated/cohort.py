"""People with their trials and their places in the hierarchy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.likelihood import UnitLikelihood, cost_of
from bayes_hedge.engine.compiled.loop import Code
from bayes_hedge.engine.learner import report_inputs
from bayes_hedge.engine.precomputed import precomputed
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.sampling import UnitScores
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import R, T, in_threads
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.sequences import Sequences

_LANES_AT_ONCE = 8192
_NUDGE = 2.0**-16


@dataclass(frozen=True, eq=False)
class Cohort:
    """The participants of a fit, or copies of some with responses left out.

    Everyone gets as many slots as the person with the most units. A spare slot has no trials, so it changes
    nothing.
    """

    hierarchy: Hierarchy
    sequences: Sequences
    counted: Array  # per row
    origin: Array  # per unit: the hierarchy's unit that it stands for
    owner: Array  # per unit, ascending from 0
    is_rough: bool = False  # the likelihood runs in single precision; see `precision.py`

    @classmethod
    def of(cls, hierarchy: Hierarchy, counted: Array) -> "Cohort":
        trials = hierarchy.trials
        return cls(
            hierarchy, trials.sequences, counted, np.arange(len(trials.units)), trials.unit_participant
        )

    def in_precision(self, is_rough: bool) -> "Cohort":
        """It shares what this one has laid out."""
        other = replace(self, is_rough=is_rough)
        vars(other).update(likelihood=self.likelihood, _seen=self._seen)
        return other

    def answers_alone(self) -> "Cohort":
        """Without any ratings and choices. It is this one, if there are none."""
        if not (silenced := report_inputs(self.hierarchy.model.learner)):
            return self

        def columns(item: Input) -> Array:
            return self.sequences.columns(item) * (item not in silenced)

        return replace(self, sequences=replace(self.sequences, columns=columns))

    def copies(self, people: Array) -> "Cohort":
        """These people, who may repeat."""
        units = [np.flatnonzero(self.owner == person) for person in people]
        flat = np.concatenate(units)
        sequences, rows = self.sequences.copies(flat)
        owner = np.repeat(np.arange(len(units)), list(map(len, units)))
        return Cohort(self.hierarchy, sequences, self.counted[rows], self.origin[flat], owner, self.is_rough)

    @cached_property
    def slot(self) -> Array:
        """Per unit, its place among its owner's."""
        return np.asarray(np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner))

    @property
    def shape(self) -> tuple[int, int, int]:
        """Slots, parameters and people. The first two together are the coordinates."""
        return int(self.slot.max()) + 1, len(self.hierarchy.model.parameters), int(self.owner[-1]) + 1

    @cached_property
    def slot_origin(self) -> Array:
        """The hierarchy's unit for each (slot, person). A spare slot repeats the person's first."""
        table = np.tile(self.origin[self.slot == 0], (self.shape[0], 1))
        table[self.slot, self.owner] = self.origin
        return table

    @cached_property
    def likelihood(self) -> UnitLikelihood:
        model = self.hierarchy.model
        learner = precomputed(model.learner, self.hierarchy.trials.sequences)
        linked = frozenset(parameter.name for parameter in model.pooled_parameters)
        return UnitLikelihood(learner, self.sequences, self.counted, model.lapse, linked)

    @cached_property
    def code(self) -> Code:
        return self.likelihood.code(self.is_rough)

    @cached_property
    def lanes(self) -> tuple[Array, Array]:
        """The person in each of the loop's lanes, or −1, and the slot."""
        unit = self.likelihood.tiles.unit
        return np.where(unit < 0, -1, self.owner[unit]), self.slot[unit]

    @property
    def steps(self) -> int:
        """The cost of one point for everyone, in runs of the rule."""
        return cost_of(np.diff(self.likelihood.tiles.bounds))

    def seen_by(self, code: Code) -> Array:
        """One copy for all threads, which only read it."""
        if code.precision.size not in self._seen:
            self._seen[code.precision.size] = code.readable(self.likelihood.tiles.seen)
        return self._seen[code.precision.size]

    @cached_property
    def _seen(self) -> dict[int, Array]:
        return {}

    def in_threads(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """For work that runs the loop. An error of the rule's is raised here, since no kernel can."""
        self.seen_by(self.code)  # which no thread may be the first to ask for
        loop = self.likelihood.loop
        found = in_threads(work, items, current_run().cores if loop.is_compiled else 1)
        loop.raise_any_failure()
        return found

    def points(self, group: Array, scores: UnitScores) -> Array:
        """Draws as (draws, coordinates, people). A spare slot repeats the person's first."""
        parts = []
        for parameter in self.hierarchy.model.parameters:
            mean, sd = self.hierarchy.mean_and_sd(parameter, group) if parameter.pooled else (0.0, 1.0)
            parts.append((mean + sd * scores[parameter.name])[:, self.slot_origin])
        return np.stack(parts, axis=2).reshape(len(group), -1, self.shape[2])

    def log_likelihoods(self, points: Array) -> Array:
        """(points, slots, people) at coordinates (points, coordinates, people)."""
        found = self._run(self.code, points, 1)[:, :, 0]
        return np.where(np.isnan(found), -np.inf, found)

    def slopes(self, points: Array) -> Array:
        """Of the log-likelihoods, in the shape of the points. The rule must have a gradient."""
        assert self.likelihood.gradient
        above, below = (self._as_given(points + nudge) for nudge in (_NUDGE, -_NUDGE))
        found = self._run(self.likelihood.gradient, points, self.shape[1]).reshape(points.shape)
        return np.asarray(found * (above - below) / (2 * _NUDGE))

    def _as_given(self, points: Array) -> Array:
        """As the loop takes them: an unpooled parameter comes as its value, and not its score."""
        model, given = self.hierarchy.model, points.copy()
        for j, parameter in enumerate(model.parameters):
            if not parameter.pooled:
                own = given[:, j :: self.shape[1]]
                own[...] = from_scores([model.prior(parameter.name)], own[..., None])[..., 0]
        return given

    def _run(self, code: Code, points: Array, n_results: int) -> Array:
        """(points, slots, results, people), summed over each unit's lanes."""
        (slots, size, people), (person, slot), tiles = self.shape, self.lanes, self.likelihood.tiles
        places = (slot * size + np.arange(size)[:, None]) * people + np.maximum(person, 0)
        places = places.reshape(size, len(tiles.values), LANES).swapaxes(0, 1)
        by_unit = np.argsort(tiles.unit, kind="stable")[np.sum(tiles.unit < 0) :]
        firsts = np.flatnonzero(np.diff(tiles.unit[by_unit], prepend=-1))
        found, at_once = np.zeros((len(points), slots, n_results, people)), _LANES_AT_ONCE // len(person) + 1
        for first in range(0, len(points), at_once):
            given = self._as_given(points[first : first + at_once])
            values, stride = np.tile(tiles.values, (len(given), 1, 1, 1)), len(given) * len(person)
            values[:, :, :size] = given.reshape(len(given), size * slots * people).take(places, axis=1)
            ends = np.tile([tiles.bounds[:-1], tiles.bounds[1:]], len(given))
            out = np.empty(values.size + tiles.bounds[1] * code.taped * LANES)
            code(
                self.seen_by(code),
                np.column_stack([*ends, range(0, stride, LANES)]).copy(),
                values,
                out,
                stride,
            )
            results = out[: n_results * stride].reshape(n_results, len(given), -1).take(by_unit, axis=2)
            if len(firsts) < len(by_unit):
                results = np.add.reduceat(results, firsts, axis=2)
            found[first : first + at_once, self.slot, :, self.owner] = results.T
        self.likelihood.loop.raise_any_failure()
        return found
