"""Figures over time: learning curves and trust."""

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.checks.statistics import MOST_PATTERNS, courses
from bayes_hedge.analysis.labels import SIGNED_WEIGHT, condition_label, measure_label
from bayes_hedge.analysis.named_fits import Fits, by_name, trials_of
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.analysis.trust.estimates import measure, trust_course
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import line_keys, marker_key, say, titled
from bayes_hedge.plots.colours import FAINT, GREY, INK, Dash, line_dashes, model_colours, source_colours
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, renamed
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.trials.scales import BINARY


@adjustable
def learning_curves(
    fits: Fits,
    participants: str = "observed",
    *,
    patterns: int = MOST_PATTERNS,
    seed: int | None = SEED,
    **look: Unpack[Look],
) -> Figure:
    """The share of +1 over trials, by condition and opinion pattern, with each model's 95% predictive band.

    Dots are observed shares, with area by count; the line is their moving average, over 11 steps of 100.
    More than `patterns` patterns are grouped by how the vote went. With more than two answers, the panels
    are advisers, and show how far their advice was taken.
    """
    named = by_name(fits)
    trials, colours, dashes = trials_of(named), model_colours(named), line_dashes(named)
    curves = {
        name: predictive.learning_curves(fit, participants, patterns=patterns, seed=seed)
        for name, fit in named.items()
    }
    observed, followed = (
        next(iter(curves.values())),
        list(courses(trials, trials.sequences.response[:, None], patterns)),
    )
    names, is_binary = [one.detail for one in followed], trials.answers == BINARY
    size = (min(2.2, 11 / len(names)), 1.5 if len(trials.conditions) > 2 else 2.0)
    figure, axes = style.panels(len(trials.conditions), len(names), size)
    for row, condition in zip(axes, trials.conditions, strict=True):
        row[0].set_ylabel(wrap(condition_label(condition), 18))
        for panel, pattern in zip(row, names, strict=True):
            inside = (observed["condition"] == condition) & (observed["pattern"] == pattern)
            _frame(panel, observed["trial"].max())
            if not is_binary:
                _open_to_weights(
                    panel,
                    pd.concat(
                        [
                            *curves.values(),
                            observed.assign(lower=observed["average"], upper=observed["average"]),
                        ]
                    ),
                )
            if not inside.any():
                say(panel, "no trials")
                continue
            seen = observed[inside]
            panel.scatter(
                seen["trial"], seen["observed"], 28 * seen["n"] / observed["n"].max(), GREY, alpha=0.5, lw=0
            )
            panel.plot(seen["trial"], seen["average"], color=INK, lw=1, zorder=3)
            for name, table in curves.items():
                _band(panel, table[inside], "predicted", colours[name], dashes[name], 0.3 / len(curves))
    for panel, pattern in zip(axes[0], names, strict=True):
        panel.set_title(pattern)
    style.add_ylabel(
        figure, axes, "Share of +1 responses" if is_binary else measure_label(followed[0].statistic)
    )
    keys = {
        "observed (area: count)": marker_key("o", GREY),
        "moving average": Line2D([], [], color=INK, lw=1),
        "band: 95% of a model’s predictions": Patch(color=FAINT),
    }
    style.add_legend(figure, keys | line_keys(colours, dashes))
    order = (
        f" by the opinions of ({', '.join(map(renamed, trials.sources))})"
        if names[0].startswith("(")
        else " by vote"
    )
    order = order if is_binary else " by adviser"
    silent = ", where · is silent" if any("·" in name for name in names) else ""
    return titled(figure, f"Learning curves{order}{silent}", named)


@adjustable
def trust_over_time(fits: Fits, **look: Unpack[Look]) -> Figure:
    """The participants' mean trust in each source, by model and condition, with 95% intervals."""
    named = by_name(fits)
    trials = trials_of(named)
    colours, dashes = source_colours(trials.sources), line_dashes(trials.sources)
    size = (min(2.8, 10 / len(trials.conditions)), 1.7)
    figure, axes = style.panels(len(named), len(trials.conditions), size)
    for row, (name, fit) in zip(axes, named.items(), strict=True):
        course = trust_course(fit)
        signed = measure(fit) == SIGNED_WEIGHT
        row[0].set_ylabel(f"{wrap(renamed(name), 20)}\n({SIGNED_WEIGHT})" if signed else wrap(name, 20))
        for panel, condition in zip(row, trials.conditions, strict=True):
            _frame(panel, course["trial"].max())
            if signed:
                _open_to_weights(panel, course[course["status"] == IDENTIFIED])
            known = course[(course["condition"] == condition) & (course["status"] == IDENTIFIED)]
            if known.empty:
                say(panel, "not identified")
            for source, colour in colours.items():
                _band(panel, known[known["source"] == source], "trust", colour, dashes[source], 0.16)
    for panel, condition in zip(axes[0], trials.conditions, strict=True):
        panel.set_title(wrap(condition_label(condition), 20))
    style.add_ylabel(figure, axes, "Mean trust (band: 95% interval)")
    style.add_legend(figure, line_keys(colours, dashes))
    return titled(figure, "Trust over time, as each model implies it", named)


def _frame(panel: Axes, last_trial: float) -> None:
    # Fixed limits line the panels up at a fraction of the cost of shared axes.
    panel.set(xlim=(0, last_trial + 1), ylim=(-0.05, 1.05), yticks=(0, 0.5, 1), xlabel="Trial")
    panel.locator_params(axis="x", nbins=3, integer=True, steps=(1, 2, 5, 10))
    style.label_outer(panel)


def _open_to_weights(panel: Axes, course: pd.DataFrame) -> None:
    low, high = np.min([0, *course["lower"]]), np.max([0.1, *course["upper"]])
    panel.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
    panel.yaxis.set_major_locator(MaxNLocator(4))
    panel.axhline(0, color=FAINT, zorder=0)


def _band(panel: Axes, rows: pd.DataFrame, value: str, colour: str, dash: Dash, shade: float) -> None:
    trial, centre, lower, upper = (rows[name].to_numpy() for name in ("trial", value, "lower", "upper"))
    panel.fill_between(trial, lower, upper, color=colour, alpha=shade, lw=0)
    panel.plot(trial, centre, color=colour, ls=dash, marker="." if len(rows) == 1 else "", zorder=4)
