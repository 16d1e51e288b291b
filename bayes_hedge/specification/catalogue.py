"""A learner from its name and options, and back to plain data."""

import inspect
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial

from bayes_hedge.engine.learner import Learner
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.learners import BUILT_IN
from bayes_hedge.specification.user_learners import AbsentLearner
from bayes_hedge.support.plain_data import PlainData


def built_in(name: str, options: Mapping[str, object]) -> Learner:
    if name not in BUILT_IN:
        raise unknown("model", name, BUILT_IN)
    accepted = inspect.signature(BUILT_IN[name]).parameters
    checked = {}
    for option, value in options.items():
        if option not in accepted:
            raise unknown("option", option, accepted, f"the {name} model")
        if isinstance(accepted[option].default, bool):
            if not isinstance(value, bool):
                raise InputError(f"The option {option} is true or false, not {value!r}.")
        else:
            value = [value] if isinstance(value, str) else value
            if not (isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)):
                raise InputError(f"The option {option} names a source, as in {name}+{option}:SOURCE.")
        checked[option] = value
    return BUILT_IN[name](**checked)


def options_of(learner: Learner) -> PlainData | None:
    """The options that rebuild a built-in learner, or None for a user's own."""
    make = BUILT_IN.get(learner.name)
    if make is None or type(learner) is not (make.func if isinstance(make, partial) else make):
        return None
    names = inspect.signature(make).parameters
    return {name: getattr(learner, name) for name in names if getattr(learner, name)}


def describe(learner: Learner) -> PlainData:
    """A learner as plain data. A user's own is described by its behaviour, never by its code."""
    options = options_of(learner)
    if options is not None:
        return {"name": learner.name, "options": options}
    return {
        "name": learner.name,
        "parameters": [asdict(parameter) for parameter in learner.parameters],
        "uses_responses": learner.uses_responses,
    }


def restore(description: PlainData) -> Learner:
    if "options" in description:
        return built_in(description["name"], description["options"])
    return AbsentLearner(description)
