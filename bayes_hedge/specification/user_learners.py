"""A user's own learner: importing it, trying it out, and standing in for it in a saved fit."""

import sys
import traceback
import uuid
from pathlib import Path
from types import ModuleType

import numpy as np

from bayes_hedge.engine.learner import Learner, State, decide, ended, inputs_of, with_fixed
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.families.family import Family
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arguments import number
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import NUMPY, Operations, Values
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.spelling import either
from bayes_hedge.trials.scales import KINDS_OF_ANSWER

_RESERVED = {"lapse", "participant", "condition", "response", "chain", "draw", "source", "trial", "model"}


def from_file(path: Path) -> Learner:
    """Import a user's Python file, and return the one learner that it defines."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the learner file {path}: {error.strerror}.") from error
    # No import finds this name, so the class is pickled by value: a study's workers need not have the file.
    module = ModuleType(f"learner_file_{uuid.uuid4().hex}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, str(path), "exec"), vars(module))
        found = {
            value
            for value in vars(module).values()
            if isinstance(value, type) and issubclass(value, Learner) and value.__module__ == module.__name__
        }
        learners = [kind() for kind in found]
    except (Exception, SystemExit) as error:
        raise InputError(f"The learner file {path} failed{_place(error)}: {error!r}") from error
    finally:
        del sys.modules[module.__name__]
    if len(learners) != 1:
        raise InputError(f"{path} must define exactly one subclass of Learner; it has {len(learners)}.")
    learners[0].name = learners[0].name or path.stem
    return learners[0]


def check_learner(learner: Learner) -> None:
    """Try a user's learner on a few trials, so that a mistake shows at once and not inside a fit."""
    names = [parameter.name for parameter in learner.parameters]
    for name in names:
        if name in _RESERVED or names.count(name) > 1 or "/" in name:
            raise InputError(f"The learner {learner.name!r} cannot have a parameter called {name!r}.")
    if learner.unlabelled_parameter and learner.unlabelled_parameter not in names:
        where = f"the unlabelled_parameter of {learner.name!r}"
        raise unknown("parameter", learner.unlabelled_parameter, names, where)
    for item in inputs_of(learner):
        if not isinstance(item.column, str) or item.key in (*names, "lapse"):
            raise InputError(
                f"The learner {learner.name!r} cannot read the column {item.column!r}: input_columns takes "
                "names that no parameter has."
            )
        if item.missing is not None:
            number(f"What stands for an empty {item.column}", item.missing)
    try:
        problem = _try_out(learner) or _try_without_labels(learner)
    except InputError:
        raise
    except Exception as error:
        hint = " To read trial.response, set uses_responses = True." if "NoneType" in str(error) else ""
        raise InputError(f"The learner {learner.name!r} failed{_place(error)}: {error!r}.{hint}") from error
    if problem:
        raise InputError(f"The learner {learner.name!r} {problem}.")


def check_fixed(learner: Learner) -> None:
    """A value at the end of its range can break a sound rule, as a temperature of 0 does."""
    with np.errstate(all="ignore"):
        if problem := _try_out(learner):
            values = ", ".join(f"{name} = {value:g}" for name, value in learner.fixed_values.items())
            raise InputError(f"With {values}, the learner {learner.name!r} {problem}. Fix another value.")


def _try_out(learner: Learner) -> str | None:
    rng, family = np.random.default_rng(0), learner.answer_family
    shape = (len(learner.sources), 7, 2)
    p = {item.name: np.full(shape[1:], item.typical_value) for item in learner.parameters}
    p = with_fixed(learner, p, np.zeros(shape[1:]))
    state = with_agreement = learner.start(NUMPY, p, np.zeros(shape))

    def advance(state: State, opinions: Tensor, seen: Tensor) -> tuple[Tensor, State]:
        now = p | {item.key: np.full(shape[1:], 0.75) for item in inputs_of(learner)}
        belief, prediction = decide(NUMPY, learner, now, state, opinions)
        trial = ended(NUMPY, learner, opinions, seen[0], belief, seen[1])
        return family.recorded(NUMPY, now, prediction, seen[1]), learner.update(NUMPY, now, state, trial)

    for _ in range(8):
        if not isinstance(state, tuple) or not state or any(np.shape(part) != shape for part in state):
            return "must keep its state in a tuple of arrays with one value per source, such as (loss,)"
        opinions, seen = family.example(rng, (*shape[:2], 1)), family.example(rng, (2, shape[1], 1))
        log_odds, state = advance(state, opinions, seen)
        if not np.isfinite(log_odds).all():
            return "predicts log-odds that are not finite"
        if learner.ignores_agreement and family.records_prediction:
            sure, with_agreement = advance(with_agreement, np.ones_like(opinions), seen)
            same, with_agreement = advance(with_agreement, opinions, seen)
            if np.any(sure < 1e100) or not np.allclose(same, log_odds):
                return "sets ignores_agreement, but does not ignore trials on which all sources agree"
    return None


def _try_without_labels(learner: Learner) -> str | None:
    """Were its `unlabelled_parameter` to do less or more than that, the verdict would test something else."""
    if not (name := learner.unlabelled_parameter):
        return None
    rng, family, shape = np.random.default_rng(0), learner.answer_family, (len(learner.sources), 24, 1)
    typical = {item.name: np.full(shape[1:], item.typical_value) for item in learner.parameters}
    typical |= {item.key: np.full(shape[1:], 0.75) for item in inputs_of(learner)}
    said, other = np.moveaxis(rng.choice(_opinions(family), (6, 2, *shape)), 1, 0)
    labels, answers = rng.choice(_opinions(family), (2, 6, *shape[1:]))
    every_other = (np.arange(6) % 2 == 0)[:, None, None]

    def shown(value: float, opinions: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
        """Its trust after these trials, and what it predicted on them."""
        p, predicted = typical | {name: np.full(shape[1:], value)}, []
        state = learner.start(NUMPY, p, np.zeros(shape))
        for now, label, answer in zip(opinions, labels, answers, strict=True):
            belief, prediction = decide(NUMPY, learner, p, state, now)
            predicted.append(family.recorded(NUMPY, p, prediction, answer) + np.zeros(shape[1:]))
            state = learner.update(NUMPY, p, state, ended(NUMPY, learner, now, label, belief, answer))
        return learner.reported_trust(NUMPY, p, state), np.tanh(predicted)

    claim = f"names {name} as its unlabelled_parameter, but"
    if not all(map(np.allclose, shown(0.0, said, labels), shown(0.5, said, labels))):
        return f"{claim} {name} also matters when every trial has a label. It must act only without one"
    some, swapped = labels * every_other, np.concatenate([said[:-1], other[-1:]])  # the last has no label
    if not np.allclose(shown(0.0, said, some)[0], shown(0.0, swapped, some)[0]):
        return f"{claim} at {name} = 0 its trust still follows what sources say on trials without a label"
    return None


def _opinions(family: Family) -> Tensor:
    """Some things that a source can say."""
    example = family.example(np.random.default_rng(0), (100,))
    return example[example != 0]


def _place(error: BaseException) -> str:
    package = str(Path(__file__).parents[1])
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(package)]
    return f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""


class AbsentLearner(Learner):
    """Stands in for a user's learner in a loaded fit: it has the parameters, but not the rule."""

    answer_kinds = KINDS_OF_ANSWER

    def __init__(self, description: PlainData) -> None:
        self.name, self.uses_responses = description["name"], description["uses_responses"]
        self.unlabelled_parameter = description.get("unlabelled_parameter", "")
        self.has_signed_weights = description.get("signed", False)
        self.parameters = tuple(
            Parameter(**{**item, "bounds": item["bounds"] and tuple(item["bounds"])})
            for item in description["parameters"]
        )

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        raise InputError(
            f"This needs the rule of the learner {self.name!r}, and a saved fit holds no code. "
            "Give the learner's file, as in "
            + either("load(path, learner='my_learner.py').", "`--learner my_learner.py`.")
        )
