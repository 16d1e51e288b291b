"""Medians, intervals and probabilities of direction from draws, the same in every table."""

from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.support.arrays import Array

SIMULTANEOUS = ("simultaneous_lower", "simultaneous_upper")
FORCED_SHARE = 0.9  # a sign that the priors alone give this often is no finding
ROUNDING = 1e-12


def tails(interval: float) -> tuple[float, float]:
    """The quantiles that bound a central interval."""
    if not isinstance(interval, Real) or not 0 < interval < 1:
        raise InputError(f"interval is a probability between 0 and 1, such as 0.95, not {interval!r}.")
    return (1 - interval) / 2, (1 + interval) / 2


def quantiles(draws: Array, levels: Sequence[float]) -> Array:
    """`np.quantile` over the last axis. One vectorised sort is several times faster than its partitions."""
    ordered, places = np.sort(draws, axis=-1), np.multiply(levels, draws.shape[-1] - 1)
    below, above = (ordered[..., rounded(places).astype(int)] for rounded in (np.floor, np.ceil))
    return np.moveaxis(below + (places % 1) * (above - below), -1, 0)


def median_and_interval(draws: Array, interval: float) -> Array:
    """The median, lower and upper bound over the last axis, stacked on the first."""
    return quantiles(draws, (0.5, *tails(interval)))


def probability_of_direction(draws: Array) -> float:
    """The probability of the more probable sign. A draw that is zero but for rounding counts for both."""
    above = np.mean(np.where(np.abs(draws) < ROUNDING, 0.5, draws > 0))
    return float(max(above, 1 - above))


def follows_from_prior(draws: Array, prior: Array) -> bool:
    """Whether `prior`, draws of the same quantity without the data, seldom has the other sign."""
    return bool(np.mean(np.sign(np.median(draws)) * prior > -ROUNDING) >= FORCED_SHARE)


def widest_excursion(family: Iterable[Array], interval: float) -> Array:
    """Per draw, how far out the furthest member of a family lies, where 1 is the end of its own interval."""
    widest = np.zeros(1)
    for draws in family:
        median, below, above = _arms(draws, interval)
        widest = np.maximum(widest, np.maximum((median - draws) / below, (draws - median) / above))
    return widest


def simultaneous_interval(draws: Array, excursion: Array, interval: float) -> Array:
    """The central interval, stretched until a share `interval` of the draws has the whole family inside.

    This needs no quantile further out than the plain interval's, which a few thousand draws would not give.
    """
    stretch = max(np.quantile(np.maximum(excursion, widest_excursion([draws], interval)), interval), 1)
    median, below, above = _arms(draws, interval)
    return np.array([median - stretch * below, median + stretch * above])


def _arms(draws: Array, interval: float) -> tuple[float, float, float]:
    median, lower, upper = median_and_interval(draws, interval)
    # Draws piled up at a limit would make one arm so short that it set the stretch for all.
    least = max(draws.std() / 4, ROUNDING)
    return median, max(median - lower, least), max(upper - median, least)
