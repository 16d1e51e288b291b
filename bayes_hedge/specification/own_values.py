"""A user's tensors of parameters: checked, and laid out with a value for each unit or each row."""

from collections.abc import Mapping

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.compatibility import importing_arviz
from bayes_hedge.trials.table import Trials

with importing_arviz():
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

_PRIOR_DRAWS = 30
_INVERSE_LINKS = {"log": "pm.math.exp", "logit": "pm.math.invlogit"}


def checked_values(
    built: "pm.Model",
    trials: Trials,
    model: BoundModel,
    values: Mapping[str, Tensor],
    by_trial: Mapping[str, Tensor],
) -> dict[str, Tensor]:
    """Every parameter is in one of the two mappings."""
    tensors = {p.name: _as_tensor(p, {**values, **by_trial}[p.name]) for p in model.parameters}
    found = {}
    for parameter, examples in zip(model.parameters, _examples(built, list(tensors.values())), strict=True):
        name, shape = parameter.name, examples.shape[1:]
        _check_range(parameter, examples)
        if name not in by_trial:
            found[name] = _by_unit(built, trials, name, tensors[name], shape)
        elif shape == (len(trials),):
            found[name] = tensors[name]
        else:
            raise InputError(
                f"In by_trial, {name} needs a value for each of the {len(trials):,} rows of trials.frame, "
                f"including any missed trials, but its shape is {shape}."
            )
    return found


def _as_tensor(parameter: Parameter, value: Tensor) -> Tensor:
    parts = value if isinstance(value, list | tuple) else [value]
    if not any(isinstance(part, pytensor.graph.Variable) for part in parts):
        parameter.check(value)
        value = np.asarray(value, dtype=float)
    try:
        return pt.as_tensor(value).astype("float64")
    except (TypeError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{parameter.name} must be a number or a tensor, not {value!r} ({error})."
        ) from error


def _examples(built: "pm.Model", tensors: list[Tensor]) -> list[Array]:
    """Of each, as (draws, ...). A tensor need not know its shape, let alone its range, until it is run."""
    if not tensors:
        return []
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""), np.errstate(all="ignore"):
        try:
            return list(pm.draw(tensors, _PRIOR_DRAWS, random_seed=0))
        except NotImplementedError:  # a prior such as Flat has no draws
            run = built.compile_fn(
                built.replace_rvs_by_values(tensors), inputs=built.value_vars, on_unused_input="ignore"
            )
            return [value[None] for value in run(built.initial_point(0))]


def _check_range(parameter: Parameter, examples: Array) -> None:
    least, most = parameter.domain
    if (outside := examples[(examples < least) | (examples > most)]).size:
        raise InputError(
            f"{parameter.name} must lie in [{least:g}, {most:g}], but your model can make it "
            f"{outside[0]:.3g}. Give it on its natural scale, as with {_INVERSE_LINKS[parameter.link]}."
        )


def _by_unit(built: "pm.Model", trials: Trials, name: str, value: Tensor, shape: tuple[int, ...]) -> Tensor:
    labels = {"participant": trials.participants, "condition": trials.conditions}
    full = tuple(map(len, labels.values()))
    if shape != full[: len(shape)]:
        raise InputError(
            f"{name} has the shape {shape}. Give one value for everyone, {full[:1]} for the participants, or "
            f"{full} for participants and conditions. A value for each trial goes in by_trial."
        )
    for dim in list(labels)[: len(shape)]:
        theirs = list(map(str, built.coords.get(dim) or ()))
        if theirs != list(labels[dim]) and sorted(theirs) == sorted(labels[dim]):
            raise InputError(
                f"Your model lists the {dim}s in another order than the trials do, so {name} would go to the "
                f"wrong ones. Use coords={{{dim!r}: trials.{dim}s}}."
            )
    cells = (trials.unit_participant, trials.unit_condition)[: len(shape)]
    return value[cells] if shape else pt.full(len(trials.units), value)
