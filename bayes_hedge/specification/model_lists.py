"""Several models under one set of settings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import cast

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.parameters.parameter import LAPSE
from bayes_hedge.specification.fixed_values import checked_fixed
from bayes_hedge.specification.model import (
    EVERY_PARAMETER,
    NO_PARAMETER,
    Model,
    ModelLike,
    ModelSettings,
    as_names,
    model,
)
from bayes_hedge.trials.table import Trials


def configure(
    specs: ModelLike | Sequence[ModelLike], settings: ModelSettings, trials: Trials | None = None
) -> list[Model]:
    """Where a setting names parameters or variables, each model takes only those that it has."""
    pooled, shared, priors = settings.get("pooled"), settings.get("shared"), settings.get("priors") or {}
    if not isinstance(priors, Mapping):
        raise InputError("priors maps variables to text, such as {'log_eta_mean': 'Normal(0, 1)'}.")
    listed = [specs] if isinstance(specs, str) or not isinstance(specs, Sequence) else specs
    if settings.get("lapse") is not None and "lapse" in checked_fixed(settings.get("fixed") or {}):
        raise InputError("The lapse is given both in fixed and as a setting; keep one.")
    common = cast(ModelSettings, {**settings, "pooled": None, "shared": None, "priors": None, "fixed": None})
    models = [model(spec, **common) for spec in listed]
    if not models:
        raise InputError("Give at least one model.")
    if trials is not None:
        models = [item.for_trials(trials) for item in models]
    if (fixed := settings.get("fixed")) is not None:
        values = checked_fixed(fixed)
        parts = _deal(models, values, _fixable, "parameter", "fixed")
        named = settings.get("name")
        models = [model(item, name=named, fixed={n: values[n] for n in names}) for item, names in parts]
    if pooled is not None:
        parts = _deal(models, as_names(pooled), _poolable, "parameter", "pooled")
        models = [model(item, pooled=names) for item, names in parts]
    if shared is not None:
        parts = _deal(models, as_names(shared), _pooled, "pooled parameter", "shared")
        models = [model(item, shared=names) for item, names in parts]
    parts = _deal(models, priors, lambda item: item.prior_names, "variable", "the priors")
    return [model(item, priors={name: priors[name] for name in names}) for item, names in parts]


def _fixable(item: Model) -> list[str]:
    """With those that are fixed already, so that a second value for one is refused."""
    return [*(parameter.name for parameter in (*item.learner.parameters, LAPSE)), *item.fixed]


def _poolable(item: Model) -> list[str]:
    return [*(parameter.name for parameter in (*item.learner.parameters, LAPSE)), EVERY_PARAMETER]


def _pooled(item: Model) -> list[str]:
    return [*(parameter.name for parameter in item.pooled_parameters), NO_PARAMETER]


def _deal(
    models: list[Model], names: Iterable[str], known: Callable[[Model], Sequence[str]], kind: str, place: str
) -> list[tuple[Model, list[str]]]:
    anywhere = dict.fromkeys(name for item in models for name in known(item))
    for name in names:
        if plain_name(name, anywhere) not in anywhere:
            raise unknown(kind, name, anywhere, place)
    return [(item, [name for name in names if plain_name(name, anywhere) in known(item)]) for item in models]
