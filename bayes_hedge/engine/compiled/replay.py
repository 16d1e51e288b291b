"""The functions of `engine/replay.py`, run by the compiled loop with the points as its lanes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayes_hedge.engine import replay as in_numpy
from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.loop import loop_for
from bayes_hedge.engine.compiled.programs import Program, Responses, Trust, fields_of
from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import UnitValues, count_points
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences

_MANY_SOURCES, _FEW_ROWS = 10, 1000


def replay(learner: Learner, sequences: Sequences, values: UnitValues) -> Array:
    """The log-odds of answering +1 before any lapse, given the observed past: (rows, points)."""
    if not _repays_compiling(sequences):
        return in_numpy.replay(learner, sequences, values)
    return _run(Program, learner, sequences, values, 1)[:, 0]


def replay_trust(learner: Learner, sequences: Sequences, values: UnitValues) -> tuple[Array, Array]:
    """Trust before each trial's feedback (rows, sources, points), and what `replay` gives."""
    if not _repays_compiling(sequences):
        return in_numpy.replay_trust(learner, sequences, values)
    found = _run(Trust, learner, sequences, values, 1 + len(learner.sources))
    return found[:, 1:], found[:, 0]


def simulate_responses(
    learner: Learner,
    sequences: Sequences,
    values: UnitValues,
    rng: np.random.Generator,
    redrawn: Array | bool = True,
) -> Array:
    """The learner's own responses (rows, points), on the rows `redrawn`. Missed trials stay missed, as 0."""
    if not _repays_compiling(sequences):
        return in_numpy.simulate_responses(learner, sequences, values, rng, redrawn)
    sequences = replace(sequences, answered=sequences.answered & redrawn)  # the loop keeps any other response
    return _run(Responses, learner, sequences, values, 1, rng)[:, 0].astype(sequences.response.dtype)


def _repays_compiling(sequences: Sequences) -> bool:
    """A loop for dozens of sources takes seconds to compile, and NumPy is soon done with a small table."""
    return sequences.opinions.shape[1] < _MANY_SOURCES or sequences.table_rows > _FEW_ROWS


def _run(
    kind: Callable[..., Program],
    learner: Learner,
    sequences: Sequences,
    values: UnitValues,
    n_results: int,
    rng: np.random.Generator | None = None,
) -> Array:
    """(rows, results, points). A tile is one unit at some of the points."""
    loop, points, bounds = loop_for(kind, learner), count_points(values), sequences.unit_bounds
    width = -(-points // LANES) * LANES
    given = np.full((loop.program.n_values, sequences.n_units, width), 0.5)
    for name, row in zip([*(p.name for p in learner.parameters), "lapse"], given, strict=True):
        row[:, :points] = values.get(name, 0.0)
    shape = (len(sequences), n_results, width)
    out = np.empty(shape) if rng is None else rng.random(shape)
    for units, part in sequences.chunks(loop.program.n_fields * LANES):
        own, (unit, lane) = part.unit_bounds, np.divmod(np.arange(0, part.n_units * width, LANES), width)
        tiles = np.column_stack([own[unit], own[unit + 1], own[unit] * n_results * width + lane])
        seen = np.repeat(fields_of(learner, part)[:, :, None], LANES, axis=2)
        by_tile = given[:, units].reshape(len(given), -1, LANES).swapaxes(0, 1)
        loop(seen, tiles, by_tile, out[bounds[units.start] :], width)
    return out[:, :, :points]
