"""Who was trusted more than whom, where a lottery decided the unlabelled trials."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_hedge.analysis.labels import ALL_CONDITIONS, condition_label
from bayes_hedge.analysis.unlabelled.leads import AGREED_MORE
from bayes_hedge.analysis.unlabelled.randomised import CHOICES, CONTROL, OTHERS, POINTS, PROBES, SHARE
from bayes_hedge.analysis.unlabelled.randomised_words import amount
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import label_rows
from bayes_hedge.plots.colours import GREY, INK
from bayes_hedge.plots.forest import Estimate, draw_forest, limits_around_zero
from bayes_hedge.plots.keys import estimate_key, no_key, upright_key
from bayes_hedge.plots.style import styled, wrap
from bayes_hedge.trials.table import SELF


@styled
def one_contrast(rows: pd.DataFrame, simulated: bool) -> Figure:
    """Small, for the report's first screen. `rows` are those of one measure."""
    figure, (panel,) = style.small_panels(1, (3.7, 2.4))
    _draw(panel, rows, "Dot: the average. Line: its 95% interval.")
    figure.supxlabel(wrap(_agreeing(rows), 66), size=7.5)
    style.add_title(figure, _heading(rows), simulated, size=8.5)
    return figure


@styled
def every_contrast(contrasts: pd.DataFrame, simulated: bool) -> Figure:
    measures = [rows for _, rows in contrasts.groupby(["kind", "measure"], sort=False)]
    columns = min(len(measures), 2)
    figure, axes = style.panels(-(-len(measures) // columns), columns, (4.4, 2.0))
    for panel, rows in zip(axes.flat, measures, strict=False):
        _draw(panel, rows)
        panel.set_title(wrap(_heading(rows), 48), size=9, pad=14)
    for panel in axes.flat[len(measures) :]:
        panel.remove()
    keys = {
        "the average, with its 95% interval": estimate_key(INK),
        "neither source is preferred": upright_key(GREY),
    }
    style.add_legend(figure, keys | {_agreeing(contrasts): no_key()})
    style.part_rows(figure)
    style.add_title(figure, "Is the source that agreed more trusted more?", simulated)
    return figure


def _heading(rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    names = {
        PROBES: "Whom did people follow when just two sources spoke?",
        CHOICES: "Whom did people name as the most accurate?",
    }
    heading = names.get(
        row["kind"], f"Who was rated higher on {row['measure'].removeprefix('the mean of ')}?"
    )
    return f"{heading} (Here no effect is expected.)" if row["role"] == CONTROL else heading


def _agreeing(rows: pd.DataFrame) -> str:
    allies = rows["agreed_with"].unique()
    name = allies[0] if len(allies) == 1 else OTHERS
    ally = {SELF: "people’s own answers", OTHERS: OTHERS}.get(name, f"“{name}”")
    return f"Agreed: with {ally}, on trials without feedback."


def _row_names(rows: pd.DataFrame) -> list[str]:
    """Conditions come in the order of how much the first source agreed."""
    names = ["" if name == ALL_CONDITIONS else condition_label(name) for name in rows["condition"]]
    if len(names) > 1:
        for end, how in ((0, "more"), (-1, "less")):
            names[end] += f": “{rows['source'].iloc[0]}” agreed {how}"
    return names


def _axis_label(row: pd.Series) -> str:
    first, other = f"“{row['source']}”", row["other"] and f"“{row['other']}”"
    if row["source"] == AGREED_MORE:
        first, other = AGREED_MORE, "the other"
    if row["kind"] == PROBES:
        return f"Times in 100 that people followed {first}, not {other}"
    against = f" minus {other}" if other else ""
    if row["kind"] == CHOICES:
        return f"Times named in 100: {first}{against}"
    return f"Rating of {first}{against}, in {POINTS if row['unit'] == POINTS else 'standard deviations'}"


def _draw(panel: Axes, rows: pd.DataFrame, key: str = "") -> None:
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
        panel.text(neutral, 1, "no preference", transform=place, ha="center", va="bottom", color=GREY, size=7)
        moved = [Estimate(*np.where(np.isnan(own), own[0], own) - neutral) for own in values]
        panel.set_xlim(neutral + np.array(limits_around_zero(moved, [], 10 if scale > 1 else 1e-3)) * 1.1)
    label_rows(panel, _row_names(rows), 16)
    panel.spines["left"].set_visible(False)
    panel.locator_params(axis="x", nbins=5)
    width = 44 if len(rows) > 1 else 56  # the rows' names take their share of a small figure
    panel.set_xlabel("\n".join(filter(None, [wrap(_axis_label(top), width), key])), size=7.5)
