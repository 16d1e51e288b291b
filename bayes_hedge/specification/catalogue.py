"""A learner from its name and options, and back to plain data."""

import inspect
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial

from bayes_hedge.controls.controlled import Controlled, fixed_of, fixing
from bayes_hedge.controls.definitions import EVERY_CONTROL, FOR_A_SOURCE, KINDS, Control
from bayes_hedge.engine.learner import Learner, own_parameters
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.learners import BUILT_IN
from bayes_hedge.specification.fixed_values import FIXED, checked_fixed
from bayes_hedge.specification.user_learners import AbsentLearner
from bayes_hedge.support.plain_data import PlainData

Options = Mapping[str, object]
_CONTROL_OPTIONS = (EVERY_CONTROL, *KINDS, FIXED)


def parse_options(parts: list[str]) -> dict[str, object]:
    """From words such as `sharpness` and `bias:self`."""
    options: dict[str, list[str]] = {}
    for option, _, value in (part.partition(":") for part in parts):
        if option in options and not (options[option] and value):
            raise InputError(f"The option {option} is given twice in {'+'.join(parts)!r}.")
        options.setdefault(option, []).extend(filter(None, [value]))
    return {option: given or True for option, given in options.items()}


def built_in(name: str, options: Options) -> Learner:
    if name not in BUILT_IN:
        raise unknown("model", name, BUILT_IN)
    accepted = inspect.signature(BUILT_IN[name]).parameters
    own: dict[str, object] = {}
    for option, value in options.items():
        if option not in (*accepted, *_CONTROL_OPTIONS):
            raise unknown("option", option, (*accepted, *_CONTROL_OPTIONS), f"the {name} model")
        if option in accepted and isinstance(accepted[option].default, bool):
            own[option] = _flag(option, value)
        elif option in accepted:
            own[option], *more = _words(name, option, value, "NAME")
            if more:
                raise InputError(f"The option {option} takes one name, not {value!r}.")
    return with_controls(BUILT_IN[name](**own), {k: v for k, v in options.items() if k not in own})


def with_controls(learner: Learner, options: Options) -> Learner:
    """The learner with these controls and fixed values, beside any that it has."""
    controls, complete = [], False
    for option, value in options.items():
        if option not in _CONTROL_OPTIONS:
            raise unknown("option", option, _CONTROL_OPTIONS, f"the {learner.name} model")
        if option in FOR_A_SOURCE:
            if option == "scale" and isinstance(value, Mapping):
                value = [f"{source}={column}" for source, column in value.items()]
            usage = "SOURCE=COLUMN" if option == "scale" else "SOURCE"
            controls += [Control.parse(option, word) for word in _words(learner.name, option, value, usage)]
        elif option == EVERY_CONTROL:
            complete = _flag(option, value)
        elif option == FIXED:
            learner = fixing(learner, checked_fixed(value))
        elif _flag(option, value):
            controls.append(Control(option))
    if not (controls or complete):
        return learner
    if isinstance(learner, Controlled):
        return Controlled(
            learner.rule, [*learner.controls, *controls], complete or learner.complete, None, learner.fixed
        )
    return Controlled(learner, controls, complete)


def _flag(option: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"The option {option} is true or false, not {value!r}.")
    return value


def _words(name: str, option: str, value: object, usage: str) -> list[str]:
    words = [value] if isinstance(value, str) else value
    if not (isinstance(words, list | tuple) and all(isinstance(word, str) and word for word in words)):
        what = "a source" if "SOURCE" in usage else "a source or a column"
        raise InputError(f"The option {option} names {what}, as in {name}+{option}:{usage}.")
    return list(words) if words or "SOURCE" in usage else [""]


def rule_of(learner: Learner) -> Learner:
    """The learner without its controls."""
    return learner.rule if isinstance(learner, Controlled) else learner


def options_of(learner: Learner) -> PlainData | None:
    """The options that rebuild a built-in learner, or None for a user's own."""
    rule = rule_of(learner)
    make = BUILT_IN.get(rule.name)
    if make is None or type(rule) is not (make.func if isinstance(make, partial) else make):
        return None
    accepted = inspect.signature(make).parameters
    own = {
        name: getattr(rule, name) for name, item in accepted.items() if getattr(rule, name) != item.default
    }
    return own | _control_options(learner)


def _control_options(learner: Learner) -> PlainData:
    options: PlainData = {}
    for control in learner.controls if isinstance(learner, Controlled) else ():
        options[control.kind] = (*options.get(control.kind, ()), control.value) if control.source else True
    return options | ({FIXED: dict(fixed)} if (fixed := fixed_of(learner)) else {})


def describe(learner: Learner) -> PlainData:
    """A learner as plain data. A user's own is described by its behaviour, never by its code."""
    options, rule = options_of(learner), rule_of(learner)
    if options is not None:
        described: PlainData = {"name": learner.name, "options": options}
    else:
        parameters = [asdict(parameter) for parameter in own_parameters(rule)]
        for parameter in (own for own in parameters if not own["before_learning"]):
            del parameter["before_learning"]  # as below
        described = {"name": learner.name, "parameters": parameters, "uses_responses": rule.uses_responses}
        # Each only where it is used, so that what was described without it is still recognised.
        more: PlainData = {"controls": _control_options(learner), "signed": rule.has_signed_weights}
        more["unlabelled_parameter"] = rule.unlabelled_parameter
        described |= {key: value for key, value in more.items() if value}
    if isinstance(learner, Controlled) and learner.complete:
        described["controls_left_out"] = None if learner.left_out is None else dict(learner.left_out)
    return described


def restore(description: PlainData, own: Learner | None = None) -> Learner:
    """The learner that was described. `own` supplies the rule of a user's learner."""
    if "options" in description:
        learner = built_in(description["name"], description["options"])
    else:
        rule = AbsentLearner(description) if own is None else rule_of(own)
        learner = with_controls(rule, description.get("controls", {}))
    if "controls_left_out" not in description:
        return learner
    controls = learner.controls if isinstance(learner, Controlled) else ()
    return Controlled(rule_of(learner), controls, True, description["controls_left_out"], fixed_of(learner))


def lacks_rule(learner: Learner) -> bool:
    """Whether it only stands in for a user's learner, in a loaded fit."""
    return isinstance(rule_of(learner), AbsentLearner)
