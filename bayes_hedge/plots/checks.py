"""Whether a model predicts well."""

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.checks.statistics import BY_PATTERN, OVER_TIME, SPREAD
from bayes_hedge.analysis.checks.words import answer_words, statistic_in_brief
from bayes_hedge.analysis.labels import condition_label
from bayes_hedge.analysis.named_fits import Fits, by_name, trials_of
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.plots import style
from bayes_hedge.plots.adjustable import adjustable
from bayes_hedge.plots.annotations import marker_key, name_rows_once, offsets, row_height, titled
from bayes_hedge.plots.colours import FAINT, GREY, INK, model_colours
from bayes_hedge.plots.keys import answer_keys, estimate_key, level_key, model_keys, no_key, upright_key
from bayes_hedge.plots.naming import model_name
from bayes_hedge.plots.style import wrap
from bayes_hedge.plots.wishes import Look, renamed
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER

_LABEL_WIDTH = 42
_SHARES_OF = {
    NUMBER: "of answers, of the way to the advice, or of the scale",
    CONFIDENCE: "of answers, or of the confidence scale",
}


@adjustable
def predictive_checks(
    fits: Fits, participants: str = "observed", *, seed: int | None = SEED, **look: Unpack[Look]
) -> Figure:
    """Each model's 95% predictive interval of each statistic, minus its observed value.

    The statistics by pattern and time are left to `learning_curves`.
    """
    named = by_name(fits)
    trials, colours = trials_of(named), model_colours(named)
    conditions = trials.conditions
    tables = {name: predictive.check_predictions(fit, participants, seed=seed) for name, fit in named.items()}
    table = pd.concat(tables, names=["model"]).reset_index(level=0)
    table = table[~table["statistic"].str.endswith((BY_PATTERN, OVER_TIME))].sort_values(
        "statistic", key=lambda s: s == SPREAD, kind="stable"
    )
    table["row"], statistics = pd.MultiIndex.from_frame(table[["statistic", "detail"]]).factorize()
    labels = [statistic_in_brief(trials, statistic, detail, renamed) for statistic, detail in statistics]
    for column in ("predicted", "lower", "upper"):
        table[column] -= table["observed"]
    reach = 1.1 * table[["lower", "upper"]].abs().max().max() or 0.1
    height = row_height(labels, _LABEL_WIDTH, 0.14 + 0.06 * len(named))
    size = (1.7 + 3.6 / min(len(conditions), 5), 0.5 + len(labels) * height)
    figure, axes = style.wrapped_panels(len(conditions), 5, size, least_width=1.1)
    for panel, condition in zip(axes, conditions, strict=True):
        panel.axvline(0, color=INK, lw=0.8)
        panel.hlines(np.arange(len(labels) - 1) + 0.5, -reach, reach, color=FAINT, lw=0.5)
        here = table[table["condition"] == condition]
        for row in sorted(set(range(len(labels))).difference(here["row"])):
            panel.text(0.05 * reach, row, "no data", va="center", color=GREY, size=7, style="italic")
        for shift, (name, colour) in zip(offsets(len(named)), colours.items(), strict=True):
            rows = here[here["model"] == name]
            y, flagged = rows["row"] + shift, rows["flagged"]
            panel.hlines(y, rows["lower"], rows["upper"], color=colour)
            panel.plot(rows["predicted"][~flagged], y[~flagged], ".", color=colour, ms=4)
            panel.plot(rows["predicted"][flagged], y[flagged], "X", color=colour, ms=7, mec=INK, mew=0.5)
        name_rows_once(panel, labels, _LABEL_WIDTH)
        panel.set(
            title=wrap(condition_label(condition), 20),
            xlabel="Model minus people\n(0 is a perfect match)",
            xlim=(-reach, reach),
        )
        panel.locator_params(axis="x", nbins=4, steps=(1, 2, 5, 10))
        style.percent_ticks(panel.xaxis)
    keys = {
        "a model’s prediction, with its 95% range": estimate_key(),
        "what people did": upright_key(),
        "a miss too large to be chance": marker_key("X"),
        f"%: percentage points {_SHARES_OF.get(trials.answers, 'of answers')}": no_key(),
    }
    style.add_legend(
        figure,
        model_keys(colours) | keys | (answer_keys(trials) if trials.sequences.scale.is_two_sided else {}),
    )
    who = "" if participants == "observed" else " (Predicted for new people)"
    return titled(figure, f"Do the models behave as people did?{who}", named)


@adjustable
def calibration(fits: Fits, *, seed: int | None = SEED, **look: Unpack[Look]) -> Figure:
    """The observed share of +1 against each model's probability, with the range that the model expects."""
    named = by_name(fits)
    figure, axes = style.wrapped_panels(len(named), 3, (2.6, 2.4))
    plus = answer_words(trials_of(named))[1]
    for panel, (name, colour) in zip(axes, model_colours(named).items(), strict=True):
        table = predictive.calibration(named[name], seed=seed)
        panel.plot([0, 1], [0, 1], color=GREY, lw=0.8, zorder=0)
        panel.vlines(table["predicted"], table["lower"], table["upper"], color=GREY, lw=4, alpha=0.4)
        area = 10 + 60 * table["n"] / table["n"].max()
        panel.scatter(table["predicted"], table["observed"], area, colour, zorder=3)
        panel.set(title=wrap(model_name(name), 30), xticks=(0, 0.5, 1), yticks=(0, 0.5, 1))
        panel.set_xlabel(wrap(f"Model’s chance of {plus}", 32))
        if style.starts_row(panel):
            panel.set_ylabel(wrap(f"How often people answered {plus}", 32))
        style.percent_ticks(panel.xaxis)
        style.percent_ticks(panel.yaxis)
    keys = {
        "trials with a similar chance (larger: more trials)": marker_key("o"),
        "where 95% of dots fall if the model is right": upright_key("#c8c8c8", 4),
        "a perfect match": level_key(),
    }
    style.add_legend(figure, keys | answer_keys(trials_of(named)))
    return titled(figure, "Do answers come as often as each model expects?", named)
