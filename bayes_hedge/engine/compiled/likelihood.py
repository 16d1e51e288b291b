"""All that the sampler knows of a model's rule and family: a log-likelihood for each unit, and its slopes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.lanes import EXACT
from bayes_hedge.engine.compiled.loop import Code, Loop, gradient_for, loop_for, rough_likelihood_for
from bayes_hedge.engine.compiled.programs import Likelihood, fields_of
from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.settled import Settled
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences

_UPKEEP = 10  # of a tile, in steps


class Tiles(NamedTuple):
    """The loop's arguments, as `emitter.py` describes them. A caller writes the parameters into `values`."""

    seen: Array
    bounds: Array  # tile t has the steps from bounds[t] up to bounds[t + 1]
    values: Array  # the learner's parameters come first, and then the lapse
    unit: Array  # per lane, counted over all the tiles; −1 for padding


@dataclass(frozen=True, eq=False)
class UnitLikelihood:
    learner: Learner
    sequences: Sequences
    counted: Array  # per row
    lapse: float | None  # if it is fixed
    linked: frozenset[str]  # the parameters that come on their link scale

    @cached_property
    def loop(self) -> Loop:
        return loop_for(Likelihood, self.learner, self.linked)

    def code(self, is_rough: bool) -> Code:
        """Single precision is twice as fast. Whoever asks for it must show that it changes nothing."""
        if is_rough and self.loop.is_compiled:
            return rough_likelihood_for(self.learner, self.linked)
        return Code(self.loop.address, EXACT)

    @property
    def gradient(self) -> Code | None:
        """None if the rule has none, or if there is no group to move by it."""
        return gradient_for(self.learner, self.linked) if self.linked else None

    @cached_property
    def tiles(self) -> Tiles:
        """Runs of trials of like length share a tile, so that little of it is padding.

        A run is a whole unit, or else one block, where that leaves less padding.
        """
        settled, program = Settled.of(self.learner, self.sequences), Likelihood(self.learner)
        part = self.sequences.take_rows(~settled.rows)
        whole = part.unit_bounds[:-1], np.arange(part.n_units)
        later = np.flatnonzero(part.starts_block & (part.place_in_unit > 0))
        blocks = np.append(whole[0], later), np.append(whole[1], part.unit[later])
        choices = [(_lengths(starts, units, len(part)), starts, units) for starts, units in (whole, blocks)]
        lengths, starts, units = min(choices, key=lambda one: cost_of(np.sort(one[0])[::-LANES]))
        order = np.argsort(-lengths, kind="stable")
        tile, at = np.divmod(np.argsort(order), LANES)
        bounds = np.append(0, np.cumsum(lengths[order[::LANES]]))
        run = np.repeat(np.arange(len(lengths)), lengths)
        step = np.arange(len(run)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        seen = np.zeros((max(bounds[-1], 1), program.n_fields, LANES))
        fields = fields_of(self.learner, part, self.counted[~settled.rows])
        seen[bounds[tile[run]] + step, :, at[run]] = fields[starts[run] + step]
        values = np.full((len(bounds) - 1, program.n_values, LANES), 0.5)
        if self.lapse is not None:
            values[:, -3] = self.lapse
        values[:, -2:], first = 0, slice(part.n_units)
        values[tile[first], -2:, at[first]] = settled.counts(self.sequences, self.counted)
        return Tiles(seen, bounds, values, np.append(units[order], [-1] * (-len(units) % LANES)).astype(int))


def cost_of(tile_lengths: Array) -> int:
    """In runs of the rule."""
    return int(np.sum(tile_lengths + _UPKEEP)) * LANES


def _lengths(starts: Array, units: Array, end: int) -> Array:
    order = np.lexsort([starts, units])
    return np.diff(starts[order], append=end)[np.argsort(order)]
