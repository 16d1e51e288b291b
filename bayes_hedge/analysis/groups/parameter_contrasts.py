"""One parameter against another, within each condition."""

import numpy as np
import pandas as pd

from bayes_hedge.analysis.groups.differences import compared, difference_columns, finished_table, gap
from bayes_hedge.analysis.groups.quantities import Quantity, centres, covariate_caution, factors
from bayes_hedge.analysis.intervals import FORCED_SHARE, simultaneous_interval, widest_excursion
from bayes_hedge.controls.controlled import Controlled
from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Array

_RANGES = {"log": "is positive", "logit": "lies between 0 and 1", "identity": "can have either sign"}
_RULE = "the learning rule"
_UNLIKE_PRIORS = (
    "The two have different priors, which alone can set them apart. To be sure, refit with the same priors."
)


def parameter_contrasts(
    posterior: Posterior, parameter: str, against: str, interval: float, rope: tuple[float, float] | None
) -> pd.DataFrame:
    """See `contrasts`."""
    first, second = (_one_parameter(posterior, name) for name in (parameter, against))
    _check_alike(posterior.model, first, second)
    has_ratio, groups = first.link != "identity", [centres(posterior, p.name) for p in (second, first)]
    # A parameter that all conditions share has one value, which stands in each of them.
    count, widest = max(map(len, groups)), max(groups, key=len)
    pairs = list(zip(*(own * (count // len(own)) for own in groups), strict=True))
    known = [gap(one, other, has_ratio) for one, other in pairs if one.identified and other.identified]
    excursion, rows = widest_excursion(known, interval), []

    def allowing_for_all(draws: Array) -> Array:
        return simultaneous_interval(draws, excursion, interval)

    for (reference, other), place in zip(pairs, widest, strict=True):
        row = compared(posterior, reference, other, has_ratio, interval, rope, allowing_for_all)
        if row["status"] == IDENTIFIED:
            row["p_prior"] = chance = _chance_under_priors(reference, other)
            row["rests_on_prior"] = bool(row["rests_on_prior"] or chance >= FORCED_SHARE)
        names = {"parameter": first.name, "against": second.name, "quantity": other.kind}
        rows.append(row | names | {"condition": place.condition})
    notes = [covariate_caution(posterior, p.name) for p in (first, second)]
    if _priors(posterior.model, first) != _priors(posterior.model, second):
        notes.append(_UNLIKE_PRIORS)
    columns = ["parameter", "against", "quantity", "condition", *difference_columns(rope), "p_prior"]
    table = finished_table(posterior, rows, columns, interval, " ".join(filter(None, dict.fromkeys(notes))))
    return table.assign(simultaneous_of="ratio" if has_ratio else "difference")


def _one_parameter(posterior: Posterior, name: str) -> Parameter:
    first, *others = factors(posterior, name)
    if others:
        raise InputError(f"{name} is a product, and against= compares two single parameters.")
    return first


def _check_alike(model: Model, first: Parameter, second: Parameter) -> None:
    if first.name == second.name:
        raise InputError(f"against= needs another parameter than {first.name} itself.")
    apart = f"{first.name} and {second.name} are on different scales, so their difference means nothing"
    if first.link != second.link:
        raise InputError(f"{apart}: the first {_RANGES[first.link]}, and the second {_RANGES[second.link]}.")
    owner, other = _owner(model, first), _owner(model, second)
    if owner != other:
        raise InputError(f"{apart}: the first belongs to {owner}, and the second to {other}.")
    if owner == _RULE and options_of(model.learner) is not None:
        raise InputError(f"{apart}: no two parameters of a built-in rule have the same unit.")
    if first.pooled != second.pooled:
        raise InputError(
            f"Only one of {first.name} and {second.name} has a group value. Fit the model with "
            f"pooled={[first.name, second.name]} to compare them."
        )


def _owner(model: Model, parameter: Parameter) -> str:
    """Only the parameters of one part of a model can have the same unit."""
    controls = model.learner.controls if isinstance(model.learner, Controlled) else ()
    owners = {name: f"the control {control.kind}" for control in controls for name in control.neutral}
    owners |= {p.name: "the way of answering" for p in model.family.parameters}
    return (owners | {"lapse": "the guesses"}).get(parameter.name, _RULE)


def _chance_under_priors(reference: Quantity, other: Quantity) -> float:
    """Of the direction that the posterior favours. The two priors are independent."""
    assert reference.prior is not None and other.prior is not None
    above = float(np.searchsorted(np.sort(reference.prior), other.prior).mean() / len(reference.prior))
    return above if np.median(other.linked - reference.linked) > 0 else 1 - above


def _priors(model: Model, parameter: Parameter) -> list[str]:
    names = map(parameter.group_name, ("mean", "sd")) if parameter.pooled else [parameter.name]
    return [str(model.prior(name)) for name in names]
