"""One group value against another, as a row of a table. They may be two conditions', or two parameters'."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bayes_hedge.analysis.groups.prior_sensitivity import difference_rests_on_prior
from bayes_hedge.analysis.groups.quantities import Quantity
from bayes_hedge.analysis.intervals import SIMULTANEOUS, median_and_interval, probability_of_direction
from bayes_hedge.analysis.labels import NOT_IDENTIFIED
from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.arrays import Array

SAMPLE_ONLY = "sample only: the parameter is unpooled, so the model has no population to compare"
_RATIO = ["ratio", "lower", "upper"]
_DIFFERENCE = ["difference", "difference_lower", "difference_upper"]
_JUDGEMENT = [*SIMULTANEOUS, "rests_on_prior", "note"]


def compared(
    posterior: Posterior,
    reference: Quantity,
    other: Quantity,
    has_ratio: bool,
    interval: float,
    rope: tuple[float, float] | None,
    allowing_for_all: Callable[[Array], Array],
) -> dict[str, object]:
    """`allowing_for_all` gives the simultaneous interval of their `gap`."""
    row: dict[str, object] = {"status": status_of([reference, other])}
    judged = difference = other.draws - reference.draws
    if has_ratio:
        judged = other.draws / reference.draws
    if row["status"] == SAMPLE_ONLY:
        row |= {"difference": np.median(difference), "ratio": np.median(judged) if has_ratio else np.nan}
    elif row["status"] == IDENTIFIED:
        row.update(zip(_DIFFERENCE, median_and_interval(difference, interval), strict=True))
        row["p_direction"] = probability_of_direction(other.linked - reference.linked)
        bounds = allowing_for_all(gap(reference, other, has_ratio))
        if has_ratio:
            row.update(zip(_RATIO, median_and_interval(judged, interval), strict=True))
        row.update(zip(SIMULTANEOUS, np.exp(bounds) if has_ratio else bounds, strict=True))
        row["rests_on_prior"] = difference_rests_on_prior(posterior, [reference, other], np.array([-1, 1]))
        if rope:
            row["p_rope"] = np.mean((rope[0] <= judged) & (judged <= rope[1]))
    return row


def difference_columns(rope: tuple[float, float] | None) -> list[str]:
    return [*_RATIO, *_DIFFERENCE, "p_direction", *(["p_rope"] if rope else [])]


def gap(reference: Quantity, other: Quantity, has_ratio: bool) -> Array:
    return np.asarray(np.log(other.draws / reference.draws) if has_ratio else other.draws - reference.draws)


def status_of(groups: Sequence[Quantity]) -> str:
    are_several = len({group.parameter for group in groups}) > 1
    lacking = [
        f"{group.status} for {group.parameter}" if are_several else f"{group.status} in {group.condition}"
        for group in groups
        if not group.identified
    ]
    if lacking:
        return f"{NOT_IDENTIFIED}: {'; '.join(lacking)}"
    # Each participant is drawn toward one fixed prior, the more so the less their trials tell. An interval
    # would know neither that bias nor that other people could have been sampled.
    return IDENTIFIED if groups[0].pooled else SAMPLE_ONLY


def finished_table(
    posterior: Posterior, rows: list[dict[str, object]], columns: list[str], interval: float, note: str
) -> pd.DataFrame:
    judged = [{"rests_on_prior": True, "note": note, **row} for row in rows]
    table = pd.DataFrame(judged, columns=[*columns, "status", *_JUDGEMENT])
    return table.assign(interval=interval, converged=posterior.converged)


def checked_rope(rope: tuple[float, float], neutral: float) -> tuple[float, float]:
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
