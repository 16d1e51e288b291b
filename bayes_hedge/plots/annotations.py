"""Pieces that several figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.plots.style import GREY, INK, add_title, wrap
from bayes_hedge.specification.identifiability import PRODUCT
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

_GREEK = {"eta": "η", "alpha": "α"}
_MEANINGS = {"eta": "learning rate", "alpha": "weight of unlabelled trials"}


def trials_of(fits: Mapping[str, Posterior]) -> Trials:
    return next(iter(fits.values())).trials


def titled(figure: Figure, title: str, fits: Mapping[str, Posterior]) -> Figure:
    unconverged = [name for name, fit in fits.items() if not fit.verdict.converged]
    add_title(figure, title, trials_of(fits).simulated, unconverged)
    return figure


def symbol(parameter: str) -> str:
    """A parameter's name as the paper writes it."""
    parts = parameter.split(PRODUCT)
    return ("" if set(parts) <= set(_GREEK) else " × ").join(_GREEK.get(part, part) for part in parts)


def in_words(parameter: str) -> str:
    if PRODUCT in parameter:
        return f"product {symbol(parameter)}"
    return f"{_MEANINGS.get(parameter, '')} {symbol(parameter)}".strip()


def condition_label(condition: str) -> str:
    """A bare number does not say what it is."""
    return condition if any(character.isalpha() for character in condition) else f"condition {condition}"


def statistic_label(statistic: str, detail: str) -> str:
    if "a source" in statistic:
        return statistic.replace("a source that", "a source when it").replace("a source", detail)
    return f"{statistic}: {detail}" if detail else statistic


def line_keys(colours: Mapping[str, str], dashes: Mapping[str, Any] | None = None) -> dict[str, Any]:
    return {
        name: Line2D([], [], color=c, lw=2, ls=dashes[name] if dashes else "-") for name, c in colours.items()
    }


def patch_keys(colours: Mapping[str, str]) -> dict[str, Any]:
    return {name: Patch(color=colour) for name, colour in colours.items()}


def marker_key(marker: str, colour: str = INK) -> Line2D:
    return Line2D([], [], color=colour, marker=marker, ls="none")


def offsets(count: int, width: float = 0.7) -> Array:
    """Positions that put `count` things side by side around 0."""
    return np.asarray((np.arange(count) - (count - 1) / 2) * width / count)


def label_rows(axes: Axes, labels: Sequence[str], width: int = 28) -> None:
    """Name the rows 0, 1, … from the top down."""
    axes.set_yticks(range(len(labels)), [wrap(label, width) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def say(axes: Axes, text: str) -> None:
    """Put words where a panel has nothing to draw."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY, style="italic")


def source_bars(
    axes: Axes, table: pd.DataFrame, value: str, conditions: Sequence[str], colours: Mapping[str, str]
) -> None:
    """A cluster of bars per condition and a bar per source, with whiskers from `lower` to `upper`."""
    for shift, (source, colour) in zip(offsets(len(colours), 0.8), colours.items(), strict=True):
        rows = table[table["source"] == source].set_index("condition").reindex(conditions)
        x = np.arange(len(conditions)) + shift
        axes.bar(x, rows[value], 0.8 / len(colours), color=colour)
        axes.vlines(x, rows["lower"], rows["upper"], color=INK, lw=0.9)
    crowded = len(conditions) * max(map(len, conditions)) > 30
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(range(len(conditions)), [wrap(name) for name in conditions], **slant)
    axes.set(xlim=(-0.6, len(conditions) - 0.4), xlabel="Condition")
