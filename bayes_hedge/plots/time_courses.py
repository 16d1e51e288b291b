"""Figures over time: learning curves and trust."""

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from bayes_hedge.analysis.behaviour.choices import FOLLOWS
from bayes_hedge.analysis.behaviour.confidences import SHIFT
from bayes_hedge.analysis.behaviour.numbers import WEIGHT
from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.checks.statistics import MOST_PATTERNS, courses
from bayes_hedge.analysis.checks.words import answer_words, pattern_in_words
from bayes_hedge.analysis.labels import SIGNED_WEIGHT, condition_label
from bayes_hedge.analysis.named_fits import Fits, by_name, trials_of
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.analysis.trust.estimates import measure, trust_course
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import line_keys, marker_key, say, titled
from bayes_hedge.plots.colours import FAINT, GREY, INK, Dash, line_dashes, model_colours, source_colours
from bayes_hedge.plots.keys import answer_keys, level_key, model_keys, no_key
from bayes_hedge.plots.naming import CANNOT_TELL, in_one_column, model_name, source_name, standing_for
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, current_wishes, renamed
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import BINARY
from bayes_hedge.trials.table import Trials

_UPTAKE = {
    WEIGHT: "Share of the way moved toward the advice",
    SHIFT: "Shift toward the advice (% of the confidence scale)",
    FOLLOWS: "How often people sided with the adviser in a disagreement",
}
_MOST_SPELLED_OUT = 4  # panels side by side in a journal's column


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
    size = (min(2.4, 11 / len(names)), 1.5 if len(trials.conditions) > 2 else 2.4)
    figure, axes = style.panels(len(trials.conditions), len(names), size)
    has_zero = not is_binary and followed[0].statistic != FOLLOWS
    spans = pd.concat(
        [*curves.values(), observed.assign(lower=observed["average"], upper=observed["average"])]
    )
    for row, condition in zip(axes, trials.conditions, strict=True):
        row[0].set_ylabel(wrap(condition_label(condition), 18))
        for panel, pattern in zip(row, names, strict=True):
            inside = (observed["condition"] == condition) & (observed["pattern"] == pattern)
            _frame(panel, observed["trial"].max())
            if has_zero:
                _open_to_weights(panel, spans)
            if not inside.any():
                say(panel, "no such\ntrials")
                continue
            seen = observed[inside]
            panel.scatter(
                seen["trial"], seen["observed"], 28 * seen["n"] / observed["n"].max(), GREY, alpha=0.5, lw=0
            )
            panel.plot(seen["trial"], seen["average"], color=INK, lw=1, zorder=3)
            for name, table in curves.items():
                _band(panel, table[inside], "predicted", colours[name], dashes[name], 0.3 / len(curves))
    keys: dict[str, Artist] = {
        "people (larger dot: more answers)": marker_key("o", GREY),
        "people, averaged over nearby trials": level_key(INK),
        **model_keys(colours, dashes),
        "band: 95% of a model’s predictions": Patch(color=FAINT),
    }
    if is_binary:
        keys |= _title_patterns(axes[0], names, trials, int(12 * figure.get_figwidth() / len(names)) - 2)
        what = f"How often people answered {answer_words(trials)[1]}"
    else:
        for panel, adviser in zip(axes[0], names, strict=True):
            panel.set_title(wrap(f"advice from “{renamed(adviser)}”", 30))
        what = _UPTAKE[followed[0].statistic]
    if has_zero:
        keys["0: the advice was ignored"] = level_key(FAINT)
    style.add_ylabel(figure, axes, wrap(what, 30 * len(axes)))
    style.add_legend(figure, keys)
    return titled(figure, "Answers over time: people and models", named)


def _title_patterns(panels: Array, patterns: list[str], trials: Trials, width: int) -> dict[str, Artist]:
    """Who said what, in words if there is room, and otherwise in signs. Returns the keys that this needs."""
    if in_one_column() and len(patterns) > _MOST_SPELLED_OUT and patterns[0].startswith("("):
        for panel, pattern in zip(panels, patterns, strict=True):
            panel.set_title(pattern)
        (minus, plus), sources = answer_words(trials), ", ".join(map(renamed, trials.sources))
        return {f"signs: what {sources} said; + is {plus}, − is {minus}, · is nothing": no_key()}
    for panel, pattern in zip(panels, patterns, strict=True):
        clauses = pattern_in_words(trials, pattern, renamed)
        standing_for(pattern, ",\n".join(clauses))
        if current_wishes() is None:  # an adjusted figure breaks its lines by measuring them
            clauses = [style.broken(clause, max(width, 12)) for clause in clauses]
        panel.set_title(",\n".join(clauses))
    return answer_keys(trials)


@adjustable
def trust_over_time(fits: Fits, **look: Unpack[Look]) -> Figure:
    """The participants' mean trust in each source, by model and condition, with 95% intervals."""
    named = by_name(fits)
    trials = trials_of(named)
    colours, dashes = source_colours(trials.sources), line_dashes(trials.sources)
    size = (min(2.8, 10 / len(trials.conditions)), 1.7)
    figure, axes = style.panels(len(named), len(trials.conditions), size)
    are_signed = {name: measure(fit) == SIGNED_WEIGHT for name, fit in named.items()}
    for row, (name, fit) in zip(axes, named.items(), strict=True):
        course = trust_course(fit)
        signed, title = are_signed[name], model_name(name)
        row[0].set_ylabel(f"{wrap(renamed(name, title), 20)}\n(weight)" if signed else wrap(title, 20))
        for panel, condition in zip(row, trials.conditions, strict=True):
            _frame(panel, course["trial"].max())
            if signed:
                _open_to_weights(panel, course[course["status"] == IDENTIFIED])
                panel.yaxis.set_major_formatter(ScalarFormatter())
            known = course[(course["condition"] == condition) & (course["status"] == IDENTIFIED)]
            if known.empty:
                say(panel, wrap(CANNOT_TELL, 16))
            for source, colour in colours.items():
                _band(panel, known[known["source"] == source], "trust", colour, dashes[source], 0.16)
    for panel, condition in zip(axes[0], trials.conditions, strict=True):
        panel.set_title(wrap(condition_label(condition), 20))
    style.add_ylabel(figure, axes, "Mean trust" if any(are_signed.values()) else "Mean share of trust")
    keys = {source_name(source): key for source, key in line_keys(colours, dashes).items()}
    keys["band: 95% interval"] = Patch(color=FAINT)
    if any(are_signed.values()):
        keys["weight 0: ignored; below 0, people do the opposite"] = level_key(FAINT)
        if not all(are_signed.values()):
            keys["%: a source’s share of all the trust"] = no_key()
    style.add_legend(figure, keys)
    return titled(figure, "Trust over time, according to each model", named)


def _frame(panel: Axes, last_trial: float) -> None:
    # Fixed limits line the panels up at a fraction of the cost of shared axes.
    panel.set(xlim=(0, last_trial + 1), ylim=(-0.05, 1.05), yticks=(0, 0.5, 1), xlabel="Trial")
    panel.locator_params(axis="x", nbins=3, integer=True, steps=(1, 2, 5, 10))
    style.percent_ticks(panel.yaxis)
    style.label_outer(panel)


def _open_to_weights(panel: Axes, course: pd.DataFrame) -> None:
    low, high = np.min([0, *course["lower"]]), np.max([0.1, *course["upper"]])
    panel.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    panel.axhline(0, color=FAINT, zorder=0)


def _band(panel: Axes, rows: pd.DataFrame, value: str, colour: str, dash: Dash, shade: float) -> None:
    trial, centre, lower, upper = (rows[name].to_numpy() for name in ("trial", value, "lower", "upper"))
    panel.fill_between(trial, lower, upper, color=colour, alpha=shade, lw=0)
    panel.plot(trial, centre, color=colour, ls=dash, marker="." if len(rows) == 1 else "", zorder=4)
