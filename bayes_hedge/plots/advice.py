"""How people took each adviser's advice, when the answer is a number, a confidence or an option."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from bayes_hedge.analysis.behaviour.numbers import WEIGHT
from bayes_hedge.analysis.behaviour.tables import advice_taking
from bayes_hedge.analysis.labels import condition_label, measure_label
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.colours import FAINT, line_dashes, point_markers, source_colours
from bayes_hedge.plots.style import styled, wrap
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.table import Trials


@styled
def advice_over_time(trials: Trials, is_small: bool = False) -> Figure:
    """A panel for each measure and condition. A small figure has only the first measure."""
    table, conditions = advice_taking(trials, over_time=True), trials.conditions
    if table.empty:
        raise InputError("Nobody answered on a trial on which an adviser said something new.")
    measures = list(table["measure"].unique())[: 1 if is_small else None]
    colours, dashes, markers = (look(trials.sources) for look in (source_colours, line_dashes, point_markers))
    width = min(3.1, 8 / len(conditions))
    size = (0.9 + width * len(conditions), 0.55 + (1.3 if is_small else 1.5) * len(measures))
    figure, axes = style.small_panels(len(conditions), (max(size[0], 4.6), size[1]), len(measures))

    def look(source: str) -> PlainData:
        return {"color": colours[source], "ls": dashes[source], "marker": markers[source], "ms": 3}

    for row, measure in zip(axes.reshape(len(measures), -1), measures, strict=True):
        rows = table[table["measure"] == measure].assign(se=lambda own: own["se"].fillna(0))
        low, high = (
            min(0, (rows["estimate"] - rows["se"]).min()),
            max(0.05, (rows["estimate"] + rows["se"]).max()),
        )
        for panel, condition in zip(row, conditions, strict=True):
            panel.axhline(0, color=FAINT, lw=0.8, zorder=0)
            for source, own in rows[rows["condition"] == condition].groupby("source", sort=False):
                ends = own["estimate"] - own["se"], own["estimate"] + own["se"]
                panel.fill_between(own["trial"], *ends, color=colours[str(source)], alpha=0.18, lw=0)
                panel.plot(own["trial"], own["estimate"], **look(str(source)))
            top = 1.03 if measure == WEIGHT else 1.1 * high
            panel.set(ylim=(1.1 * low, top), xlim=(0, table["trial"].max() + table["trial"].min()))
            panel.locator_params(axis="x", nbins=3, integer=True, steps=(1, 2, 5, 10))
            panel.locator_params(axis="y", nbins=4, steps=(1, 2, 5, 10))
            if measure != WEIGHT:
                panel.yaxis.set_major_formatter(PercentFormatter(1, 0))
            panel.tick_params(labelleft=panel is row[0])
            if measure == measures[-1]:
                panel.set_xlabel("Trial", size=8, labelpad=1)
            if len(conditions) > 1 and measure == measures[0]:
                panel.set_title(wrap(condition_label(condition), int(14 * width)), size=8, pad=3)
        row[0].set_ylabel(wrap(measure_label(measure), 20), size=8)
    style.add_legend(figure, {source: Line2D([], [], **look(source)) for source in table["source"].unique()})
    style.add_title(
        figure,
        "How people took each adviser’s advice, ± 1 SE",
        trials.simulated,
        size=8.5 if is_small else 11,
    )
    return figure
