"""Estimates and their intervals in rows, on an axis that one far-off row cannot take over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from bayes_hedge.plots.colours import GREY, INK

_STRETCH = 4  # an axis grows at most this many times to take in rows that it need not show


class Estimate(NamedTuple):
    value: float  # NaN leaves the row empty
    lower: float
    upper: float
    colour: str = INK
    filled: bool = True  # in every figure, a hollow dot means only: do not rely on this value
    note: str = ""  # for the right margin

    @classmethod
    def of(cls, value: float, error: float, colour: str, filled: bool = True, note: str = "") -> "Estimate":
        """With two standard errors on each side."""
        reach = 2 * error if np.isfinite(error) else 0.0
        return cls(value, value - reach, value + reach, colour, filled, note)

    @property
    def reach(self) -> float:
        return max(abs(self.lower), abs(self.upper))


def limits_around_zero(
    needed: Sequence[Estimate], others: Sequence[Estimate], least: float
) -> tuple[float, float]:
    """Limits that hold the needed rows, and any other that is not far beyond them.

    They span from 0 to `least` in any case, so that a trifle does not look large.
    """
    shown = [Estimate(0, min(least, 0), max(least, 0)), *(row for row in needed if np.isfinite(row.value))]
    reach = max(row.reach for row in shown)
    shown += [row for row in others if row.reach <= _STRETCH * reach]
    low, high = min(row.lower for row in shown), max(row.upper for row in shown)
    margin = 0.12 * (high - low)
    return low - margin, high + margin


def draw_forest(panel: Axes, rows: Sequence[Estimate], limits: tuple[float, float] | None = None) -> None:
    """From the top down. A row beyond the limits is an arrow at that edge."""
    for y, row in enumerate(rows):
        face = row.colour if row.filled else "white"
        if limits and (row.value < limits[0] or row.value > limits[1]):
            edge, arrow = (0.02, "<") if row.value < limits[0] else (0.98, ">")
            place = panel.get_yaxis_transform()
            panel.plot(edge, y, arrow, color=row.colour, mfc=face, ms=6, transform=place, clip_on=False)
        elif not np.isnan(row.value):
            panel.plot([row.lower, row.upper], [y, y], color=row.colour)
            panel.plot(row.value, y, "o", color=row.colour, mfc=face, ms=5.5)
        if row.note:
            colour, place = INK if row.filled else GREY, panel.get_yaxis_transform()
            panel.text(1.03, y, row.note, transform=place, va="center", size=8, color=colour)
    panel.set_ylim(len(rows) - 0.5, -0.5)
    if limits:
        panel.set_xlim(limits)
