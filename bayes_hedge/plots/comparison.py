"""Which model predicts best."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE, compare
from bayes_hedge.analysis.labels import BASELINES, condition_label
from bayes_hedge.analysis.named_fits import Fits, by_name
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import marker_key, name_rows_once, row_height, titled
from bayes_hedge.plots.colours import GREY, model_colours
from bayes_hedge.plots.forest import Estimate, draw_forest, limits_around_zero
from bayes_hedge.plots.keys import estimate_key, no_key, upright_key
from bayes_hedge.plots.naming import model_and_code
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look
from bayes_hedge.support.wording import plus_minus

_LABEL_WIDTH = 32
_ROW = 0.33  # inches, for two lines in the margin
_WITHOUT_A_GAP = {"best": "best", "indistinguishable": "same as best", "ruled out": "ruled out"}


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
    labels = list(map(model_and_code, names))
    height = 0.6 + len(names) * row_height(labels, _LABEL_WIDTH, _ROW)
    if len(groups) > 1:
        figure, axes = style.wrapped_panels(len(groups), 3, (3.7, height), least_width=2.2)
    else:
        longest = min(max(map(len, labels)), _LABEL_WIDTH)
        figure, axes = style.small_panels(1, (max(5.8, 4.4 + 0.065 * longest), height + 0.5))
    for panel, (condition, rows) in zip(axes, groups, strict=True):
        ranked = gaps(rows, model_colours(named), judged)
        draw_gaps(panel, ranked, names)
        name_rows_once(panel, labels, _LABEL_WIDTH)
        panel.set(
            title=wrap(condition and condition_label(str(condition)), 30),
            xlabel=wrap("Prediction score (elpd) minus the best model’s: further right is better", 40),
        )
        panel.locator_params(axis="x", nbins=5 if len(groups) == 1 else 3)
    keys = {
        "a model, with 2 standard errors (SE) each way": estimate_key(),
        "level with the best": upright_key(GREY),
    }
    if any(line.get_marker() == "<" for panel in axes for line in panel.lines):
        keys["further left than the axis goes"] = marker_key("<", GREY)
    keys["numbers: the difference ± 1 SE"] = no_key()
    if not judged:
        keys["not judged, as a fit did not converge"] = no_key()
    style.add_legend(figure, keys)
    what = "a left-out trial" if table["unit"].iloc[0] == "trial" else "a new person"
    return titled(figure, f"Which model best predicts {what}?", named)


def gaps(table: pd.DataFrame, colours: Mapping[str, str], judged: bool) -> dict[str, Estimate]:
    """The rows of one comparison, best first, each with its standing in words."""
    found = {}
    for row in table.to_dict("records"):
        gap, error, standing = row["elpd_diff"], row["diff_se"], row["standing"]
        note = plus_minus(gap, error)
        if judged:
            note = _WITHOUT_A_GAP.get(standing, f"{standing}\n{note}")
        found[row["model"]] = Estimate.of(gap, error, colours.get(row["model"], GREY), note=note)
    return found


def draw_gaps(panel: Axes, ranked: Mapping[str, Estimate], order: Sequence[str]) -> None:
    """The scale is set by the closest rival, and by any model that is not clearly behind."""
    behind = [name for name, row in ranked.items() if row.value < 0]
    closest = [name for name in behind if name not in BASELINES][:1] or behind[:1]
    needed = [row for name, row in ranked.items() if name in closest or row.upper >= 0]
    panel.axvline(0, color=GREY, lw=0.8)
    limits = limits_around_zero(needed, list(ranked.values()), -SMALL_DIFFERENCE)
    draw_forest(panel, [ranked[name] for name in order], limits)
