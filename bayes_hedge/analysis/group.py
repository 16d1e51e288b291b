"""Group-level inference: estimates, contrasts between conditions, trends, and participants' own values.

Every estimate is a posterior median with a central interval. One that the data cannot identify is NaN,
and `status` says why.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from bayes_hedge.analysis.quantities import Quantity, all_quantities, centres, factors, parameter_names
from bayes_hedge.analysis.sensitivity import sensitivities
from bayes_hedge.analysis.summaries import median_and_interval, probability_of_direction, tails
from bayes_hedge.arrays import Array
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.learners.identifiability import IDENTIFIED
from bayes_hedge.trials.table import Trials

NOT_IDENTIFIED = "not identified"
LABEL_RATE = "label_rate"
_ESTIMATE = ["estimate", "lower", "upper"]
_RATIO = ["ratio", "lower", "upper"]
_DIFFERENCE = ["difference", "difference_lower", "difference_upper"]
_MIXING = ["r_hat", "ess_bulk", "ess_tail"]
_NAMED_NUMBER = re.compile(r"(?:.*[=:])?\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*%?\s*")

ConditionValues = Mapping[Any, float] | Sequence[float] | str | None


def summary(posterior: Posterior, interval: float = 0.95) -> pd.DataFrame:
    """Each parameter by condition, then spreads, correlations and covariate effects, with diagnostics."""
    tails(interval)
    quantities, chains = all_quantities(posterior), posterior.data["posterior"].sizes.get("chain", 1)
    rows = []
    for quantity in quantities:
        row: dict[str, Any] = {
            **quantity.label,
            "scale": quantity.scale,
            "status": status_text(quantity.status),
        }
        if quantity.identified:
            row.update(zip(_ESTIMATE, median_and_interval(quantity.draws, interval), strict=True))
        rows.append(
            row | {"contraction": quantity.contraction} | _mixing(quantity.linked.reshape(chains, -1))
        )
    columns = ["parameter", "quantity", "condition", "term", *_ESTIMATE, "scale", "status", "contraction"]
    return pd.DataFrame(rows, columns=[*columns, *_MIXING]).assign(
        prior_sensitivity=sensitivities(posterior, quantities)["diagnosis"],
        interval=interval,
        converged=posterior.verdict.converged,
    )


def contrasts(
    posterior: Posterior,
    parameter: str = "eta",
    interval: float = 0.95,
    rope: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """Each condition against each earlier one (`reference`), as a ratio and as a difference.

    `rope` is a region of practical equivalence for the ratio, such as (0.8, 1.25). For a parameter that
    can be negative there is no ratio, and it applies to the difference.
    """
    tails(interval)
    groups, trials = _by_condition(posterior, parameter), posterior.trials
    has_ratio = factors(posterior, parameter)[0].link != "identity"
    region = None if rope is None else _checked_rope(rope, 1.0 if has_ratio else 0.0)
    people = {name: set(units["participant"]) for name, units in trials.units.groupby("condition")}
    rows = []
    for reference, other in combinations(groups, 2):
        row: dict[str, Any] = {"condition": other.condition, "reference": reference.condition}
        row |= {"parameter": parameter, "quantity": other.kind, "status": _joint_status([reference, other])}
        row["paired"] = bool(people[reference.condition] & people[other.condition])
        if row["status"] == IDENTIFIED:
            judged = difference = other.draws - reference.draws
            row.update(zip(_DIFFERENCE, median_and_interval(difference, interval), strict=True))
            row["p_direction"] = probability_of_direction(other.linked - reference.linked)
            if has_ratio:
                judged = other.draws / reference.draws
                row.update(zip(_RATIO, median_and_interval(judged, interval), strict=True))
            if region:
                row["p_rope"] = np.mean((region[0] <= judged) & (judged <= region[1]))
        rows.append(row)
    columns = ["parameter", "quantity", "condition", "reference", *_RATIO, *_DIFFERENCE, "p_direction"]
    table = pd.DataFrame(rows, columns=[*columns, *["p_rope"] * bool(region), "paired", "status"])
    return table.assign(interval=interval, converged=posterior.verdict.converged)


def trend(
    posterior: Posterior, parameter: str = "eta", values: ConditionValues = None, interval: float = 0.95
) -> pd.DataFrame:
    """The least-squares slope of a parameter, on its link scale, over conditions that stand for numbers.

    `values` has a number per condition, as a mapping or in order, or is "label_rate" for each condition's
    share of labelled trials. By default the numbers are read from the names. Conditions that do not
    identify the parameter are left out.
    """
    tails(interval)
    groups = _by_condition(posterior, parameter)
    numbers = condition_values(posterior.trials, values)
    x = np.array([number for number, group in zip(numbers, groups, strict=True) if group.identified])
    used = [group for group in groups if group.identified]
    row: dict[str, Any] = {"parameter": parameter, "quantity": groups[0].kind, "n_conditions": len(used)}
    row["scale"] = "natural" if groups[0].link == "identity" else groups[0].link
    row["left_out"] = ", ".join(group.condition for group in groups if not group.identified)
    row["status"] = f"{NOT_IDENTIFIED}: needs two conditions that identify it"
    if len(set(x)) > 1:
        slope = np.polyfit(x, np.array([group.linked for group in used]), 1)[0]
        row.update(zip(("slope", "lower", "upper"), median_and_interval(slope, interval), strict=True))
        row |= {"p_direction": probability_of_direction(slope), "status": IDENTIFIED}
    columns = ["parameter", "quantity", "slope", "lower", "upper", "scale", "p_direction", "n_conditions"]
    table = pd.DataFrame([row], columns=[*columns, "left_out", "status"])
    return table.assign(interval=interval, converged=posterior.verdict.converged)


def participants(posterior: Posterior, interval: float = 0.95) -> pd.DataFrame:
    """A row per participant and condition. A value that their own trials do not identify is NaN."""
    tails(interval)
    sequences, draws = posterior.trials.sequences, posterior.unit_draws()
    counted = sequences.sum_by_unit((sequences.response != 0) & ~posterior.left_out)
    table = posterior.trials.units.assign(n_responses=counted.astype(int))
    for name in parameter_names(posterior):
        values = np.prod([draws[part.name] for part in factors(posterior, name)], axis=0)
        known = (posterior.status[name] == IDENTIFIED).to_numpy()
        estimates = np.where(known, median_and_interval(values, interval), np.nan)
        table[[name, f"{name}_lower", f"{name}_upper"]] = estimates.T
        table[f"{name}_status"] = posterior.status[name].map(status_text)
    return table.assign(interval=interval, converged=posterior.verdict.converged)


def status_text(status: str) -> str:
    return status if status == IDENTIFIED else f"{NOT_IDENTIFIED}: {status}"


def condition_values(trials: Trials, values: ConditionValues = None) -> Array:
    """The number that each condition stands for; see `trend`."""
    conditions = trials.conditions
    given: Any = values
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
            f"{posterior.model.name} was fitted with pooling='all', so {parameter} is the same in every "
            "condition. Fit it with pooling='condition' to compare them."
        )
    return groups


def _joint_status(groups: Sequence[Quantity]) -> str:
    lacking = [f"{group.status} in {group.condition}" for group in groups if not group.identified]
    return f"{NOT_IDENTIFIED}: {'; '.join(lacking)}" if lacking else IDENTIFIED


def _checked_rope(rope: Any, neutral: float) -> tuple[float, float]:
    example = (
        "ratios around 1, such as (0.8, 1.25)" if neutral else "differences around 0, such as (-0.1, 0.1)"
    )
    usage = InputError(f"rope is a pair of {example}, not {rope!r}.")
    try:
        low, high = map(float, rope)
    except (TypeError, ValueError):
        raise usage from None
    if not low < neutral < high:
        raise usage
    return low, high


def _mixing(draws: Array) -> dict[str, float]:
    from arviz_stats.base import array_stats

    if draws.shape[1] < 4 or not (np.ptp(draws, axis=1) > 0).all():
        return {}
    return {
        "r_hat": float(array_stats.rhat(draws)) if len(draws) > 1 else np.nan,
        "ess_bulk": float(array_stats.ess(draws, method="bulk")),
        "ess_tail": float(array_stats.ess(draws, method="tail", prob=(0.05, 0.95))),
    }
