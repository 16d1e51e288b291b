"""How predictions change with each parameter, and which changes other parameters can undo.

A quantity is identified where it stays put in every direction that changes no prediction (the null space of
the Jacobian). That is tried at a few moderate values, since at any one a rule may have saturated.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_hedge.engine.learner import Learner, with_fixed
from bayes_hedge.engine.replay import replay, simulate_responses
from bayes_hedge.parameters.parameter import LAPSE, Parameter
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import Sequences

_PROBES = 4
_FEW_ROWS = 300
_NUDGE = 1e-5
# A singular value of slopes in probability; the differences are accurate to about 1e-10 in a row.
_NOISE = 1e-6
_MOVES = 1e-4  # the squared share of a quantity that lies in the null space, if it is not rounding


def slopes(
    learner: Learner, parameters: Sequence[Parameter], lapse: float | None, sequences: Sequences, group: Array
) -> Array:
    """Each group of units' Jacobian of the answers' probabilities, on the link scale, as its triangle.

    The shape is (probes, groups, parameters, parameters). `parameters` includes the lapse unless it is fixed.
    """
    size, sequences = len(parameters), _with_likely_answers(learner, sequences)
    nudges = np.concatenate([np.eye(size), -np.eye(size)]) * _NUDGE
    points = {}
    for parameter, nudge in zip(parameters, nudges.T, strict=True):
        centre = np.random.default_rng(zlib.crc32(parameter.name.encode())).uniform(-2, 0.5, _PROBES)
        points[parameter.name] = parameter.to_natural((centre[:, None] + nudge).ravel())
    p = with_fixed(learner, {"lapse": lapse or 0.0, **points}, 0.0)
    factors = np.zeros((_PROBES, group.max() + 1, size, size))
    for units, part in sequences.chunks(2 * size * _PROBES):
        values = {name: np.broadcast_to(v, (part.n_units, len(v))) for name, v in points.items()}
        with np.errstate(all="ignore"):
            predictions = replay(learner, part, values)
            chance = learner.answer_family.probability(NUMPY, p, predictions, part.response[:, None])
        above, below = chance.reshape(len(part), _PROBES, 2, size).transpose(2, 1, 0, 3)
        jacobian = np.nan_to_num((above - below) / (2 * _NUDGE)) * part.scored[:, None]
        owner = group[units][part.unit]
        for index in np.unique(owner):
            rows = np.concatenate([factors[:, index], jacobian[:, owner == index]], axis=1)
            factors[:, index] = np.linalg.qr(rows, mode="r")
    return factors


def _with_likely_answers(learner: Learner, sequences: Sequences) -> Sequences:
    """Only the chance of the given answer may be recorded, so that answer must be a telling one."""
    if learner.answer_family.records_prediction:
        return sequences
    values = {p.name: np.full((sequences.n_units, 1), p.typical_value) for p in (*learner.parameters, LAPSE)}
    return replace(
        sequences, response=simulate_responses(learner, sequences, values, np.random.default_rng(0))[:, 0]
    )


def few_rows(sequences: Sequences, group: Array) -> Sequences:
    """Each group's first few hundred rows.

    What these can tell apart, all can, so the rest need running only to confirm a doubt.
    """
    lengths = pd.Series(np.diff(sequences.unit_bounds))
    rows_before = (lengths.groupby(group).cumsum() - lengths).to_numpy()
    return sequences.take_rows(rows_before[sequences.unit] + sequences.place_in_unit < _FEW_ROWS)


def joined(factors: Array, shared: Array) -> tuple[Array, Array]:
    """One Jacobian for all groups, and each group's columns in it. A `shared` parameter has one column."""
    probes, groups, size, _ = factors.shape
    _, columns = np.unique(np.arange(size) + np.outer(np.arange(groups) * size, ~shared), return_inverse=True)
    columns = columns.reshape(groups, size)
    whole = np.zeros((probes, groups, size, columns.max() + 1))
    for index, own in enumerate(columns):
        whole[:, index][..., own] = factors[:, index]
    return whole.reshape(probes, groups * size, -1), columns


def rank(jacobians: Array) -> Array:
    """How many things can be told apart, at the best probe."""
    if not jacobians.shape[-1]:
        return np.zeros(jacobians.shape[1:-2], dtype=int)
    return np.asarray((np.linalg.svd(jacobians, compute_uv=False) > _NOISE).sum(axis=-1).max(axis=0))


def confounded(factors: Array, shared: Array, quantities: Array) -> Array:
    """(groups, quantities): whether each sum of parameters changes predictions only as others can."""
    # Where a rule goes in steps there is no slope to judge by.
    flat = np.linalg.norm(factors, axis=2).max(axis=0) <= _NOISE
    return np.asarray(undone(factors, shared, quantities) & ~(flat @ quantities.T > 0))


def undone(factors: Array, shared: Array, quantities: Array) -> Array:
    """The same, but true as well of a sum that has no slope."""
    if shared.any():
        whole, columns = joined(factors, shared)
        unseen = _null_projection(whole)[:, columns[:, :, None], columns[:, None]]
    else:
        unseen = _null_projection(factors)
    moves = np.einsum("qi,pgij,qj->pgq", quantities, unseen, quantities) > _MOVES
    return np.asarray(moves.all(axis=0))


def _null_projection(jacobians: Array) -> Array:
    _, values, directions = np.linalg.svd(jacobians, full_matrices=False)
    return np.asarray((directions.mT * (values <= _NOISE)[..., None, :]) @ directions)
