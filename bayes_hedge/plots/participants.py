"""Figures of single participants: the two kinds of estimate, and a likelihood surface."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_hedge.analysis.groups.estimates import participants
from bayes_hedge.analysis.groups.quantities import factors, parameter_names
from bayes_hedge.analysis.labels import in_words
from bayes_hedge.analysis.named_fits import Fits, by_name
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle import estimates as mle
from bayes_hedge.parameters.names import plain_name
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import marker_key, say, titled
from bayes_hedge.plots.colours import FAINT, GREY, INK, model_colours
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, renamed
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT

_DEPTHS = (-20, -12, -8, -5, -3, -2, -1, -0.5, 0)  # log-likelihood below the maximum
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
    figure, axes = style.wrapped_panels(len(pairs), 4, (2.5, 2.4))
    for panel, (name, parameter) in zip(axes, pairs, strict=True):
        table = people[name].assign(_mle=tables[name][parameter.replace(PRODUCT, "_")].to_numpy())
        known = table.dropna(subset=["_mle", parameter])
        count = f"{len(known)} of {len(table)} identified"
        panel.set_title(f"{wrap(renamed(name), 30)}\n{wrap(renamed(parameter, in_words(parameter)), 30)}")
        if known.empty:
            say(panel, "not identified")
            panel.set(xticks=[], yticks=[])
            continue
        columns = ["_mle", parameter, f"{parameter}_lower", f"{parameter}_upper"]
        _scatter(panel, known[columns].to_numpy().T, colours[name], factors(named[name], parameter)[0].link)
        panel.set(xlabel=f"{renamed('Maximum likelihood')}\n({count})", ylabel="Hierarchical")
    style.add_legend(
        figure,
        {"a participant": marker_key(".", GREY), "maximum below the axis, as at 0": marker_key("<", GREY)},
    )
    return titled(figure, "Participants' hierarchical and maximum-likelihood estimates", named)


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

    By default: the model's first two parameters, and the first participant whose trials identify most.
    """
    named = by_name(fits)
    if len(named) > 1:
        raise InputError("A likelihood surface is of one model: give one fit.")
    [(name, fit)] = named.items()
    names, units = [parameter.name for parameter in fit.model.parameters], fit.trials.units
    if len(names) < 2:
        raise InputError(f"A surface needs two estimated parameters, and {name} has {len(names)}.")
    over = over or (names[0], names[1])
    if participant is None:
        told = fit.status.reindex(columns=[plain_name(one, names) for one in over]).eq(IDENTIFIED).sum(axis=1)
        participant, default = units.iloc[(told + len(over) * (units["condition"] == condition)).argmax()]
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
    depth = np.maximum(surface.to_numpy() - surface.max(axis=None), 2 * _DEPTHS[0])
    filled = panel.contourf(
        x, y, depth.T, _DEPTHS, colors=[str(grey) for grey in np.linspace(0.96, 0.35, 9)], extend="min"
    )
    panel.figure.colorbar(filled, ax=panel, label=renamed("Log-likelihood below the maximum"), format="{x:g}")
    colour, draws = model_colours(named)[name], fit.unit_draws(fit.spaced_draws(300))
    panel.plot(draws[over[0]][unit], draws[over[1]][unit], ".", color=colour, ms=3.5, alpha=0.7, mew=0)
    keys = {f"posterior draws, {renamed(name)}": marker_key(".", colour)}
    if (fit.status.loc[unit, list(over)] == IDENTIFIED).all():
        best = np.unravel_index(depth.argmax(), depth.shape)
        panel.plot(x[best[0]], y[best[1]], "*", color=INK, mec="white", ms=14, clip_on=False)
        keys["highest point of the grid"] = marker_key("*")
    for axis, parameter, ticks in zip("xy", over, (x, y), strict=True):
        status = fit.status.loc[unit, parameter]
        doubt = "" if status == IDENTIFIED else f" (not identified: {status})"
        settings: dict[str, object] = {"label": renamed(parameter, in_words(parameter)) + doubt}
        if factors(fit, parameter)[0].link == "log":
            getattr(panel, f"set_{axis}scale")("asinh", linear_width=_LINEAR_WIDTH)
            style.plain_log_ticks(getattr(panel, f"{axis}axis"))
            settings["ticks"] = [0, *(10.0**power for power in range(-2, 7))]
        settings["lim"] = (ticks[0], ticks[-1])
        for key, value in settings.items():
            getattr(panel, f"set_{axis}{key}")(value)
    style.add_legend(figure, keys)
    own = units["condition"][unit]
    where = f", {renamed(own, f'condition {own}')}" if len(fit.trials.conditions) > 1 else ""
    return titled(figure, f"Likelihood of participant {renamed(str(participant))}{where}", named)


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
        panel.minorticks_off()
        panel.locator_params(numticks=5)
