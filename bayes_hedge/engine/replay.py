"""Run a learner over trials in NumPy, for many participants and parameter values at once.

`values` maps each parameter's name to an array of shape (units, points). Results have a row per trial
and a column per point, so callers bound memory with `Sequences.chunks`.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import expit, log_expit

from bayes_hedge.engine.learner import CERTAIN, NUMPY, Learner, State, Trial, decide, shown_trust
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import Sequences

UnitValues = Mapping[str, Array]


def count_points(values: UnitValues) -> int:
    return max((value.shape[1] for value in values.values()), default=1)


def walk(
    learner: Learner, sequences: Sequences, values: UnitValues, rng: np.random.Generator | None = None
) -> Iterator[tuple[Array, UnitValues, State, Array, Array]]:
    """Yield, step by step: rows, their values and inputs, the state before, response log-odds, responses.

    The responses are the observed ones, or with `rng` the learner's own, using `values["lapse"]`.
    """
    points = count_points(values)
    opinions, inputs = np.ascontiguousarray(sequences.opinions.T), sequences.inputs(learner._inputs())
    p: UnitValues = {}
    state: State = ()
    for rows in sequences.steps():
        if not state:
            shape = (len(rows), points)
            p = {name: np.broadcast_to(value[sequences.unit[rows]], shape) for name, value in values.items()}
            state = learner.start(NUMPY, p, np.zeros((len(opinions), *shape)))
        elif len(rows) < state[0].shape[1]:
            p = {name: value[: len(rows)] for name, value in p.items()}
            state = tuple(part[:, : len(rows)] for part in state)
        said = opinions[:, rows, None].astype(float)
        now = {**p, **{key: np.broadcast_to(v[rows, None], (len(rows), points)) for key, v in inputs.items()}}
        belief, log_odds = decide(NUMPY, learner, now, state, said)
        response = sequences.response[rows, None].astype(float)
        if rng is not None:
            says_plus = rng.random((len(rows), points)) < probability(log_odds, p["lapse"])
            response = np.where(says_plus, 1.0, -1.0) * np.abs(response)
        yield rows, now, state, log_odds, response
        label = sequences.label[rows, None].astype(float)
        trial = Trial(said, label, belief, response if learner.uses_responses else None)
        state = learner.update(NUMPY, now, state, trial)


def replay(learner: Learner, sequences: Sequences, values: UnitValues) -> Array:
    """The log-odds of answering +1 before any lapse, given the observed past: (rows, points)."""
    result = np.empty((len(sequences), count_points(values)))
    if learner.ignores_agreement:
        agreed = sequences.all_agree
        result[agreed] = CERTAIN * sequences.consensus[agreed, None]
        position, sequences = np.flatnonzero(~agreed), sequences.take_rows(~agreed)
    else:
        position = np.arange(len(sequences))
    for rows, _, _, log_odds, _ in walk(learner, sequences, values):
        result[position[rows]] = log_odds
    return result


def replay_trust(learner: Learner, sequences: Sequences, values: UnitValues) -> tuple[Array, Array]:
    """Trust before each trial's feedback (rows, sources, points), and what `replay` gives."""
    points = count_points(values)
    trust = np.empty((len(sequences), sequences.opinions.shape[1], points))
    result = np.empty((len(sequences), points))
    for rows, p, state, log_odds, _ in walk(learner, sequences, values):
        trust[rows] = shown_trust(learner, p, state).swapaxes(0, 1)
        result[rows] = log_odds
    return trust, result


def simulate_responses(
    learner: Learner, sequences: Sequences, values: UnitValues, rng: np.random.Generator
) -> Array:
    """The learner's own responses (rows, points). Trials that were missed stay missed, as 0."""
    result = np.empty((len(sequences), count_points(values)), dtype=np.int8)
    for rows, _, _, _, response in walk(learner, sequences, values, rng):
        result[rows] = response
    return result


def probability(log_odds: Array, lapse: Array | float) -> Array:
    """P(+1), with a share `lapse` of answers given at random."""
    return np.asanyarray(lapse / 2 + (1 - lapse) * expit(log_odds))


def log_probability(log_odds: Array, response: Array, lapse: Array | float) -> Array:
    """The log-probability of each response: 0 where it was missed, −inf where it is impossible."""
    signed = log_odds * response
    # Without a lapse a probability can be far below the smallest float and still have a finite log.
    with np.errstate(divide="ignore"):
        result = np.log(probability(signed, lapse))
    if np.any(lapse == 0):
        result = np.where(lapse == 0, np.where(is_impossible(signed), -np.inf, log_expit(signed)), result)
    return np.where(response == 0, 0.0, result)


def is_impossible(signed_log_odds: Array) -> Array:
    """Whether a response went against a sure answer, even one that a parameter has scaled down."""
    return np.asarray(signed_log_odds < -np.sqrt(CERTAIN))
