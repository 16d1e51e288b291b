"""Which model predicts best."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE, compare
from bayes_hedge.analysis.labels import BASELINES, CLEARLY_BEATEN, condition_label
from bayes_hedge.analysis.named_fits import Fits, by_name
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import label_rows, marker_key, row_height, titled
from bayes_hedge.plots.colours import FAINT, GREY, model_colours
from bayes_hedge.plots.forest import Estimate, draw_forest, limits_around_zero
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look
from bayes_hedge.support.wording import plus_minus

_LABEL_WIDTH = 30


@adjustable
def model_comparison(fits: Fits, table: pd.DataFrame | None = None, **look: Unpack[Look]) -> Figure:
    """How far each model falls behind the best. `table` is from `compare`; by default, by participant.

    The axis spans the contenders. A model far behind them is an arrow at its edge, with its figures beside.
    """
    named = by_name(fits)
    if table is None:
        table = compare(named)
    judged = not any(fit.has_failed for fit in named.values())
    groups = list(table.groupby("condition", sort=False)) if "condition" in table else [("", table)]
    names = list(
        table.groupby("model", sort=False)["elpd"].sum().sort_values(ascending=False, kind="stable").index
    )
    height = 0.4 + len(names) * row_height(names, _LABEL_WIDTH)
    if len(groups) > 1:
        figure, axes = style.wrapped_panels(len(groups), 3, (3.3, height))
    else:  # narrow enough for a phone to show the best model, at the right
        longest = min(max(map(len, names)), _LABEL_WIDTH)
        figure, axes = style.small_panels(1, (max(5, 3.6 + 0.065 * longest), height + 0.7))
    for panel, (condition, rows) in zip(axes, groups, strict=True):
        ranked = gaps(rows, model_colours(named), judged)
        draw_gaps(panel, ranked, names)
        label_rows(panel, names, _LABEL_WIDTH)
        panel.tick_params(labelleft=style.starts_row(panel))
        panel.set(
            title=wrap(condition and condition_label(str(condition)), 30),
            xlabel="elpd minus the best’s (line: 2 SE)",
        )
        panel.locator_params(axis="x", nbins=6 if len(groups) == 1 else 3)
    keys = {"best, or not clearly worse" if judged else "not judged": marker_key("o", GREY)}
    keys |= {"clearly worse": marker_key("o", GREY, filled=False)} if judged else {}
    style.add_legend(figure, keys | {"far behind, off the scale": marker_key("<", GREY, filled=not judged)})
    return titled(figure, f"Prediction of a left-out {table['unit'].iloc[0]}", named)


def gaps(table: pd.DataFrame, colours: Mapping[str, str], judged: bool) -> dict[str, Estimate]:
    """The rows of one comparison, best first. Those that are clearly beaten are hollow."""
    found = {}
    for row in table.to_dict("records"):
        gap, error, beaten = row["elpd_diff"], row["diff_se"], row["standing"] in CLEARLY_BEATEN
        note = plus_minus(gap, error)
        if judged and row["standing"] in ("best", "indistinguishable", "ruled out"):
            note = row["standing"].replace("indistinguishable", "same as best")
        colour = colours.get(row["model"], GREY)
        found[row["model"]] = Estimate.of(gap, error, colour, not (judged and beaten), note)
    return found


def draw_gaps(panel: Axes, ranked: Mapping[str, Estimate], order: Sequence[str]) -> None:
    """The scale is set by the closest rival, and by any model that is not clearly behind."""
    behind = [name for name, row in ranked.items() if row.value < 0]
    closest = [name for name in behind if name not in BASELINES][:1] or behind[:1]
    needed = [row for name, row in ranked.items() if name in closest or row.upper >= 0]
    panel.axvline(0, color=FAINT)
    limits = limits_around_zero(needed, list(ranked.values()), -SMALL_DIFFERENCE)
    draw_forest(panel, [ranked[name] for name in order], limits)
