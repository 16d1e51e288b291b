"""A cohort as the kernels take it, and the working arrays that they need, since they allocate nothing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import ROUGH
from bayes_hedge.engine.compiled.loop import Code
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.packs import PACK, in_packs
from bayes_hedge.inference.integrated.kernels.state import (
    Call,
    Group,
    Layout,
    People,
    Proposal,
    Search,
    Surrogate,
    Trajectory,
)
from bayes_hedge.inference.integrated.scores import curves_of
from bayes_hedge.support.arrays import Array, aligned, aligned_zeros

MOST_LEAPS = 64


def packed_surrogate(surrogate: Surrogate) -> Surrogate:
    return Surrogate(
        in_packs(surrogate.precision), in_packs(surrogate.shift), in_packs(surrogate.ceiling, np.inf)
    )


@dataclass(frozen=True, eq=False)
class Workspace:
    """`layout` is shared. Each thread asks for the rest anew."""

    cohort: Cohort
    layout: Layout

    @classmethod
    def of(cls, cohort: Cohort) -> "Workspace":
        hierarchy, model = cohort.hierarchy, cohort.hierarchy.model
        unpooled = [model.prior(p.name) for p in model.parameters if not p.pooled]
        knots, curves = curves_of([*unpooled, *hierarchy.priors])
        curve = np.full(len(model.parameters), -1)
        curve[[not p.pooled for p in model.parameters]] = curves[: len(unpooled)]
        correlations = [
            hierarchy.unit_columns(p, "correlation")[0]
            if p.pooled and hierarchy.trials.within
            else hierarchy.size
            for p in model.parameters
        ]
        priors = knots, curve, curves[len(unpooled) :], np.array(correlations, dtype=np.int64)
        return cls(
            cohort, Layout(cohort.shape[0], in_packs(np.ones(cohort.shape[2])), *priors, *_terms(cohort))
        )

    @cached_property
    def packs(self) -> int:
        return len(self.layout.exists) // PACK

    def by_coordinates(self, count: int, packs: int = 0) -> Array:
        return aligned_zeros((count, packs or self.packs, self.cohort.shape[0] * self.cohort.shape[1], PACK))

    def by_person(self, count: int, packs: int = 0) -> Array:
        return aligned_zeros((count, (packs or self.packs) * PACK))

    def group(self, packs: int = 0) -> Group:
        columns, normals = self.cohort.hierarchy.size, self.by_coordinates(3, packs)
        root = aligned_zeros((*normals.shape[1:3], *normals.shape[2:]))
        return Group(
            np.zeros(columns),
            np.append(np.zeros(columns + 1), 1.0),
            *normals,
            root,
            *self.by_person(2, packs),
        )

    def people(self, packs: int = 0) -> People:
        return People(*self.by_coordinates(3, packs), *self.by_person(3, packs))

    def proposal(self) -> Proposal:
        return Proposal(
            self.group(), self.people(), *self.by_person(3), np.zeros((3, self.cohort.hierarchy.size))
        )

    def call(self, code: Code | None = None) -> Call:
        code, (_, bounds, values, _) = code or self.cohort.code, self.cohort.likelihood.tiles
        tiles = np.column_stack([bounds[:-1], bounds[1:], LANES * np.arange(len(values))])
        out = aligned_zeros((values.size + bounds[1] * code.taped * LANES,))
        return Call(
            code.address,
            self.cohort.seen_by(code).view(np.uint32),
            tiles,
            aligned(values),
            out,
            *self.cohort.lanes,
        )

    def search(self) -> Search:
        """With a tile for each of a person's lanes, and as yet nobody to search for."""
        whole = self.call()
        real, lengths = whole.person >= 0, np.repeat(whole.tiles[:, 1] - whole.tiles[:, 0], LANES)
        count, steps = (int(np.bincount(whole.person[real], w).max()) for w in (None, lengths[real]))
        seen = aligned_zeros((max(steps, 1), *whole.seen.shape[1:]), np.uint32)
        tiles, values = (
            np.outer(np.arange(count), [0, 0, LANES]),
            aligned_zeros((count, *whole.values.shape[1:])),
        )
        call = Call(
            whole.address, seen, tiles, values, np.zeros(count * LANES), *np.zeros((2, count * LANES), int)
        )
        return Search(np.zeros(0, dtype=np.int64), 0.0, call, self.group(1), self.people(1))

    def trajectory(self, proposal: Proposal) -> Trajectory:
        """As yet with a blank surrogate."""
        gradient, columns = (
            self.call(self.cohort.likelihood.gradient or Code(0, ROUGH)),
            len(proposal.group.scores),
        )
        group = Group(*proposal.group[:2], *map(in_single_precision, proposal.group[2:]))
        people = People(*map(in_single_precision, proposal.people))._replace(
            standard=proposal.people.standard
        )
        momentum, force = self.by_coordinates(2)
        return Trajectory(
            gradient,
            Surrogate(group.root, group.pull, group.log_scale),
            group,
            people,
            momentum,
            in_single_precision(force),
            self.by_person(1)[0],
            in_single_precision(self.by_coordinates(1, 2 + 2 * self.layout.slots)[0]),
            np.zeros(columns + 2),
            np.ones((MOST_LEAPS + 1, columns + 1)),
        )


def in_single_precision(values: Array) -> Array:
    return aligned(np.clip(values, -ROUGH.largest, ROUGH.largest).astype(np.float32))


def _terms(cohort: Cohort) -> tuple[Array, Array, Array]:
    hierarchy, units, (slots, size, people) = cohort.hierarchy, cohort.slot_origin, cohort.shape
    one, person = hierarchy.size + 1, np.arange(-(-people // PACK) * PACK)
    exists, units = person < people, units[:, np.minimum(person, people - 1)]
    # Each entry is a person's weight for one column, in the mean (0) or the sd (1) of one coordinate.
    keys, weights = [np.zeros(0, dtype=int)], [np.zeros(0)]
    for j, parameter in enumerate(hierarchy.model.parameters):
        entries = [(1, np.full(units.shape, one), np.ones(units.shape))]
        if parameter.pooled:
            means, sds = (hierarchy.unit_columns(parameter, role)[units] for role in ("mean", "sd"))
            entries = [(0, means, exists * 1.0), (1, np.where(exists, sds, one), np.ones(units.shape))]
        if parameter.name in hierarchy.covariates:
            columns, matrix = (
                hierarchy.variables[parameter.group_name("effect")].columns,
                hierarchy.covariates[parameter.name].matrix,
            )
            entries += [
                (0, column, values[units] * exists) for column, values in zip(columns, matrix.T, strict=True)
            ]
        coordinate = (person // PACK * slots + np.arange(slots)[:, None]) * size + j
        for role, column, weight in entries:
            keys.append(((coordinate * 2 + role) * (one + 1) + column).ravel())
            weights.append(np.broadcast_to(weight, units.shape).ravel())
    distinct, term = np.unique(np.concatenate(keys), return_inverse=True)
    table = aligned_zeros((len(distinct), PACK))
    table[term, np.arange(len(term)) % PACK] = np.concatenate(weights)
    sums = 2 * np.arange(len(person) // PACK * slots * size).reshape(
        len(person) // PACK, slots * size, 1
    ) + np.arange(3)
    return np.searchsorted(distinct // (one + 1), sums), distinct % (one + 1), table
