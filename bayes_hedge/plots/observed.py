"""The data themselves, in small figures for the top of the report."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from bayes_hedge.analysis.labels import condition_label
from bayes_hedge.analysis.observed import following_over_time, has_disputes
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.colours import FAINT, line_dashes, point_markers, source_colours
from bayes_hedge.plots.style import styled, wrap
from bayes_hedge.trials.table import Trials

_MOST_COLUMNS = 6


@styled
def sources_followed(trials: Trials) -> Figure:
    """How often people sided with each source as the block went on, in a panel per condition."""
    table, conditions = following_over_time(trials), trials.conditions
    if table.empty:
        raise InputError("Nobody answered on a trial on which a source spoke.")
    colours, dashes = source_colours(trials.sources), line_dashes(trials.sources)
    markers = point_markers(trials.sources)
    rows = math.ceil(len(conditions) / _MOST_COLUMNS)
    columns = math.ceil(len(conditions) / rows)
    panel_width = min(3.1, 8 / columns)
    figure, axes = style.small_panels(columns, (0.6 + panel_width * columns, 0.5 + 1.2 * rows), rows)
    for spare in axes[len(conditions) :]:
        spare.remove()

    def line(source: str, x: ArrayLike = (), y: ArrayLike = ()) -> Line2D:
        return Line2D(x, y, color=colours[source], ls=dashes[source], marker=markers[source], ms=3)

    for panel, condition in zip(axes, conditions, strict=False):
        panel.axhline(0.5, color=FAINT, lw=0.8, zorder=0)
        for source, own in table[table["condition"] == condition].groupby("source", sort=False):
            ends = own["share"].to_numpy() + np.outer([-1, 1], own["se"].fillna(0))
            panel.fill_between(own["trial"], *ends, color=colours[str(source)], alpha=0.18, lw=0)
            panel.add_line(line(str(source), own["trial"], own["share"]))
        panel.set(ylim=(0, 1.03), yticks=(0, 0.5, 1), xlim=(0, table["trial"].max() + table["trial"].min()))
        panel.locator_params(axis="x", nbins=3, integer=True, steps=(1, 2, 5, 10))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.tick_params(labelleft=panel.get_subplotspec().is_first_col())
        panel.set_xlabel("Trial", size=8, labelpad=1)
        if len(conditions) > 1:
            panel.set_title(wrap(condition_label(condition), int(14 * panel_width)), size=8, pad=3)
    style.add_legend(figure, {source: line(source) for source in trials.sources})
    where = " in disputes" if has_disputes(trials) else ""
    style.add_title(figure, f"Answers that side with each source{where}, ± 1 SE", trials.simulated, size=8.5)
    return figure
