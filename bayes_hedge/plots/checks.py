"""Whether a model predicts well."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.checks.statistics import BY_PATTERN, OVER_TIME, SPREAD
from bayes_hedge.analysis.labels import condition_label, statistic_label
from bayes_hedge.analysis.named_fits import Fits, by_name, trials_of
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import label_rows, line_keys, marker_key, offsets, titled
from bayes_hedge.plots.colours import FAINT, GREY, INK, model_colours
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, renamed


@adjustable
def predictive_checks(
    fits: Fits, participants: str = "observed", *, seed: int | None = SEED, **look: Unpack[Look]
) -> Figure:
    """Each model's 95% predictive interval of each statistic, minus its observed value.

    The statistics by pattern and time are left to `learning_curves`.
    """
    named = by_name(fits)
    conditions, colours = trials_of(named).conditions, model_colours(named)
    tables = {name: predictive.check_predictions(fit, participants, seed=seed) for name, fit in named.items()}
    table = pd.concat(tables, names=["model"]).reset_index(level=0)
    table = table[~table["statistic"].str.endswith((BY_PATTERN, OVER_TIME))].sort_values(
        "statistic", key=lambda s: s == SPREAD, kind="stable"
    )
    details = (_with_label(detail, trials_of(named).sources) for detail in table["detail"])
    table["row"], labels = pd.factorize(pd.Series(map(statistic_label, table["statistic"], details)))
    for column in ("predicted", "lower", "upper"):
        table[column] -= table["observed"]
    reach = 1.1 * table[["lower", "upper"]].abs().max().max() or 0.1
    size = (1.7 + 2.6 / min(len(conditions), 5), 0.4 + len(labels) * (0.14 + 0.06 * len(named)))
    figure, axes = style.wrapped_panels(len(conditions), 5, size, least_width=1.1)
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
        panel.tick_params(labelleft=style.starts_row(panel))
        panel.set(
            title=wrap(condition_label(condition), 20), xlabel="Predicted − observed", xlim=(-reach, reach)
        )
        panel.locator_params(axis="x", nbins=4)
    style.add_legend(figure, line_keys(colours) | {"further off than chance explains": marker_key("X")})
    return titled(figure, f"Posterior predictive checks for {participants} participants", named)


@adjustable
def calibration(fits: Fits, *, seed: int | None = SEED, **look: Unpack[Look]) -> Figure:
    """The observed share of +1 against each model's probability, with the range that the model expects."""
    named = by_name(fits)
    figure, axes = style.wrapped_panels(len(named), 3, (2.6, 2.3))
    for panel, (name, colour) in zip(axes, model_colours(named).items(), strict=True):
        table = predictive.calibration(named[name], seed=seed)
        panel.plot([0, 1], [0, 1], color=FAINT, zorder=0)
        panel.vlines(table["predicted"], table["lower"], table["upper"], color=GREY, lw=4, alpha=0.4)
        area = 10 + 60 * table["n"] / table["n"].max()
        panel.scatter(table["predicted"], table["observed"], area, colour, zorder=3)
        panel.set(title=wrap(name, 30), xlabel="Predicted P(+1)", ylabel="Observed share of +1")
    expected = line_keys({"95% predictive interval": GREY})
    style.add_legend(figure, {"observed (larger: more trials)": marker_key("o")} | expected)
    return titled(figure, "Calibration", named)


def _with_label(detail: str, sources: Sequence[str]) -> str:
    """A statistic's detail may be a source, or end in one."""
    own = max((name for name in sources if f" {detail}".endswith(f" {name}")), key=len, default=None)
    return detail if own is None else detail.removesuffix(own) + renamed(own)
