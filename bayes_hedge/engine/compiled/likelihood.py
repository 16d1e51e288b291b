"""All that the sampler knows of a model's rule and family: a log-likelihood for each unit, and its slopes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.loop import Gradient, Loop, gradient_for, loop_for
from bayes_hedge.engine.compiled.programs import Likelihood, fields_of
from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.settled import Settled
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences


class Tiles(NamedTuple):
    """The loop's arguments, as `emitter.py` describes them. A caller writes the parameters into `values`."""

    seen: Array
    bounds: Array  # tile t has the steps from bounds[t] up to bounds[t + 1]
    values: Array  # the learner's parameters come first, and then the lapse
    lane: Array  # per unit, counted over all the tiles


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

    @property
    def gradient(self) -> Gradient | None:
        """None if the rule has none, or if there is no group to move by it."""
        return gradient_for(self.learner, self.linked) if self.linked else None

    def tiles(self) -> Tiles:
        """Units of like length share a tile, so that little of it is padding."""
        settled, program = Settled.of(self.learner, self.sequences), self.loop.program
        part = self.sequences.take_rows(~settled.rows)
        lengths = np.diff(part.unit_bounds)
        order = np.argsort(-lengths, kind="stable")
        lane = np.argsort(order)
        tile, at = np.divmod(lane, LANES)
        bounds = np.append(0, np.cumsum(lengths[order[::LANES]]))
        seen = np.zeros((max(bounds[-1], 1), program.n_fields, LANES))
        fields = fields_of(self.learner, part, self.counted[~settled.rows])
        seen[bounds[tile[part.unit]] + part.place_in_unit, :, at[part.unit]] = fields
        values = np.full((len(bounds) - 1, program.n_values, LANES), 0.5)
        if self.lapse is not None:
            values[:, -3] = self.lapse
        values[tile, -2:, at] = settled.counts(self.sequences, self.counted)
        return Tiles(seen, bounds, values, lane)
