"""Which model predicts best, and whether it predicts well."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.checks.statistics import BY_PATTERN, SPREAD
from bayes_hedge.analysis.comparison.candidates import Fits, by_name
from bayes_hedge.analysis.comparison.loo import compare
from bayes_hedge.analysis.intervals import SEED
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import (
    condition_label,
    label_rows,
    line_keys,
    marker_key,
    offsets,
    statistic_label,
    titled,
    trials_of,
)
from bayes_hedge.plots.style import FAINT, GREY, INK, styled, wrap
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


@styled
def predictive_checks(fits: Fits, participants: str = "observed", *, seed: int | None = SEED) -> Figure:
    """Each model's 95% predictive interval of each statistic, minus its observed value.

    The statistics by pattern and time are left to `learning_curves`.
    """
    named = by_name(fits)
    conditions, colours = trials_of(named).conditions, style.model_colours(named)
    tables = {name: predictive.check_predictions(fit, participants, seed=seed) for name, fit in named.items()}
    table = pd.concat(tables, names=["model"]).reset_index(level=0)
    table = table[table["statistic"] != BY_PATTERN].sort_values(
        "statistic", key=lambda s: s == SPREAD, kind="stable"
    )
    table["row"], labels = pd.factorize(pd.Series(map(statistic_label, table["statistic"], table["detail"])))
    for column in ("predicted", "lower", "upper"):
        table[column] -= table["observed"]
    reach = 1.1 * table[["lower", "upper"]].abs().max(axis=None) or 0.1
    size = (1.7 + 2.6 / min(len(conditions), 5), 0.4 + len(labels) * (0.14 + 0.06 * len(named)))
    figure, axes = style.wrapped_panels(len(conditions), 5, size)
    for panel, condition in zip(axes, conditions, strict=True):
        panel.axvline(0, color=INK, lw=0.8)
        panel.hlines(np.arange(len(labels) - 1) + 0.5, -reach, reach, color=FAINT, lw=0.5)
        for shift, (name, colour) in zip(offsets(len(named)), colours.items(), strict=True):
            rows = table[(table["condition"] == condition) & (table["model"] == name)]
            y, flagged = rows["row"] + shift, rows["flagged"]
            panel.hlines(y, rows["lower"], rows["upper"], color=colour)
            panel.plot(rows["predicted"][~flagged], y[~flagged], ".", color=colour, ms=4)
            panel.plot(rows["predicted"][flagged], y[flagged], "X", color=colour, ms=7, mec=INK, mew=0.5)
        label_rows(panel, list(labels), 36)
        panel.tick_params(labelleft=panel.get_subplotspec().is_first_col())
        panel.set(
            title=wrap(condition_label(condition), 20), xlabel="Predicted − observed", xlim=(-reach, reach)
        )
        panel.locator_params(axis="x", nbins=4)
    style.add_legend(figure, line_keys(colours) | {"further off than chance explains": marker_key("X")})
    return titled(figure, f"Posterior predictive checks for {participants} participants", named)


@styled
def calibration(fits: Fits, *, seed: int | None = SEED) -> Figure:
    """The observed share of +1 against each model's probability, with the range that the model expects."""
    named = by_name(fits)
    figure, axes = style.wrapped_panels(len(named), 3, (2.6, 2.3))
    for panel, (name, colour) in zip(axes, style.model_colours(named).items(), strict=True):
        table = predictive.calibration(named[name], seed=seed)
        panel.plot([0, 1], [0, 1], color=FAINT, zorder=0)
        panel.vlines(table["predicted"], table["lower"], table["upper"], color=GREY, lw=4, alpha=0.4)
        area = 10 + 60 * table["n"] / table["n"].max()
        panel.scatter(table["predicted"], table["observed"], area, colour, zorder=3)
        panel.set(title=wrap(name, 30), xlabel="Predicted P(+1)", ylabel="Observed share of +1")
    expected = line_keys({"95% predictive interval": GREY})
    style.add_legend(figure, {"observed (larger: more trials)": marker_key("o")} | expected)
    return titled(figure, "Calibration", named)
