"""Group posteriors against their priors."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN, PER_SD, PER_UNIT, Quantity, all_quantities
from bayes_hedge.analysis.labels import ALL_CONDITIONS, condition_label
from bayes_hedge.analysis.named_fits import Fits, by_name
from bayes_hedge.analysis.names import model_title
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import label_rows, titled
from bayes_hedge.plots.colours import FAINT, INK, line_dashes, model_colours
from bayes_hedge.plots.keys import level_key, model_keys
from bayes_hedge.plots.naming import CANNOT_TELL, parameter_name
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, renamed
from bayes_hedge.support.arrays import Array

_BINS = 300
_LEAST_WIDTH = 1.6  # of a panel, in inches
_FLOOR, _HEIGHT = 0.42, 0.82  # where a row's densities stand, and how high they reach
_KINDS = {
    GROUP_MEDIAN: "Value for the typical person",
    "sample mean": "Mean of these participants",
    "sample geometric mean": "Geometric mean of these participants",
    "sd": "SD between people",
    "correlation": "Correlation between conditions",
    PER_SD: "Effect of 1 SD more of the predictor",
}


@adjustable
def group_posteriors(fits: Fits, **look: Unpack[Look]) -> Figure:
    """Every group-level quantity's posterior over its prior. What is not identified is named, not drawn.

    The spreads and correlations of what `+controls` added are left to the tables.
    """
    named = by_name(fits)
    found: dict[tuple[str, str], list[tuple[str, Quantity]]] = {}
    for name, fit in named.items():
        habits = fit.model.habits
        for quantity in all_quantities(fit):
            is_detail = quantity.parameter in habits and quantity.kind in ("sd", "correlation")
            if quantity.kind != PER_UNIT and not is_detail:
                found.setdefault((quantity.parameter, quantity.kind), []).append((name, quantity))
    if not found:
        raise InputError("No model has a parameter to estimate.")
    colours, dashes = model_colours(named), line_dashes(named)
    rows = {key: list(dict.fromkeys(q.term or q.condition for _, q in items)) for key, items in found.items()}
    # Panels of like height share a row.
    found = dict(sorted(found.items(), key=lambda item: -len(rows[item[0]])))
    sizes = [len(rows[key]) for key in found]
    most = style.most_columns(3, _LEAST_WIDTH)
    tallest = np.array([max(sizes[first : first + most]) for first in range(0, len(sizes), most)])
    figure, axes = style.wrapped_panels(
        len(found), most, (3.1, 0.75 + 0.42 * tallest.mean()), least_width=_LEAST_WIDTH
    )
    style.set_row_heights(axes, tallest + 0.5)
    for panel, ((parameter, kind), items) in zip(axes, found.items(), strict=True):
        labels, first = rows[parameter, kind], items[0][1]
        edges = _edges([quantity for _, quantity in items])
        x = _natural((edges[1:] + edges[:-1]) / 2, first.link)
        for row, label in enumerate(labels):
            here = [(name, q) for name, q in items if (q.term or q.condition) == label]
            for name, quantity in here:
                if quantity.prior is not None:
                    panel.fill_between(
                        x, row + _FLOOR, row + _ridge(quantity.prior, edges), color=FAINT, lw=0
                    )
                if quantity.identified:
                    panel.plot(x, row + _ridge(quantity.linked, edges), color=colours[name], ls=dashes[name])
            _name_unidentified(panel, row, here, colours)
        if first.link == "log":
            panel.set_xscale("log")
            style.plain_log_ticks(panel.xaxis)
        else:
            panel.locator_params(axis="x", nbins=4)
        panel.tick_params(labelleft=labels != [ALL_CONDITIONS])
        label_rows(panel, labels if first.term else list(map(condition_label, labels)), 14)
        scale = "" if first.scale == "natural" else f" ({first.scale} values)"
        panel.set(
            title=wrap(parameter_name(parameter, named[items[0][0]].model), 36),
            xlabel=wrap(_KINDS.get(kind, kind) + scale, 36),
            xlim=(x[0], x[-1]),
        )
    keys = {
        "plausible before seeing the data (prior)": Patch(color=FAINT),
        "plausible after (posterior): higher is more likely, and narrower is more certain": level_key(INK),
    }
    style.add_legend(figure, keys | model_keys(colours, dashes))
    return titled(figure, "What the data say about each parameter", named)


def _edges(quantities: list[Quantity]) -> Array:
    """Bins that hold the posteriors and the bulk of the priors, and end where the values must."""
    ends = [np.quantile(q.linked, (0.001, 0.999)) for q in quantities]
    ends += [np.quantile(q.prior, (0.02, 0.98)) for q in quantities if q.prior is not None]
    low, high = np.min(ends), np.max(ends)
    margin = 0.1 * (high - low) or 0.5
    low, high = low - margin, high + margin
    if quantities[0].kind in ("sd", "correlation"):
        low, high = 0, 1 if quantities[0].kind == "correlation" else high
    return np.linspace(low, high, _BINS + 1)


def _ridge(draws: Array, edges: Array) -> Array:
    spread = np.subtract(*np.quantile(draws, (0.75, 0.25))) / (edges[1] - edges[0])
    density = gaussian_filter1d(np.histogram(draws, edges)[0].astype(float), np.clip(0.17 * spread, 0.7, 30))
    return np.asarray(_FLOOR - _HEIGHT * density / density.max())


def _natural(linked: Array, link: str) -> Array:
    return np.asarray(np.exp(linked) if link == "log" else expit(linked) if link == "logit" else linked)


def _name_unidentified(
    panel: Axes, row: int, here: list[tuple[str, Quantity]], colours: dict[str, str]
) -> None:
    lacking = [name for name, quantity in here if not quantity.identified]
    if lacking:
        everyone = len(lacking) == len(here)
        models = ", ".join(renamed(name, model_title(name)) for name in lacking)
        text = CANNOT_TELL if everyone else wrap(f"not identified: {models}", 40)
        colour = colours[lacking[0]] if len(lacking) == 1 else INK
        place = panel.get_yaxis_transform()
        panel.text(0.02, row, text, transform=place, va="center", color=colour, size=8, style="italic")
