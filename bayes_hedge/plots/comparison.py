"""Which model predicts best."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.labels import condition_label
from bayes_hedge.analysis.named_fits import Fits, by_name
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import label_rows, marker_key, titled
from bayes_hedge.plots.style import FAINT, GREY, styled, wrap
from bayes_hedge.support.wording import number


@styled
def model_comparison(fits: Fits, table: pd.DataFrame | None = None) -> Figure:
    """How far each model falls behind the best. `table` is from `compare`; by default, by participant."""
    named = by_name(fits)
    if table is None:
        table = compare(named)
    if not all(fit.verdict.converged for fit in named.values()):
        table = table.assign(standing="not judged")
    colours = style.model_colours(named)
    groups = list(table.groupby("condition", sort=False)) if "condition" in table else [("", table)]
    height = 0.5 + 0.42 * table["model"].nunique()
    figure, axes = style.wrapped_panels(len(groups), 3, (3.3 if len(groups) > 1 else 6.5, height))
    worst = table["elpd_diff"][np.isfinite(table["elpd_diff"])].min()
    for panel, (condition, rows) in zip(axes, groups, strict=True):
        panel.axvline(0, color=FAINT)
        for y, row in enumerate(rows.to_dict("records")):
            colour, gap = colours.get(row["model"], GREY), row["elpd_diff"]
            if np.isfinite(gap):
                panel.plot(gap + np.array([-2, 2]) * row["diff_se"], [y, y], color=colour)
                panel.plot(gap, y, "o", color=colour)
            if np.isfinite(gap) and gap:
                # A far worse model sets the scale, which can hide the gap that matters.
                side, shift = ("right", 4) if gap > worst / 2 else ("left", -4)
                text = f"{number(gap)} ± {number(row['diff_se'])}"
                panel.annotate(text, (gap, y), (shift, 5), textcoords="offset points", ha=side, size="small")
        label_rows(panel, list(rows["model"]), 26)
        panel.set_yticks(
            range(len(rows)),
            [f"{wrap(m)}\n({s})" for m, s in zip(rows["model"], rows["standing"], strict=True)],
        )
        panel.set(
            title=wrap(condition and condition_label(str(condition)), 30),
            xlabel="elpd difference ± SE (line: 2 SE)",
        )
        panel.locator_params(axis="x", nbins=6 if len(groups) == 1 else 3)
    style.add_legend(figure, {"further left predicts worse": marker_key("<", GREY)})
    return titled(figure, f"Prediction of a left-out {table['unit'].iloc[0]}", named)
