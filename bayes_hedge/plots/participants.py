"""Figures of single participants: the two kinds of estimate, and a likelihood surface."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayes_hedge.analysis.groups.estimates import participants
from bayes_hedge.analysis.groups.quantities import factors, parameter_names
from bayes_hedge.analysis.named_fits import Fits, by_name
from bayes_hedge.analysis.names import model_title, parameter_title
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle import estimates as mle
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import marker_key, say, titled
from bayes_hedge.plots.colours import FAINT, GREY, INK, model_colours
from bayes_hedge.plots.keys import estimate_key, level_key, no_key
from bayes_hedge.plots.naming import CANNOT_TELL
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, renamed
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT, PRODUCT_ONLY
from bayes_hedge.support.arrays import Array

_DEPTHS = (-20, -12, -8, -5, -3, -2, -1, -0.5, 0)  # log-likelihood below the maximum
_STRETCHES = (1, 5, 0.1, 0.01)  # of those depths, for a surface that they would leave in one shade
_MOST_OF_A_SHADE = 0.75  # as a share of the surface
_STAR = "#F0E442"  # a dark star on the darkest shade would look hollow
_ALIKE = 2  # the data do not tell apart values whose log-likelihoods are this close
_DOUBTS = {PRODUCT_ONLY: "only a product is known (not identified)"}
_LINEAR_WIDTH = 0.01  # an axis that starts at 0 turns logarithmic about here


@adjustable
def mle_against_hierarchical(
    fits: Fits, estimates: Mapping[str, pd.DataFrame] | None = None, **look: Unpack[Look]
) -> Figure:
    """Each participant's posterior median and 95% interval against their maximum-likelihood estimate.

    `estimates` holds finished tables of `fit_mle` by model; any that is missing is computed.
    """
    named = by_name(fits)
    pairs = [(name, parameter) for name, fit in named.items() for parameter in parameter_names(fit)]
    if not pairs:
        raise InputError("No model has a parameter to estimate.")
    tables = dict(estimates or {})
    tables |= {name: mle.fit_mle(fit.trials, fit.model) for name, fit in named.items() if name not in tables}
    people, colours = {name: participants(fit) for name, fit in named.items()}, model_colours(named)
    figure, axes = style.wrapped_panels(len(pairs), 4, (2.6, 2.5))
    for panel, (name, parameter) in zip(axes, pairs, strict=True):
        table = people[name].assign(_mle=tables[name][parameter.replace(PRODUCT, "_")].to_numpy())
        known = table.dropna(subset=["_mle", parameter])
        names = (
            renamed(name, model_title(name)),
            renamed(parameter, parameter_title(parameter, named[name].model)),
        )
        panel.set_title("\n".join(wrap(one, 36) for one in names))
        if known.empty:
            say(panel, wrap(CANNOT_TELL, 24))
            panel.set(xticks=[], yticks=[])
            continue
        columns = ["_mle", parameter, f"{parameter}_lower", f"{parameter}_upper"]
        _scatter(panel, known[columns].to_numpy().T, colours[name], factors(named[name], parameter)[0].link)
        count = f"\n(possible for {len(known)} of {len(table)})" if len(known) < len(table) else ""
        panel.set(xlabel=renamed("Fitted alone") + count, ylabel="Fitted with the group")
    keys = {
        "a participant, with a 95% interval": estimate_key(),
        "the two estimates agree": level_key(FAINT),
    }
    if any(line.get_marker() == "<" and np.size(line.get_xdata()) for one in axes for line in one.lines):
        keys["fitted alone, it is off the axis, as at 0"] = marker_key("<", GREY)
    keys["alone: maximum likelihood; with the group: hierarchical"] = no_key()
    style.add_legend(figure, keys)
    return titled(figure, "Each person’s values, estimated in two ways", named)


@adjustable
def likelihood_surface(
    fits: Fits,
    participant: str | None = None,
    *,
    condition: str | None = None,
    over: tuple[str, str] | None = None,
    **look: Unpack[Look],
) -> Figure:
    """One participant's profile log-likelihood over two parameters, with their posterior draws on top.

    By default: the model's first two parameters, and the participant whose trials say most about them.
    """
    named = by_name(fits)
    if len(named) > 1:
        raise InputError("A likelihood surface is of one model: give one fit.")
    [(name, fit)] = named.items()
    names, units = [parameter.name for parameter in fit.model.parameters], fit.trials.units
    if len(names) < 2:
        raise InputError(f"A surface needs two estimated parameters, and {name} has {len(names)}.")
    over = over or (names[0], names[1])
    draws, is_chosen = fit.unit_draws(fit.spaced_draws(300)), participant is None
    if participant is None:
        unit = _most_telling(fit, draws, [plain_name(one, names) for one in over], condition)
        participant, default = units.iloc[unit]
        condition = default if condition is None else condition
    points = 60 if len(names) <= 3 else 24  # each further parameter is searched in every cell
    surface = mle.likelihood_surface(
        fit.trials, participant, fit.model, condition=condition, over=over, points=points
    )
    over = str(surface.index.name), str(surface.columns.name)
    unit = np.flatnonzero(
        (units["participant"] == participant) & ((units["condition"] == condition) | (condition is None))
    )[0]

    figure, axes = style.panels(size=(5.5, 4))
    panel, x, y = axes[0, 0], surface.index.to_numpy(), surface.columns.to_numpy()
    depth = surface.to_numpy() - surface.max(axis=None)
    _shade(panel, x, y, depth)
    colour = model_colours(named)[name]
    panel.plot(draws[over[0]][unit], draws[over[1]][unit], ".", color=colour, ms=3.5, alpha=0.7, mew=0)
    model = renamed(name, model_title(name))
    keys = {f"plausible values, given the group too ({model})": marker_key(".", colour)}
    if (fit.status.loc[unit, list(over)] == IDENTIFIED).all() and not _is_flat(depth):
        best = np.unravel_index(depth.argmax(), depth.shape)
        panel.plot(x[best[0]], y[best[1]], "*", color=_STAR, mec=INK, mew=0.6, ms=14, clip_on=False)
        keys["best fit to this person alone"] = Line2D(
            [], [], ls="none", marker="*", color=_STAR, mec=INK, mew=0.6, ms=9
        )
    if is_chosen:
        keys["shown: the person whose values are most certain"] = no_key()
    for axis, parameter, ticks in zip("xy", over, (x, y), strict=True):
        status = fit.status.loc[unit, parameter]
        doubt = "" if status == IDENTIFIED else f"\n{_DOUBTS.get(status, CANNOT_TELL)}"
        label = renamed(parameter, parameter_title(parameter, fit.model)) + doubt
        settings: dict[str, object] = {"label": label}
        if factors(fit, parameter)[0].link == "log":
            getattr(panel, f"set_{axis}scale")("asinh", linear_width=_LINEAR_WIDTH)
            style.plain_log_ticks(getattr(panel, f"{axis}axis"))
            powers = [tick for tick in (0, *10.0 ** np.arange(-2, 7)) if ticks[0] <= tick <= ticks[-1]]
            settings["ticks"] = powers if len(powers) > 1 else [ticks[0], ticks[-1]]
        settings["lim"] = (ticks[0], ticks[-1])
        for key, value in settings.items():
            getattr(panel, f"set_{axis}{key}")(value)
    style.add_legend(figure, keys)
    own = units["condition"][unit]
    where = f", {renamed(own, f'condition {own}')}" if len(fit.trials.conditions) > 1 else ""
    return titled(figure, f"Which values fit participant {renamed(str(participant))}{where}?", named)


def _most_telling(fit: Posterior, draws: Mapping[str, Array], over: list[str], condition: str | None) -> int:
    """Of the units that identify most, the one with the narrowest posterior, which is least likely flat."""
    told = fit.status.reindex(columns=over).eq(IDENTIFIED).sum(axis=1).to_numpy()
    is_wanted, width = (fit.trials.units["condition"] == condition).to_numpy(), np.ones(len(told))
    for name in (name for name in over if name in draws):
        is_log = factors(fit, name)[0].link == "log"
        width *= (np.log(np.maximum(draws[name], 1e-300)) if is_log else draws[name]).std(axis=1)
    return int(np.lexsort((width, -told, ~is_wanted))[0])


def _is_flat(depth: Array) -> bool:
    return bool((depth > -_ALIKE).mean() > _MOST_OF_A_SHADE)


def _shade(panel: Axes, x: Array, y: Array, depth: Array) -> None:
    """In the usual steps if those show a shape. A surface without any is left white."""

    def largest_shade(stretch: float) -> float:
        return float(
            np.bincount(np.searchsorted(stretch * np.array(_DEPTHS[:-1]), depth.ravel())).max() / depth.size
        )

    stretch = next((one for one in _STRETCHES if largest_shade(one) <= _MOST_OF_A_SHADE), None)
    if stretch or depth.min() < -_ALIKE:
        levels = (stretch or 1) * np.array(_DEPTHS)
        greys = [str(grey) for grey in np.linspace(0.96, 0.35, len(levels))]
        filled = panel.contourf(x, y, np.maximum(depth, 2 * levels[0]).T, levels, colors=greys, extend="min")
        label = renamed("Fit to the answers: darker is better\n(log-likelihood minus the best)")
        panel.figure.colorbar(filled, ax=panel, label=label, format="{x:g}")
    if _is_flat(depth):
        words = "Nearly flat: most of these values fit\nthis person’s answers about equally well"
        box = {"facecolor": "white", "edgecolor": GREY}
        panel.text(0.5, 0.95, words, transform=panel.transAxes, ha="center", va="top", color=INK, bbox=box)


def _scatter(panel: Axes, values: np.ndarray, colour: str, link: str) -> None:
    found, median, lower, upper = values
    least = lower.min() / 10 if link == "log" else -np.inf
    x, below = np.maximum(found, least), found < least
    ends = [min(x.min(), lower.min()), max(x.max(), upper.max())]
    panel.plot(ends, ends, color=FAINT, zorder=0)
    panel.vlines(x, lower, upper, color=colour, alpha=0.15, lw=0.8)
    panel.plot(x[~below], median[~below], ".", color=colour, ms=4)
    panel.plot(x[below], median[below], "<", color=colour, ms=4)
    if link == "log":
        panel.set(xscale="log", yscale="log")
        for axis in (panel.xaxis, panel.yaxis):
            style.plain_log_ticks(axis)
    else:
        panel.locator_params(nbins=4)
