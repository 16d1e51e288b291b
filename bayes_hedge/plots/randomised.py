"""Who was trusted more than whom, where a lottery decided the unlabelled trials."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_hedge.analysis.labels import ALL_CONDITIONS, condition_label
from bayes_hedge.analysis.unlabelled.leads import AGREED_MORE
from bayes_hedge.analysis.unlabelled.randomised import CHOICES, CONTROL, PROBES, SHARE
from bayes_hedge.analysis.unlabelled.randomised_words import amount
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import label_rows
from bayes_hedge.plots.colours import GREY, INK
from bayes_hedge.plots.forest import Estimate, draw_forest, limits_around_zero
from bayes_hedge.plots.style import styled, wrap


@styled
def one_contrast(rows: pd.DataFrame, simulated: bool) -> Figure:
    """Small, for the report's first screen. `rows` are those of one measure."""
    figure, (panel,) = style.small_panels(1, (3.7, 1.85))
    _draw(panel, rows)
    style.add_title(figure, _heading(rows), simulated, size=8.5)
    return figure


@styled
def every_contrast(contrasts: pd.DataFrame, simulated: bool) -> Figure:
    measures = [rows for _, rows in contrasts.groupby(["kind", "measure"], sort=False)]
    columns = min(len(measures), 2)
    figure, axes = style.panels(-(-len(measures) // columns), columns, (4.2, 2.0))
    for panel, rows in zip(axes.flat, measures, strict=False):
        _draw(panel, rows)
        panel.set_title(wrap(_heading(rows), 44), size=9, pad=14)
    for panel in axes.flat[len(measures) :]:
        panel.set_visible(False)
    style.add_title(figure, "Is the source that agreed more trusted more?", simulated)
    return figure


def _heading(rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    names = {PROBES: "Whom people followed when just two spoke", CHOICES: "Who was named the most accurate"}
    heading = names.get(row["kind"], f"Ratings: {row['measure']}")
    return f"{heading} (a control)" if row["role"] == CONTROL else heading


def _draw(panel: Axes, rows: pd.DataFrame) -> None:
    rows, top = rows[rows["reference"] == ""], rows.iloc[0]
    scale, colour = 100 if top["unit"] == SHARE else 1, GREY if top["role"] == CONTROL else INK
    values, neutral = scale * rows[["estimate", "lower", "upper"]].to_numpy(), scale * top["if_no_learning"]
    draw_forest(panel, [Estimate(x, low, high, colour) for x, low, high in values])
    for y, row in enumerate(rows.to_dict("records")):
        text = amount({str(name): value for name, value in row.items()})
        panel.annotate(text, (values[y, 0], y), (0, 5), textcoords="offset points", ha="center", size=8)
    if np.isfinite(neutral):
        panel.axvline(neutral, color=GREY, lw=0.8)
        place = panel.get_xaxis_transform()
        panel.text(
            neutral, 1, f"equal: {neutral:g}", transform=place, ha="center", va="bottom", color=GREY, size=7
        )
        moved = [Estimate(*np.where(np.isnan(own), own[0], own) - neutral) for own in values]
        panel.set_xlim(neutral + np.array(limits_around_zero(moved, [], 10 if scale > 1 else 1e-3)) * 1.1)
    label_rows(panel, ["" if n == ALL_CONDITIONS else condition_label(n) for n in rows["condition"]], 16)
    panel.spines["left"].set_visible(False)
    panel.locator_params(axis="x", nbins=5)
    first, other = top["source"], "the other" if top["source"] == AGREED_MORE else top["other"]
    what = f"{first} minus {other}" if other else first
    label = f"Trials in 100 on which they followed {first}, not {other}"
    if top["kind"] != PROBES:
        label = f"{'Choices in 100' if scale > 1 else top['unit'].capitalize()}: {what}"
    panel.set_xlabel(wrap(f"{label} (mean, 95% interval)", 50), size=7.5)
