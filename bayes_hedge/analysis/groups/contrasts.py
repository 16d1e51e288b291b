"""Differences between conditions: contrasts, trends, and intervals that hold for all of them at once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_hedge.analysis.groups.differences import (
    checked_rope,
    compared,
    difference_columns,
    finished_table,
    gap,
    status_of,
)
from bayes_hedge.analysis.groups.parameter_contrasts import parameter_contrasts
from bayes_hedge.analysis.groups.prior_sensitivity import difference_rests_on_prior
from bayes_hedge.analysis.groups.quantities import (
    PER_SD,
    Quantity,
    centres,
    covariate_caution,
    differs_by_condition,
    factors,
    is_pooled,
    other_quantities,
    parameter_names,
)
from bayes_hedge.analysis.intervals import (
    SIMULTANEOUS,
    median_and_interval,
    probability_of_direction,
    simultaneous_interval,
    tails,
    widest_excursion,
)
from bayes_hedge.analysis.labels import NOT_IDENTIFIED
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.arguments import Lookup
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import setting
from bayes_hedge.trials.table import Trials

LABEL_RATE = "label_rate"
_NAMED_NUMBER = re.compile(r"(?:.*[=:])?\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*%?\s*")

ConditionValues: TypeAlias = Lookup[float] | Sequence[float] | Array | pd.Series | str | None


def contrasts(
    posterior: Posterior,
    parameter: str = "eta",
    interval: float = 0.95,
    rope: tuple[float, float] | None = None,
    *,
    against: str | None = None,
) -> pd.DataFrame:
    """Each condition against each earlier one (`reference`), as a ratio and as a difference.

    `lower` and `upper` bound the `ratio`, and `difference_lower` and `difference_upper` the `difference`.
    A parameter that can be negative has no ratio. An unpooled one gets the sample's estimate and no interval.

    The simultaneous interval allows for every contrast, trend and covariate effect of the fit. It is of the
    ratio, so equal conditions are at 1. Only where there is no ratio is it of the difference, with equal
    conditions at 0. `simultaneous_of` says which.

    `rope` is a region of practical equivalence for that same measure, such as (0.8, 1.25), and `p_rope` the
    probability of lying in it. `paired` says that the conditions share participants.

    With `against`, it instead sets `parameter` against that other parameter, in a row for each condition. The
    two must have the same link and belong to one part of the model, such as your own rule; that they also
    have the same unit is for you to judge. The simultaneous interval then allows for that table's rows.
    `p_prior` is what `p_direction` would be with no data, and from 0.9 on it sets `rests_on_prior`.
    """
    tails(interval)
    has_ratio = _has_ratio(posterior, parameter)
    region = None if rope is None else checked_rope(rope, 1.0 if has_ratio else 0.0)
    if against is not None:
        return parameter_contrasts(posterior, parameter, against, interval, region)
    groups, trials = _by_condition(posterior, parameter), posterior.trials
    people = {name: set(units["participant"]) for name, units in trials.units.groupby("condition")}
    simultaneous, rows = partial(allowing_for_all, posterior, interval=interval), []
    for reference, other in combinations(groups, 2):
        row = compared(posterior, reference, other, has_ratio, interval, region, simultaneous)
        row |= {"condition": other.condition, "reference": reference.condition}
        row |= {"parameter": other.parameter, "quantity": other.kind}
        rows.append(row | {"paired": bool(people[reference.condition] & people[other.condition])})
    columns = ["parameter", "quantity", "condition", "reference", *difference_columns(region), "paired"]
    table = finished_table(posterior, rows, columns, interval, covariate_caution(posterior, parameter))
    return table.assign(simultaneous_of="ratio" if has_ratio else "difference")


def trend(
    posterior: Posterior, parameter: str = "eta", values: ConditionValues = None, interval: float = 0.95
) -> pd.DataFrame:
    """The least-squares slope of a parameter, on its link scale, over conditions that stand for numbers.

    `values` has a number per condition, as a mapping or in order, or is "label_rate" for each condition's
    share of labelled trials. By default the numbers are read from the names. Conditions that do not
    identify the parameter are left out. An unpooled parameter gets the sample's slope and no interval.

    `slope` is per unit of `values`. Names such as `0.25`, `25%` and `rate=0.25` count as numbers, and
    `analyze` gives trends where three or more conditions have such names.
    """
    tails(interval)
    groups = _by_condition(posterior, parameter)
    used, weights = _line(groups, condition_values(posterior.trials, values))
    row: dict[str, object] = {"parameter": groups[0].parameter, "quantity": groups[0].kind}
    row |= {"n_conditions": len(used), "scale": "natural" if groups[0].link == "identity" else groups[0].link}
    row["left_out"] = ", ".join(group.condition for group in groups if not group.identified)
    row["status"] = f"{NOT_IDENTIFIED}: needs two conditions that identify it"
    if weights is not None:
        slope = weights @ [group.linked for group in used]
        row |= {"slope": np.median(slope), "status": status_of(used)}
        if row["status"] == IDENTIFIED:
            row.update(zip(("slope", "lower", "upper"), median_and_interval(slope, interval), strict=True))
            row.update(zip(SIMULTANEOUS, allowing_for_all(posterior, slope, interval), strict=True))
            row["p_direction"] = probability_of_direction(slope)
            row["rests_on_prior"] = difference_rests_on_prior(posterior, used, weights)
    columns = ["parameter", "quantity", "slope", "lower", "upper", "scale", "p_direction", "n_conditions"]
    note = covariate_caution(posterior, parameter)
    return finished_table(posterior, [row], [*columns, "left_out"], interval, note)


def allowing_for_all(posterior: Posterior, draws: Array, interval: float) -> Array:
    """An interval for these draws that holds together with those of all the fit's other comparisons."""
    return simultaneous_interval(draws, _excursion(posterior, interval), interval)


def clearest_comparison(posterior: Posterior) -> float:
    """How far from equality the fit's clearest comparison is: 1 if its interval just excludes that."""
    found = [0.0]
    for draws in _comparisons(posterior):
        (lower, upper), median = allowing_for_all(posterior, draws, 0.95), np.median(draws)
        found.append(median / (median - (lower if median > 0 else upper)))
    return max(found)


def numbered_conditions(trials: Trials) -> Array | None:
    """The numbers over which a report gives trends: there are none for words, or for just two conditions."""
    try:
        return condition_values(trials) if len(trials.conditions) > 2 else None
    except InputError:
        return None


def condition_values(trials: Trials, values: ConditionValues = None) -> Array:
    """The number that each condition stands for; see `trend`."""
    conditions = trials.conditions
    given: object = values
    if values is None:
        matches = [_NAMED_NUMBER.fullmatch(name) for name in conditions]
        if not all(matches):
            raise InputError(
                f"The condition {conditions[matches.index(None)]!r} is not a number. "
                f"Give values, a number per condition, or values={LABEL_RATE!r}."
            )
        given = [match[1] for match in matches if match]
    elif isinstance(values, str):
        if values != LABEL_RATE:
            raise unknown("values", values, [LABEL_RATE])
        given = trials.frame["label"].notna().groupby(trials.frame["condition"]).mean()[list(conditions)]
    elif isinstance(values, Mapping | pd.Series):
        named = {str(name): value for name, value in values.items()}
        for name in named:
            if name not in conditions:
                raise unknown("condition", name, conditions, "values")
        given = [named.get(name, np.nan) for name in conditions]
    usage = f"values needs a finite number for each condition: {', '.join(conditions)}."
    try:
        numbers = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(usage) from None
    if numbers.shape != (len(conditions),) or not np.isfinite(numbers).all():
        raise InputError(usage)
    if len(set(numbers)) < 2:
        raise InputError("A trend needs at least two conditions with different values.")
    return numbers


def _by_condition(posterior: Posterior, parameter: str) -> list[Quantity]:
    groups = centres(posterior, parameter)
    if len(groups) < len(posterior.trials.conditions):
        raise InputError(
            f"{posterior.model.name} was fitted with {setting('pooling', 'all')} or with {parameter} shared, "
            f"so it is the same in every condition. Fit it with {setting('pooling', 'condition')}, and not "
            "shared, to compare them."
        )
    return groups


def _has_ratio(posterior: Posterior, parameter: str) -> bool:
    return factors(posterior, parameter)[0].link != "identity"


def _line(groups: Sequence[Quantity], numbers: Array) -> tuple[list[Quantity], Array | None]:
    """The identified groups, and the weights that give their least-squares slope, if they have one."""
    x = numbers[[group.identified for group in groups]]
    weights = (x - x.mean()) / (len(x) * x.var()) if len(set(x)) > 1 else None
    return [group for group in groups if group.identified], weights


@remembered
def _excursion(posterior: Posterior, interval: float) -> Array:
    return widest_excursion(_comparisons(posterior), interval)


def _comparisons(posterior: Posterior) -> Iterator[Array]:
    """Every signed quantity of the fit from which a report could pick a finding."""
    numbers = numbered_conditions(posterior.trials)
    for name in parameter_names(posterior):
        if is_pooled(posterior, name) and differs_by_condition(posterior, name):
            groups = centres(posterior, name)
            for pair in combinations([group for group in groups if group.identified], 2):
                yield gap(*pair, _has_ratio(posterior, name))
            if numbers is not None:
                used, weights = _line(groups, numbers)
                if weights is not None:
                    yield weights @ [group.linked for group in used]
    yield from (one.draws for one in other_quantities(posterior) if one.kind == PER_SD and one.identified)
