"""The working arrays that the kernels need, since they allocate nothing."""

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import ROUGH
from bayes_hedge.engine.compiled.loop import Code
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.packs import PACK, in_packs
from bayes_hedge.inference.integrated.kernels.state import (
    Call,
    Group,
    People,
    Proposal,
    Search,
    Surrogate,
    Trajectory,
)
from bayes_hedge.inference.integrated.layout import layout_of
from bayes_hedge.inference.integrated.moves import MOST_LEAPS
from bayes_hedge.support.arrays import Array, aligned, aligned_zeros


def packed_surrogate(surrogate: Surrogate) -> Surrogate:
    precision, shift, ceiling = surrogate
    return Surrogate(in_packs(precision), in_packs(shift), in_packs(ceiling, np.inf))


def in_single_precision(values: Array) -> Array:
    return aligned(np.clip(values, -ROUGH.largest, ROUGH.largest).astype(np.float32))


class Workspace:
    """`layout` is shared. Each thread asks for the rest anew: for everybody, or for so many `packs`."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort, self.layout = cohort, layout_of(cohort)
        self._packs, self._columns = len(self.layout.exists) // PACK, cohort.hierarchy.size

    def by_coordinates(self, count: int, packs: int = 0) -> Array:
        return aligned_zeros((count, packs or self._packs, self.cohort.shape[0] * self.cohort.shape[1], PACK))

    def by_person(self, count: int, packs: int = 0) -> Array:
        return aligned_zeros((count, (packs or self._packs) * PACK))

    def group(self, packs: int = 0) -> Group:
        scores, values = np.zeros(self._columns), np.append(np.zeros(self._columns + 1), 1.0)
        mean, inverse_sd, pull = self.by_coordinates(3, packs)
        root = aligned_zeros((*mean.shape[:2], *mean.shape[1:]))
        return Group(scores, values, mean, inverse_sd, pull, root, *self.by_person(2, packs))

    def people(self, packs: int = 0) -> People:
        return People(*self.by_coordinates(3, packs), *self.by_person(3, packs))

    def proposal(self) -> Proposal:
        gain, taken, limit = self.by_person(3)
        return Proposal(self.group(), self.people(), gain, taken, limit, np.zeros((3, self._columns)))

    def call(self, code: Code | None = None) -> Call:
        code, (_, bounds, values, _) = code or self.cohort.code, self.cohort.likelihood.tiles
        tiles = np.column_stack([bounds[:-1], bounds[1:], LANES * np.arange(len(values))])
        seen = self.cohort.seen_by(code).view(np.uint32)
        out = aligned_zeros((values.size + bounds[1] * code.taped * LANES,))
        return Call(code.address, seen, tiles, aligned(values), out, *self.cohort.lanes)

    def search(self) -> Search:
        """With a tile for each of a person's lanes, and as yet nobody to search for."""
        whole = self.call()
        real, lengths = whole.person >= 0, np.repeat(whole.tiles[:, 1] - whole.tiles[:, 0], LANES)
        count, steps = (int(np.bincount(whole.person[real], w).max()) for w in (None, lengths[real]))
        seen = aligned_zeros((max(steps, 1), *whole.seen.shape[1:]), np.uint32)
        tiles, values = np.outer(range(count), [0, 0, LANES]), aligned_zeros((count, *whole.values.shape[1:]))
        lanes = np.zeros((2, count * LANES), dtype=np.int64)
        call = Call(whole.address, seen, tiles, values, np.zeros(count * LANES), *lanes)
        return Search(np.zeros(0, dtype=np.int64), 0.0, call, self.group(1), self.people(1))

    def trajectory(self, proposal: Proposal) -> Trajectory:
        """As yet with a blank surrogate."""
        group = Group(*proposal.group[:2], *map(in_single_precision, proposal.group[2:]))
        people = People(*map(in_single_precision, proposal.people))
        return Trajectory(
            gradient=self.call(self.cohort.likelihood.gradient or Code(0, ROUGH)),
            surrogate=Surrogate(group.root, group.pull, group.log_scale),
            group=group,
            people=people._replace(standard=proposal.people.standard),
            momentum=self.by_coordinates(1)[0],
            force=in_single_precision(self.by_coordinates(1)[0]),
            angle=self.by_person(1)[0],
            vectors=in_single_precision(self.by_coordinates(1, 2 + 2 * self.layout.slots)[0]),
            by_value=np.zeros(self._columns + 2),
            forces=np.ones((MOST_LEAPS + 1, self._columns + 1)),
        )
