"""Each unit's maximum of the likelihood, before it is labelled for a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from bayes_hedge.engine.learner import Learner
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle.likelihood import Bounds, Likelihood
from bayes_hedge.inference.mle.search import climb, design, maximise
from bayes_hedge.inference.mle.space import Axis
from bayes_hedge.specification.identifiability import NO_EFFECT, PRODUCT_ONLY, unit_status
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.specification.nesting import nested_learners
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.progress import track
from bayes_hedge.trials.table import Trials

_TIE = 1e-9  # log-likelihoods this close differ by rounding alone
_UNITS_AT_ONCE = 256


@dataclass
class Maximum:
    """One value per unit in every array. `values` holds a number even where any other would do."""

    values: dict[str, Array]
    lapse: Array
    log_likelihood: Array
    status: pd.DataFrame  # what the design identifies, from `unit_status`
    likelihood: Likelihood

    def adopt(self, where: Array, values: Mapping[str, Array], lapse: Array, log_likelihood: Array) -> None:
        self.values = {name: np.where(where, values[name], old) for name, old in self.values.items()}
        self.lapse = np.where(where, lapse, self.lapse)
        self.log_likelihood = np.where(where, log_likelihood, self.log_likelihood)


@dataclass
class Search:
    """Finds a learner's maximum after those of the learners nested in it, so it is never below theirs."""

    trials: Trials
    counted: Array
    axes: Mapping[str, Axis]
    lapse: Bounds
    _found: dict[tuple[str, ...], Maximum] = field(default_factory=dict)

    def maximum(self, learner: Learner) -> Maximum:
        names = tuple(parameter.name for parameter in learner.parameters)
        if names not in self._found:
            self._found[names] = self._search(learner, names)
        return self._found[names]

    def _search(self, learner: Learner, names: tuple[str, ...]) -> Maximum:
        everyone = np.arange(len(self.trials.units))
        fixed = self.lapse[0] if self.lapse[0] == self.lapse[1] else None
        status = unit_status(self.trials, BoundModel(learner, "searched", lapse=fixed), alone=True)
        nested, solved = [], np.zeros(len(everyone), dtype=bool)
        for simpler, neutral in nested_learners(learner):
            if all(self.axes[name].low <= value <= self.axes[name].high for name, value in neutral.items()):
                inner = self.maximum(simpler)
                filled = {name: np.full(len(everyone), value) for name, value in neutral.items()}
                nested.append((inner, inner.values | filled))
                solved |= (status[list(neutral)] == NO_EFFECT).all(axis=1).to_numpy()

        likelihood = Likelihood(learner, self.trials.sequences, self.counted, self.lapse)
        seeds = np.empty((len(everyone), len(nested), len(names)))
        for column, name in enumerate(names):
            for index, (_, values) in enumerate(nested):
                seeds[:, index, column] = self.axes[name].position(values[name])

        positions = np.full((len(everyone), len(names)), 0.5)
        for units, follows in track(_batches(status[~solved], names), "Maximum likelihood"):
            objective = partial(self._heights, likelihood, names, follows)
            leaders = [follows.index(axis) for axis in range(max(follows) + 1)]
            best, _ = maximise(objective, units, seeds[units][..., leaders])
            positions[units] = _all_positions(best, follows)

        values = {name: self.axes[name].value(positions[:, column]) for column, name in enumerate(names)}
        found = Maximum(values, *_evaluate(likelihood, everyone, values), status, likelihood)
        self._check_finite(found, learner)
        self._move_to_bounds(found, everyone)
        for inner, values in nested:
            no_gain = found.log_likelihood <= inner.log_likelihood + _TIE
            found.adopt(no_gain, values, inner.lapse, inner.log_likelihood)
        return found

    def _heights(
        self, likelihood: Likelihood, names: tuple[str, ...], follows: list[int], units: Array, points: Array
    ) -> Array:
        positions = _all_positions(points, follows)
        return likelihood(units, {n: self.axes[n].value(positions[..., i]) for i, n in enumerate(names)})[0]

    def _move_to_bounds(self, found: Maximum, everyone: Array) -> None:
        """A climb only nears a bound, and stops anywhere on a plateau that reaches one."""
        tied = [name for name in found.values if (found.status[name] == PRODUCT_ONLY).any()]
        groups = [[name] for name in found.values] + ([tied] if tied else [])
        for end in ("high", "low"):
            for group in groups:
                ends = {name: np.full(len(everyone), getattr(self.axes[name], end)) for name in group}
                lapse, height = _evaluate(found.likelihood, everyone, found.values | ends)
                found.adopt(height >= found.log_likelihood - _TIE, found.values | ends, lapse, height)

    def _check_finite(self, found: Maximum, learner: Learner) -> None:
        failed = self.trials.units["participant"][~np.isfinite(found.log_likelihood)]
        if len(failed):
            raise InputError(
                f"No values of {learner.name!r} within the bounds give participant {failed.iloc[0]!r} a "
                "likelihood above 0. Estimate the lapse, and check that the learner's log-odds are finite."
            )


def profile_cells(likelihood: Likelihood, fixed: Mapping[str, Array], free: Mapping[str, Axis]) -> Array:
    """The first unit's log-likelihood in each cell of `fixed`, maximised over the `free` parameters.

    With thousands of cells to fill, each gets one climb from the best point of a small design.
    """
    if not free:
        return np.asarray(likelihood(np.zeros(1, dtype=int), {n: v[None] for n, v in fixed.items()})[0][0])

    def objective(cells: Array, points: Array) -> Array:
        values = {name: np.broadcast_to(v[cells, None], points.shape[:2]) for name, v in fixed.items()}
        values |= {name: axis.value(points[..., i]) for i, (name, axis) in enumerate(free.items())}
        return likelihood(np.zeros_like(cells), values)[0]

    cells, points = np.arange(len(next(iter(fixed.values())))), design(48 * len(free), len(free))
    best = objective(cells, np.broadcast_to(points, (len(cells), *points.shape))).argmax(axis=1)
    return climb(objective, cells, points[best, None], 0.03, 30 * len(free))[1][:, 0]


def _batches(status: pd.DataFrame, names: tuple[str, ...]) -> list[tuple[Array, list[int]]]:
    """Units that can be searched together, and the search axis that each parameter follows (−1: none)."""
    kinds: dict[tuple[str, ...], list[int]] = {}
    for unit, words in zip(status.index, status[list(names)].to_numpy(), strict=True):
        kinds.setdefault(tuple(words), []).append(unit)
    batches = []
    for kind, units in kinds.items():
        # Two factors of a product move together along one axis, which takes it through all its values.
        paired = kind.count(PRODUCT_ONLY) == 2
        keys = [
            None if word == NO_EFFECT else word if word == PRODUCT_ONLY and paired else column
            for column, word in enumerate(kind)
        ]
        searched = [key for key in dict.fromkeys(keys) if key is not None]
        follows = [-1 if key is None else searched.index(key) for key in keys]
        if searched:
            parts = np.array_split(units, -(-len(units) // _UNITS_AT_ONCE))
            batches += [(part, follows) for part in parts]
    return batches


def _all_positions(points: Array, follows: list[int]) -> Array:
    return np.where(np.array(follows) < 0, 0.5, points[..., follows])


def _evaluate(likelihood: Likelihood, units: Array, values: Mapping[str, Array]) -> tuple[Array, Array]:
    height, lapse = likelihood(units, {name: value[:, None] for name, value in values.items()})
    return lapse[:, 0], height[:, 0]
