"""Titles, legend keys and row labels."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayes_hedge.analysis.named_fits import trials_of
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.plots.colours import GREY, INK, Dash
from bayes_hedge.plots.style import add_title, starts_row, wrap
from bayes_hedge.support.arrays import Array


def titled(figure: Figure, title: str, fits: Mapping[str, Posterior], size: float = 11) -> Figure:
    unconverged = [name for name, fit in fits.items() if fit.has_failed]
    provisional = any(fit.is_provisional for fit in fits.values())
    add_title(figure, title, trials_of(fits).simulated, unconverged, size, provisional)
    return figure


def line_keys(colours: Mapping[str, str], dashes: Mapping[str, Dash] | None = None) -> dict[str, Artist]:
    return {
        name: Line2D([], [], color=c, lw=2, ls=dashes[name] if dashes else "-") for name, c in colours.items()
    }


def patch_keys(colours: Mapping[str, str]) -> dict[str, Artist]:
    return {name: Patch(color=colour) for name, colour in colours.items()}


def marker_key(marker: str, colour: str = INK, filled: bool = True) -> Line2D:
    return Line2D([], [], color=colour, marker=marker, ls="none", mfc=colour if filled else "white")


def offsets(count: int, width: float = 0.7) -> Array:
    """Positions that put `count` things side by side around 0."""
    return np.asarray((np.arange(count) - (count - 1) / 2) * width / count)


def label_rows(axes: Axes, labels: Sequence[str], width: int = 28) -> None:
    """Name the rows 0, 1, … from the top down."""
    axes.set_yticks(range(len(labels)), [wrap(label, width) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def name_rows_once(axes: Axes, labels: Sequence[str], width: int) -> None:
    """As `label_rows`, in the first panel of a row. The others get no ticks: even hidden ones are slow."""
    if starts_row(axes):
        label_rows(axes, labels, width)
    else:
        axes.set(yticks=[], ylim=(len(labels) - 0.5, -0.5))


def row_height(labels: Sequence[str], width: int, least: float = 0.24) -> float:
    """The inches that each row needs for `label_rows` to keep these labels apart."""
    lines = [wrap(label, width).count("\n") + 1 for label in labels]
    return max(least, 0.14 * max(map(sum, pairwise([*lines, 1]))) / 2)


def say(axes: Axes, text: str) -> None:
    """Put words where a panel has nothing to draw."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY, style="italic")
