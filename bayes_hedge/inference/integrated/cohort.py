"""People with their trials and their places in the hierarchy, laid out for the kernels."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import ROUGH
from bayes_hedge.engine.compiled.likelihood import UnitLikelihood
from bayes_hedge.engine.compiled.loop import Gradient
from bayes_hedge.engine.precomputed import precomputed
from bayes_hedge.inference.integrated.kernels.density import evaluate
from bayes_hedge.inference.integrated.kernels.state import (
    BATCH,
    Group,
    Layout,
    People,
    Scratch,
    Search,
    Trajectory,
)
from bayes_hedge.inference.integrated.scores import curves_of
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.run import current_run
from bayes_hedge.support.threads import R, T, in_threads
from bayes_hedge.trials.sequences import Sequences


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

    @classmethod
    def of(cls, hierarchy: Hierarchy, counted: Array) -> "Cohort":
        trials = hierarchy.trials
        return cls(
            hierarchy, trials.sequences, counted, np.arange(len(trials.units)), trials.unit_participant
        )

    def copies(self, people: Array) -> "Cohort":
        """These people, who may repeat."""
        units = [np.flatnonzero(self.owner == person) for person in people]
        flat = np.concatenate(units)
        sequences, rows = self.sequences.copies(flat)
        owner = np.repeat(np.arange(len(units)), list(map(len, units)))
        return Cohort(self.hierarchy, sequences, self.counted[rows], self.origin[flat], owner)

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
    def layout(self) -> Layout:
        hierarchy, model = self.hierarchy, self.hierarchy.model
        unpooled = [model.prior(p.name) for p in model.parameters if not p.pooled]
        knots, curves = curves_of([*unpooled, *hierarchy.priors])
        curve = np.full(len(model.parameters), -1)
        curve[[not p.pooled for p in model.parameters]] = curves[: len(unpooled)]
        priors = knots, curve, curves[len(unpooled) :]
        return Layout(self.likelihood.loop.address, *self._tiles(), *priors, *self._columns())

    @property
    def steps(self) -> int:
        """The cost of one point for everyone, in runs of the rule, with a few for each unit's upkeep."""
        return (len(self.layout.seen) + 10 * len(self.layout.values)) * LANES

    def in_threads(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """For work that runs the loop. An error of the rule's is raised here, since no kernel can."""
        _ = self.layout  # which no thread may be the first to ask for
        loop = self.likelihood.loop
        found = list(in_threads(work, items, current_run().cores if loop.is_compiled else 1))
        loop.raise_any_failure()
        return found

    def blank_group(self, people: int) -> Group:
        size, columns = self.shape[0] * self.shape[1], self.hierarchy.size
        mean, inverse_sd, pull = np.zeros((3, size, people))
        root, values = np.zeros((size, size, people)), np.append(np.zeros(columns + 1), 1.0)
        return Group(np.zeros(columns), values, mean, inverse_sd, pull, root, *np.zeros((2, people)))

    def blank_people(self, people: int) -> People:
        return People(*np.zeros((2, self.shape[0] * self.shape[1], people)), *np.zeros((3, people)))

    def scratch(self) -> Scratch:
        return self._scratch(np.tile(self.layout.values, (BATCH, 1, 1)), self.shape[2])

    def search(self) -> Search:
        """With a tile for each slot, and as yet nobody to search for."""
        layout, slots = self.layout, np.arange(self.shape[0])
        longest = max(layout.tiles[0, 1], 1)
        lanes = layout._replace(
            seen=np.zeros((len(slots) * longest, *layout.seen.shape[1:])),
            tiles=np.outer(slots, [longest, longest, LANES]),
            values=layout.values[0 * slots],
            lane=np.full((len(slots), LANES), -1),
        )
        return Search(np.zeros(0, dtype=np.int64), 0.0, lanes, self._scratch(lanes.values, LANES))

    def trajectory(self) -> Trajectory:
        (slots, size, people), gradient = self.shape, self._gradient_or_blank
        out = np.zeros(self.layout.values.size + self.layout.tiles[0, 1] * gradient.taped * LANES)
        momentum, force, centre, shift = np.zeros((4, slots * size, people))
        inverse, by_value = np.zeros((slots, slots * size, people)), np.zeros(self.hierarchy.size + 2)
        return Trajectory(
            gradient.address, self._seen_by_gradient, out, momentum, force, centre, shift, inverse, by_value
        )

    @property
    def _gradient_or_blank(self) -> Gradient:
        return self.likelihood.gradient or Gradient(0, 0, ROUGH)

    @cached_property
    def _seen_by_gradient(self) -> Array:
        """One copy for all chains, which only read it."""
        return self._gradient_or_blank.readable(self.layout.seen)

    def _scratch(self, values: Array, people: int) -> Scratch:
        slots, size, _ = self.shape
        return Scratch(
            values=values,
            out=np.zeros(len(values) * LANES),
            points=np.zeros((BATCH, slots * size, people)),
            by_unit=np.zeros((BATCH, slots, people)),
            by_person=np.zeros((4, people)),
            by_column=np.zeros((3, self.hierarchy.size)),
            taken=np.zeros(people, dtype=bool),
            group=self.blank_group(people),
            people=self.blank_people(people),
        )

    def log_likelihoods(self, points: Array) -> Array:
        """(points, slots, people) at coordinates (points, coordinates, people)."""
        scratch, found = self.scratch(), []
        for first in range(0, len(points), BATCH):
            count = len(batch := points[first : first + BATCH])
            scratch.points[:count] = batch
            evaluate(self.layout, scratch, count)
            found.append(scratch.by_unit[:count].copy())
        self.likelihood.loop.raise_any_failure()
        return np.concatenate(found)

    def _tiles(self) -> tuple[Array, Array, Array, Array]:
        seen, bounds, values, lane = self.likelihood.tiles()
        n_tiles = len(values)
        tiles = [np.tile(bounds[:-1], BATCH), np.tile(bounds[1:], BATCH), LANES * np.arange(BATCH * n_tiles)]
        lanes = np.full(self.slot_origin.shape, -1)
        lanes[self.slot, self.owner] = lane
        return seen, np.column_stack(tiles), values, lanes

    def _columns(self) -> tuple[Array, Array, Array, Array]:
        hierarchy, units, (slots, size, people) = self.hierarchy, self.slot_origin, self.shape
        zero = hierarchy.size
        terms = 1 + max((len(c.terms) for c in hierarchy.covariates.values()), default=0)
        means, weights = np.full((slots, size, terms, people), zero), np.ones((slots, size, terms, people))
        sds, correlations = np.full((slots, size, people), zero + 1), np.full(size, zero)
        for j, parameter in enumerate(hierarchy.model.parameters):
            if not parameter.pooled:
                continue
            means[:, j, 0] = hierarchy.unit_columns(parameter, "mean")[units]
            sds[:, j] = hierarchy.unit_columns(parameter, "sd")[units]
            if hierarchy.trials.within:
                correlations[j] = hierarchy.unit_columns(parameter, "correlation")[0]
            if parameter.name in hierarchy.covariates:
                for term, column in enumerate(hierarchy.variables[parameter.group_name("effect")].columns):
                    means[:, j, 1 + term] = column
                    weights[:, j, 1 + term] = hierarchy.covariates[parameter.name].matrix[units, term]
        shape = (slots * size, terms, people)
        # Unsigned, which spares the kernels a test for negative indices.
        columns = means.reshape(shape).astype(np.uint32)
        return columns, weights.reshape(shape), sds.reshape(shape[::2]).astype(np.uint32), correlations
