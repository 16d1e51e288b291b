"""The sum of a scan's log-likelihoods, and its gradient, as a graph around the compiled loop."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytensor.tensor as pt

from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.expressions import Untraceable
from bayes_hedge.engine.compiled.likelihood import UnitLikelihood
from bayes_hedge.engine.learner import Learner, inputs_of
from bayes_hedge.engine.symbolic.loop_op import Recipe, RunLoop
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.trials.sequences import Sequences


@dataclass(frozen=True, eq=False)
class CompiledTotal:
    """A parameter that is also an input has a value for each row, and that input counts the rows from 1."""

    learner: Learner
    sequences: Sequences
    counted: Array
    lapse: float | None  # if it is fixed
    names: tuple[str, ...]  # of the values that it is called with

    @cached_property
    def recipe(self) -> Recipe:
        learner, keys = self.learner, [item.key for item in inputs_of(self.learner)]
        order = [*(parameter.name for parameter in learner.parameters), "lapse"]
        return Recipe(
            learner,
            tuple(order.index(name) for name in self.names if name not in keys),
            tuple(4 + len(learner.sources) + keys.index(name) for name in self.names if name in keys),
        )

    @cached_property
    def obstacle(self) -> str:
        """Why the learner cannot be compiled, or nothing."""
        try:
            _ = self.recipe.graph
        except Untraceable as error:
            return str(error)
        return ""

    def __call__(self, values: Sequence[Tensor]) -> list[Tensor]:
        """The sum, and then its slopes in each of the values."""
        tiles = UnitLikelihood(self.learner, self.sequences, self.counted, self.lapse, frozenset()).tiles
        recipe, bounds, keys = self.recipe, tiles.bounds, [item.key for item in inputs_of(self.learner)]
        named, slopes = dict(zip(self.names, values, strict=True)), {}
        # In rows of lanes, a tile's results are `per_step` for each step, and then `at_end`.
        per_step, at_end = len(recipe.fields), 1 + len(recipe.values)
        firsts = bounds * per_step + np.arange(len(bounds)) * at_end
        tile, lane = np.divmod(np.flatnonzero(tiles.unit >= 0), LANES)
        totals, units = (firsts[tile + 1] - at_end) * LANES + lane, tiles.unit[tiles.unit >= 0]

        given, seen = pt.as_tensor(tiles.values.ravel()), pt.as_tensor(tiles.seen.ravel())
        by_unit, by_row = ([name for name in named if (name in keys) == is_in] for is_in in (False, True))
        for k, (name, index) in enumerate(zip(by_unit, recipe.values, strict=True), start=1):
            places = np.ravel_multi_index((tile, index, lane), tiles.values.shape)
            given = pt.set_subtensor(given[places], named[name][units])
            slopes[name] = units, totals + k * LANES
        for k, (name, field) in enumerate(zip(by_row, recipe.fields, strict=True)):
            step, at = np.nonzero(tiles.seen[:, field])
            rows = tiles.seen[step, field, at].astype(int) - 1
            places = np.ravel_multi_index((step, field, at), tiles.seen.shape)
            seen = pt.set_subtensor(seen[places], named[name][rows])
            earlier_tiles = np.searchsorted(bounds, step, side="right") - 1
            slopes[name] = rows, (step * per_step + earlier_tiles * at_end + k) * LANES + at
        table = np.column_stack([bounds[:-1], bounds[1:], firsts[:-1] * LANES]).ravel()
        out: Tensor = RunLoop(recipe)(seen, table, given, firsts[-1] * LANES)

        def added_up(name: str) -> Tensor:
            owners, places = slopes[name]
            zeros = pt.zeros(len(self.sequences) if name in keys else self.sequences.n_units, "float64")
            return pt.inc_subtensor(zeros[owners], out[places])

        return [out[totals].sum(), *map(added_up, named)]
