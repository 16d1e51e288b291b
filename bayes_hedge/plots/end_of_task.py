"""End-of-task figures: the models' final trust, and people's ratings and choices."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bayes_hedge.analysis.labels import CHOICE_LABELS, SIGNED_WEIGHT
from bayes_hedge.analysis.named_fits import Fits, by_name, trials_of
from bayes_hedge.analysis.ratings.choices import choice_shares, offered
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.analysis.trust import estimates
from bayes_hedge.errors import InputError
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import offsets, patch_keys, titled
from bayes_hedge.plots.colours import GREY, INK, source_colours
from bayes_hedge.plots.keys import level_key, upright_key
from bayes_hedge.plots.naming import CANNOT_TELL, model_name, source_name
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.ratings import Ratings, latest
from bayes_hedge.trials.scales import NUMBER
from bayes_hedge.trials.table import Trials

_LABEL_WIDTH = 12


@adjustable
def final_trust(fits: Fits, *, seed: int | None = SEED, **look: Unpack[Look]) -> Figure:
    """Each model's final trust by condition and source, and the record that the heuristic goes by."""
    named = by_name(fits)
    trials = trials_of(named)
    colours = source_colours(trials.sources)
    signed = {name: estimates.measure(fit) == SIGNED_WEIGHT for name, fit in named.items()}
    figure, axes = _bar_panels(len(named) + 1, trials, sharey=not any(signed.values()))
    for panel, (name, fit) in zip(axes, named.items(), strict=False):
        table = estimates.final_trust(fit, seed=seed)
        _source_bars(panel, table, "trust", trials.conditions, colours)
        panel.axhline(0 if signed[name] else 1 / len(colours), color=GREY, lw=0.8, zorder=0)
        what = "Weight (below 0: people\ndo the opposite)" if signed[name] else "Share of all the trust"
        panel.set(title=wrap(model_name(name), 45), ylabel=what)
        if not signed[name]:
            _as_shares(panel)
        upright = {"transform": panel.get_xaxis_transform(), "rotation": 90, "ha": "center"}
        for x in np.flatnonzero(table.drop_duplicates("condition")["trust"].isna()):
            panel.text(x, 0.05, wrap(CANNOT_TELL, 24), color=GREY, style="italic", **upright)
    records = estimates.source_records(trials)
    _source_bars(axes[-1], _with_errors(records), "mean", trials.conditions, colours)
    by_majority = (records.drop_duplicates("condition")["measure"] != "accuracy").to_numpy()
    for bars in axes[-1].containers:
        for bar in np.array(bars.patches)[by_majority]:
            bar.set(hatch="///", edgecolor="white", linewidth=0)
    right = "near the truth" if trials.answers == NUMBER else "right"
    what = "in the majority" if by_majority.all() else right
    axes[-1].set(title=f"To compare: how often each was {what}", ylabel="Share of trials\n(line: ± 1 SE)")
    _as_shares(axes[-1])
    keys = {source_name(source): key for source, key in patch_keys(colours).items()}
    keys["95% interval of trust"] = upright_key()
    levels = ("weight 0: ignored" if one else "equal trust in all" for one in signed.values())
    keys["; or ".join(dict.fromkeys(levels))] = level_key()
    if by_majority.any():
        hatched = Patch(facecolor=GREY, hatch="///", edgecolor="white", linewidth=0)
        keys["no feedback, so: how often in the majority"] = hatched
    style.add_legend(figure, keys)
    return titled(figure, "Trust on the last trial, according to each model", named)


@adjustable
def ratings(measures: Ratings, trials: Trials, **look: Unpack[Look]) -> Figure:
    """The mean rating of each source by condition, a panel per scale, with standard errors.

    Each panel has its own axis, which spans all the ratings given on that scale.
    """
    measures = latest(measures)
    if measures.ratings.empty:
        raise InputError("The end-of-task table has no ratings.")
    scales, colours = measures.ratings.groupby("scale", sort=False), _colours(measures, trials)
    figure, axes = _bar_panels(scales.ngroups, trials)
    for panel, (scale, table) in zip(axes, scales, strict=True):
        means = table.groupby(["condition", "source"])["rating"].agg(mean="mean", se="sem").reset_index()
        # An empty place for a source that this scale lacks would look like a rating of 0.
        rated = {source: colour for source, colour in colours.items() if source in set(table["source"])}
        _source_bars(panel, _with_errors(means), "mean", trials.conditions, rated)
        panel.axhline(0, color=GREY, lw=0.8)
        panel.set(title=wrap(scale, 45), ylabel="Mean rating, in points")
        # Scaled to the means alone, noise on a control scale would look as large as a real effect.
        panel.update_datalim([(0, table["rating"].min()), (0, table["rating"].max())])
        panel.autoscale(axis="y")
        panel.locator_params(axis="y", nbins=5)
    style.add_legend(figure, patch_keys(colours) | {"± 1 standard error": upright_key()})
    style.add_title(figure, "How people rated each source", trials.simulated)
    return figure


@adjustable
def choices(measures: Ratings, trials: Trials, **look: Unpack[Look]) -> Figure:
    """How often each source was chosen, by condition, a panel per question."""
    measures = latest(measures)
    if measures.choices.empty:
        raise InputError("The end-of-task table has no choices.")
    questions, colours = measures.choices.groupby("question", sort=False), _colours(measures, trials)
    figure, axes = _bar_panels(questions.ngroups, trials)
    for panel, (question, table) in zip(axes, questions, strict=True):
        _source_bars(panel, choice_shares(table, list(colours)), "share", trials.conditions, colours)
        panel.set(
            title=f"Chosen as {CHOICE_LABELS[str(question)]}",
            ylabel="People who chose the source\n(line: 95% interval)",
        )
        _as_shares(panel)
    style.add_legend(figure, patch_keys(colours))
    style.add_title(figure, "Which source people chose when asked", trials.simulated)
    return figure


def _as_shares(panel: Axes) -> None:
    panel.set(ylim=(0, 1.05), yticks=(0, 0.5, 1))
    style.percent_ticks(panel.yaxis)


def _colours(measures: Ratings, trials: Trials) -> dict[str, str]:
    colours = source_colours(trials.sources)
    return {source: colours[source] for source in offered(measures, trials.sources)}


def _with_errors(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(lower=table["mean"] - table["se"], upper=table["mean"] + table["se"])


def _source_bars(
    axes: Axes, table: pd.DataFrame, value: str, conditions: Sequence[str], colours: Mapping[str, str]
) -> None:
    """A cluster of bars per condition and a bar per source, with whiskers from `lower` to `upper`."""
    for shift, (source, colour) in zip(offsets(len(colours), 0.8), colours.items(), strict=True):
        rows = table[table["source"] == source].set_index("condition").reindex(list(conditions))
        x = np.arange(len(conditions)) + shift
        axes.bar(x, rows[value], 0.8 / len(colours), color=colour)
        axes.vlines(x, rows["lower"], rows["upper"], color=INK, lw=0.9)
    axes.set_xticks(range(len(conditions)), [wrap(name, _LABEL_WIDTH) for name in conditions])
    axes.set(xlim=(-0.6, len(conditions) - 0.4), xlabel="Condition")


def _bar_panels(count: int, trials: Trials, sharey: bool = False) -> tuple[Figure, Array]:
    """Wide enough for each condition's bars, and for its name to stand upright under them."""
    labels = [wrap(name, _LABEL_WIDTH).split("\n") for name in trials.conditions]
    letters = max(len(line) for label in labels for line in label)
    width = max(3.9, 0.6 + len(labels) * max(0.08 * letters, 0.08 * len(trials.sources)))
    return style.wrapped_panels(
        count, 2 if width < 5.2 else 1, (width, 2.1 + 0.13 * max(map(len, labels))), sharey
    )
