"""Run a learner over trials in NumPy, for many participants and parameter values at once.

`values` maps each parameter's name to an array of shape (units, points). Results have a row per trial
and a column per point, so callers bound memory with `Sequences.chunks`.
"""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from bayes_hedge.engine.learner import (
    Learner,
    State,
    decide,
    ended,
    inputs_of,
    log_chance_of_reports,
    report_inputs,
    with_fixed,
)
from bayes_hedge.engine.settled import Settled
from bayes_hedge.families.binary import PLUS
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import Sequences

UnitValues = Mapping[str, Array]


def count_points(values: UnitValues) -> int:
    return max((value.shape[1] for value in values.values()), default=1)


def walk(
    learner: Learner,
    sequences: Sequences,
    values: UnitValues,
    rng: np.random.Generator | None = None,
    reports: Array | None = None,
    redrawn: Array | bool = True,
) -> Iterator[tuple[Array, UnitValues, State, Array, Array]]:
    """Yield, step by step: rows, their values and inputs, the state before, the record, responses.

    The responses are the observed ones, or with `rng` the learner's own on the rows `redrawn`, using
    `values["lapse"]`. Each unit's log-likelihood of its ratings and choices is added to `reports`, which is
    (units, points).
    """
    points = count_points(values)
    opinions, inputs = np.ascontiguousarray(sequences.opinions.T), sequences.inputs(inputs_of(learner))
    reported = [item.key for item in report_inputs(learner)]
    redrawn = sequences.answered & redrawn
    p: UnitValues = {}
    state: State = ()
    for rows in sequences.steps():
        if not state:
            shape = (len(rows), points)
            p = {name: np.broadcast_to(value[sequences.unit[rows]], shape) for name, value in values.items()}
            p = with_fixed(learner, p, np.zeros(shape))
            state = learner.start(NUMPY, p, np.zeros((len(opinions), *shape)))
        elif len(rows) < state[0].shape[1]:
            p = {name: value[: len(rows)] for name, value in p.items()}
            state = tuple(part[:, : len(rows)] for part in state)
        said = opinions[:, rows, None].astype(float)
        now = {**p, **{key: np.broadcast_to(v[rows, None], (len(rows), points)) for key, v in inputs.items()}}
        (belief, prediction), family = decide(NUMPY, learner, now, state, said), learner.answer_family
        response = sequences.response[rows, None].astype(float)
        if rng is not None:
            drawn = family.draw(NUMPY, p, prediction, rng.random((len(rows), points)))
            response = np.where(redrawn[rows, None], drawn, response)
        yield rows, now, state, family.recorded(NUMPY, p, prediction, response), response
        label = sequences.label[rows, None].astype(float)
        state = learner.update(NUMPY, now, state, ended(NUMPY, learner, said, label, belief, response))
        if reports is not None and any(now[key].any() for key in reported):
            np.add.at(reports, sequences.unit[rows], log_chance_of_reports(NUMPY, learner, now, state))


def report_log_likelihoods(learner: Learner, sequences: Sequences, values: UnitValues) -> Array:
    """Of each unit's ratings and choices: (units, points)."""
    totals = np.zeros((sequences.n_units, count_points(values)))
    deque(walk(learner, sequences, values, reports=totals), maxlen=0)
    return totals


def replay(learner: Learner, sequences: Sequences, values: UnitValues) -> Array:
    """What the family records of each trial, given the observed past: (rows, points).

    With two answers, that is the log-odds of +1 before any lapse.
    """
    settled = Settled.of(learner, sequences)
    result = settled.predictions[:, None].repeat(count_points(values), 1)
    position = np.flatnonzero(~settled.rows)
    for rows, _, _, log_odds, _ in walk(learner, sequences.take_rows(position), values):
        result[position[rows]] = log_odds
    return result


def replay_trust(learner: Learner, sequences: Sequences, values: UnitValues) -> tuple[Array, Array]:
    """Trust before each trial's feedback (rows, sources, points), and what `replay` gives."""
    points = count_points(values)
    trust = np.empty((len(sequences), sequences.opinions.shape[1], points))
    result = np.empty((len(sequences), points))
    for rows, p, state, log_odds, _ in walk(learner, sequences, values):
        trust[rows] = learner.reported_trust(NUMPY, p, state).swapaxes(0, 1)
        result[rows] = log_odds
    return trust, result


def simulate_responses(
    learner: Learner,
    sequences: Sequences,
    values: UnitValues,
    rng: np.random.Generator,
    redrawn: Array | bool = True,
) -> Array:
    """The learner's own responses (rows, points), on the rows `redrawn`. Missed trials stay missed, as 0."""
    result = np.empty((len(sequences), count_points(values)), dtype=sequences.response.dtype)
    for rows, _, _, _, response in walk(learner, sequences, values, rng, redrawn=redrawn):
        result[rows] = response
    return result


def family_names(learner: Learner) -> list[str]:
    return ["lapse", *(parameter.name for parameter in learner.answer_family.parameters)]


def by_row(sequences: Sequences, values: UnitValues, learner: Learner) -> dict[str, Array]:
    """The values that the learner's family needs, with a row for each trial."""
    values = with_fixed(learner, values, np.zeros_like(values["lapse"], dtype=float))
    return {name: values[name][sequences.unit] for name in family_names(learner)}


def log_likelihoods(
    learner: Learner,
    sequences: Sequences,
    values: UnitValues,
    predictions: Array,
    counted: Array | bool = True,
) -> Array:
    """Of each answer (rows, points): 0 if it was missed or is not counted, and −inf if it is impossible."""
    p, counted = by_row(sequences, values, learner), (sequences.scored & counted)[:, None]
    return learner.answer_family.log_likelihood(p, predictions, sequences.response[:, None], counted)


def response_chances(learner: Learner, sequences: Sequences, values: UnitValues, predictions: Array) -> Array:
    """With two answers, of +1. With more, of the answer that was given."""
    p = by_row(sequences, values, learner)
    return np.asarray(learner.answer_family.probability(NUMPY, p, predictions, PLUS))
