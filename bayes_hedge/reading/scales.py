"""The scale that numbers were given on, from the numbers themselves. No step depends on their unit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from bayes_hedge.errors import InputError
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import NUMBER, Scale
from bayes_hedge.trials.table import OPINION, SELF

MOST_POINTS = 10_001
_FINEST = 1000  # steps of a scale that is inferred
_ON_STEPS = 0.95  # the share of the answers that a step must fit
_STRAY_GAP = 3  # times the range of the other values
_PERIODS = (5, 10, 25, 50, 100)
_ENOUGH_TRIALS, _MANY_BLOCKS = 4, 0.1
_CLEARLY_ROUND = 12.0  # in nats


def core_range(values: Array) -> tuple[float, float]:
    """From the middle half outward, until a gap is far wider than all that lies within it."""
    distinct = np.unique(values)
    low, high = np.searchsorted(distinct, np.quantile(values, [0.25, 0.75], method="nearest"))
    while True:
        below = distinct[low] - distinct[low - 1] if low else math.inf
        above = distinct[high + 1] - distinct[high] if high + 1 < len(distinct) else math.inf
        if math.isinf(gap := min(below, above)) or gap > _STRAY_GAP * (distinct[high] - distinct[low]) > 0:
            return float(distinct[low]), float(distinct[high])
        low, high = (low - 1, high) if below < above else (low, high + 1)


def points_of(
    kind: str, entered: Array, shown: Array, bounds: Sequence[float] | None, step: float | None
) -> Scale:
    """`entered` is what people could enter, and `shown` what else lies on the scale."""
    entered, shown = entered[~np.isnan(entered)], shown[~np.isnan(shown)]
    if not (bounds or len(entered) + len(shown)):
        raise InputError("there is no value from which to tell the scale. Give its bounds and its step.")
    low, high = bounds or core_range(np.concatenate([entered, shown]))
    if low == high:
        raise InputError(f"every value is {low:g}, so there is no scale to answer on.")
    inside = entered[(entered >= low) & (entered <= high)]
    inside = inside if len(inside) else np.append(shown[(shown >= low) & (shown <= high)], low)
    distinct, counts = np.unique(inside, return_counts=True)
    step = step or _step(distinct, counts, high - low)
    # The points pass through the commonest answer, if the answers keep to them.
    anchor = distinct[counts.argmax()]
    anchor = anchor if _share_on(distinct, counts, step) >= 0.5 else low
    first, last = math.floor(round((low - anchor) / step, 6)), math.ceil(round((high - anchor) / step, 6))
    if last - first >= MOST_POINTS:
        raise InputError(
            f"steps of {step:g} from {low:g} to {high:g} make over {MOST_POINTS:,} points. Give a larger "
            "step."
        )
    return Scale(kind, last - first + 1, float(f"{anchor + first * step:.13g}"), float(f"{step:.12g}"))


def _step(distinct: Array, counts: Array, span: float) -> float:
    """The largest that nearly all answers keep to. Failing that, the answers are continuous."""
    gaps = np.diff(distinct)
    if len(gaps):
        kinds, first, times = np.unique(np.round(gaps / span, 9), return_index=True, return_counts=True)
        usual = gaps[first[np.lexsort([kinds, -times])[:20]]]
        for step in sorted((gap / parts for gap in usual for parts in range(1, 6)), reverse=True):
            if span / step < _FINEST + 0.5 and _share_on(distinct, counts, step) >= _ON_STEPS:
                return float(step)
    return span / _FINEST


def _share_on(distinct: Array, counts: Array, step: float) -> float:
    steps = (distinct - distinct[counts.argmax()]) / step
    return float(counts[np.abs(steps - np.round(steps)) < 1e-4].sum() / counts.sum())


def number_scale(
    table: pd.DataFrame, block: Array, bounds: Sequence[float] | None, step: float | None
) -> Scale:
    """`table` has the opinions, the label and the response. Only the first two set its landmarks."""
    stimuli = table.drop(columns="response")
    entered = table.filter([OPINION + SELF, "response"]).to_numpy(dtype=float).ravel()
    scale = points_of(NUMBER, entered, stimuli.to_numpy(dtype=float).ravel(), bounds, step)
    said = np.column_stack([scale.positions(stimuli[name]) for name in stimuli.columns])
    said[(said < 0.5) | (said > scale.size + 0.5)] = np.nan
    known = said[~np.isnan(said)]
    ends = np.quantile(known, [0.01, 0.99]) if len(known) else np.array([1, scale.size])
    gaps = np.concatenate([np.abs(said[:, k:] - said[:, k - 1 : k]).ravel() for k in range(1, said.shape[1])])
    gaps = gaps[gaps > 0.5]
    # Rounded, so that a few more trials seldom change the scale.
    reach = float(f"{np.median(gaps) if len(gaps) else max(np.ptp(ends) / 4, 1):.2g}")
    every, first = _round_numbers(scale.points(pd.Series(entered)), scale.size)
    centre = round(ends.sum()) / 2
    has_liar = _has_liar(pd.DataFrame(said - centre, columns=stimuli.columns), block)
    return replace(scale, centre=centre, reach=reach, round_every=every, first_round=first, has_liar=has_liar)


def _has_liar(said: pd.DataFrame, block: Array) -> bool:
    """Whether an adviser often leans the other way from the labels, or else from the other opinions."""
    opinions = said.drop(columns="label")
    for name in opinions.columns.drop(OPINION + SELF, errors="ignore"):
        products = (
            opinions[name] * said["label"].fillna(opinions.drop(columns=name).median(axis=1))
        ).groupby(block)
        leanings = products.mean()[products.count() >= _ENOUGH_TRIALS]
        if (leanings < 0).sum() > _MANY_BLOCKS * len(leanings):
            return True
    return False


def _round_numbers(points: Array, size: int) -> tuple[int, int]:
    """The spacing and the first of the points that people clearly prefer; zeros if there are none."""
    counts = np.bincount(points[~np.isnan(points)].astype(int), minlength=size + 1)[2:size].astype(float)
    best = _CLEARLY_ROUND, 0, 0
    for every in (every for every in _PERIODS if 3 * every < size):
        for first in range(1, every + 1):
            # Each point against the mean of its two neighbours, so that a smooth bump does not count.
            at = np.flatnonzero((np.arange(2, size) - first) % every == 0)
            at = at[(at > 0) & (at < len(counts) - 1)]
            at = np.delete(at, counts[at].argmax())  # one favourite, such as 50%, is no liking for all
            on, beside = counts[at].sum(), counts[at - 1].sum() + counts[at + 1].sum()
            gain = (
                rel_entr([on, beside], np.array([1, 2]) * (on + beside) / 3).sum() if 2 * on > beside else 0
            )
            best = max(best, (gain, every, first))
    return best[1:]
