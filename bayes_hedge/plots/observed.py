"""The data themselves: how far people went with each source, as the trials went on."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from bayes_hedge.analysis.behaviour.study_tables import UPTAKES, over_time
from bayes_hedge.analysis.labels import condition_label, measure_label
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.colours import FAINT, line_dashes, point_markers, source_colours
from bayes_hedge.plots.style import styled, wrap
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.table import SELF, Trials

_MOST_COLUMNS, _WIDTH = 6, 6.6
_LEAST_SHARE = 0.2  # of a line's people; where only a few are left, their mean jumps about and misleads


@styled
def behaviour_over_time(trials: Trials, is_small: bool = False) -> Figure:
    """A panel for each measure and condition. A small figure has only the leading measure."""
    table, conditions = over_time(trials), trials.conditions
    if table.empty:
        raise InputError("Nobody answered on a trial on which a source said something new.")
    most = table.groupby(["measure", "condition", "source"], observed=True)["n"].transform("max")
    table = table[table["n"] >= _LEAST_SHARE * most]
    present = list(table["measure"].unique())
    measures = sorted(present, key=[*UPTAKES, *present].index)[: 1 if is_small else None]
    table = table[table["measure"].isin(measures)]
    colours, dashes, markers = (look(trials.sources) for look in (source_colours, line_dashes, point_markers))
    looks: dict[str, PlainData] = {
        s: {"color": colours[s], "ls": dashes[s], "marker": markers[s], "ms": 3} for s in trials.sources
    }
    bands = math.ceil(len(conditions) / _MOST_COLUMNS)
    columns = math.ceil(len(conditions) / bands)
    width = _WIDTH / columns if is_small else min(3.1, 8 / columns)
    size = max(0.8 + width * columns, 5.5), 0.75 + (1.25 if is_small else 1.5) * bands * len(measures)
    figure, axes = style.small_panels(columns, size, bands * len(measures))
    for panels, measure in zip(axes.reshape(len(measures), -1), measures, strict=True):
        rows = table[table["measure"] == measure].fillna({"se": 0})
        for index, (panel, condition) in enumerate(zip(panels, conditions, strict=False)):
            _draw(panel, rows, condition, looks)
            panel.set_xlim(0, table["trial"].max() + table["trial"].min())
            panel.tick_params(labelleft=index % columns == 0)
            if measure == measures[-1]:
                panel.set_xlabel("Trial", size=8, labelpad=1)
            if len(conditions) > 1:
                panel.set_title(wrap(condition_label(condition), int(14 * width)), size=8, pad=3)
        if not is_small:
            panels[0].set_ylabel(wrap(measure_label(measure, "it"), 22), size=8)
        for spare in panels[len(conditions) :]:
            spare.remove()
    shown = [source for source in trials.sources if source in set(table["source"])]
    style.add_legend(
        figure, {"own first answer" if s == SELF else s: Line2D([], [], **looks[s]) for s in shown}
    )
    what = measure_label(measures[0], "each source") if is_small else "What people did when each source spoke"
    style.add_title(
        figure, f"{what} (shaded: ± 1 standard error)", trials.simulated, size=9 if is_small else 11
    )
    return figure


def _draw(panel: Axes, rows: pd.DataFrame, condition: str, looks: dict[str, PlainData]) -> None:
    """`rows` are those of every condition, so that the panels share a scale."""
    panel.axhline(0, color=FAINT, lw=0.8, zorder=0)
    for source, own in rows[rows["condition"] == condition].groupby("source", sort=False):
        ends = own["estimate"] - own["se"], own["estimate"] + own["se"]
        panel.fill_between(own["trial"], *ends, color=looks[str(source)]["color"], alpha=0.18, lw=0)
        panel.plot(own["trial"], own["estimate"], **looks[str(source)])
    low, high = (rows["estimate"] - rows["se"]).min(), (rows["estimate"] + rows["se"]).max()
    panel.set_ylim(min(0, 1.1 * low), 1.03 if high > 0.5 else max(0.05, 1.1 * high))
    panel.locator_params(axis="x", nbins=3, integer=True, steps=(1, 2, 5, 10), min_n_ticks=2)
    panel.locator_params(axis="y", nbins=3, steps=(1, 2, 5, 10), min_n_ticks=2)
    panel.yaxis.set_major_formatter(PercentFormatter(1, 0))
