"""Which learners are special cases of another. A learner names them, and its predictions must agree."""

import numpy as np

from bayes_hedge.engine.learner import Learner, special_cases_of
from bayes_hedge.engine.replay import replay
from bayes_hedge.errors import InputError
from bayes_hedge.specification.identifiability import probe_values
from bayes_hedge.specification.model import Model
from bayes_hedge.trials.sequences import Sequences

_TRIALS = 24


def nested_learners(learner: Learner) -> list[tuple[Learner, dict[str, float]]]:
    """Each learner with one feature fewer, and the values at which `learner` equals it."""
    cases = special_cases_of(learner)
    return [(simpler, values) for simpler, values in cases if _equals(learner, values, simpler)]


def neutral_values(full: Learner, null: Learner) -> dict[str, float]:
    """The values at which `full` equals `null`. It is an error if there are none."""
    pending: list[tuple[Learner, dict[str, float]]] = [(full, {})]
    while pending:
        learner, values = pending.pop()
        held = {p.name: null.fixed_values[p.name] for p in learner.parameters if p.name in null.fixed_values}
        left = {parameter for parameter in learner.parameters if parameter.name not in held}
        if (neutral := values | held) and left == set(null.parameters) and _equals(full, neutral, null):
            return neutral
        pending += [(simpler, values | more) for simpler, more in nested_learners(learner)]
    raise InputError(
        "The likelihood-ratio test needs as its null the same model with less: without alpha, without "
        "controls, or with a parameter other than the lapse fixed, as in delusional+fixed:eta=0.5. Your own "
        "learner can also name its special_cases. Compare other models by their information criteria."
    )


def is_special_case(simpler: Model, full: Model) -> bool:
    """By the learners' own word, and with one feature fewer; or with more fixed."""
    names = {parameter.name for parameter in simpler.learner.parameters}
    is_same_rule = simpler.learner.name == full.learner.name
    if is_same_rule and simpler.fixed.items() > full.fixed.items():
        return {*names, *simpler.fixed} - {"lapse"} == {
            *(p.name for p in full.learner.parameters),
            *full.fixed,
        } - {"lapse"}
    return any(
        case.name == simpler.learner.name
        and {parameter.name for parameter in case.parameters} == names
        and case.fixed_values == simpler.learner.fixed_values
        for case, _ in special_cases_of(full.learner)
    )


def _equals(full: Learner, neutral: dict[str, float], simpler: Learner) -> bool:
    if {p.name for p in full.parameters} != {*neutral, *(p.name for p in simpler.parameters)}:
        return False
    seen = full.answer_family.example(np.random.default_rng(0), (_TRIALS, len(full.sources) + 2))
    zeros = np.zeros(_TRIALS, dtype=int)
    rows = np.arange(_TRIALS)
    said = seen[:, 2:], seen[:, 0], seen[:, 1]
    given = said[0] != 0, said[1] != 0, said[2] != 0
    sequences = Sequences(*said, *given, zeros, zeros, rows, 1, lambda _: rows * 0.618 % 1)
    values = {name: value[None] for name, value in probe_values(simpler.parameters).items()}
    fixed = {name: np.full((1, 1), value) for name, value in neutral.items()}
    found, expected = replay(full, sequences, values | fixed), replay(simpler, sequences, values)
    return bool(np.allclose(np.tanh(found), np.tanh(expected), rtol=0, atol=1e-7))
