"""The small figures that stand beside the report's answers. Each is drawn from finished tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.comparison.yardstick import AHEAD, NOT_JUDGED
from bayes_hedge.analysis.labels import PREDICTOR, baseline_of, condition_label, in_words
from bayes_hedge.analysis.named_fits import trials_of
from bayes_hedge.analysis.unlabelled.verdict import FAMILY, PLAIN_PAIR
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import label_rows, row_height, titled
from bayes_hedge.plots.colours import ALERT, FAINT, GREY, INK, model_colours
from bayes_hedge.plots.comparison import draw_gaps, gaps
from bayes_hedge.plots.forest import Estimate, draw_forest, limits_around_zero
from bayes_hedge.plots.style import styled, wrap
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import p_is, percent, plus_minus, portion

Fits = Mapping[str, Posterior]
_WIDTH, _HEIGHT, _TITLE_SIZE, _LABEL_WIDTH = 3.7, 1.85, 8.5, 22
_LEADERS = 3


@styled
def unlabelled_gains(fits: Fits, verdicts: pd.DataFrame) -> Figure:
    """What α adds to each rule's prediction. `verdicts` is the table of `unlabelled_learning`."""
    overall, colours, rows = verdicts.iloc[0], model_colours(fits), {}

    def gain(model: str, value: float, error: float, filled: bool) -> Estimate:
        return Estimate.of(value, error, colours[model], filled, plus_minus(value, error))

    if pd.notna(overall["plain_gain"]):
        plain = gain(PLAIN_PAIR[0], float(overall["plain_gain"]), float(overall["plain_gain_se"]), False)
        rows[f"{PLAIN_PAIR[0]}, plain"] = plain
    for row in verdicts[verdicts["scope"] == FAMILY].to_dict("records"):
        rows[row["model"]] = gain(row["model"], row["elpd_gain"], row["gain_se"], True)
    if not overall["model"]:
        rows["with controls"] = Estimate(np.nan, np.nan, np.nan, filled=False, note="not tested")
    figure, (panel,) = _figure(list(rows))
    every = list(rows.values())
    panel.axvline(0, color=GREY, lw=0.8)
    controlled = [row for row in every if row.filled]
    draw_forest(panel, every, limits_around_zero(controlled or every, every, SMALL_DIFFERENCE))
    panel.locator_params(axis="x", nbins=4)
    check = f"Check without a model: {p_is(overall['check_p'])}" if pd.notna(overall["check_p"]) else ""
    _footnote(figure, "elpd with α minus without ± SE (line: 2 SE)", check)
    return titled(figure, "Gain from learning without labels", fits, _TITLE_SIZE)


@styled
def labels_shown(summary: pd.DataFrame, simulated: bool) -> Figure:
    """What the design offers, where there is no gain to draw. `summary` is from `observed_design`."""
    figure, (panel,) = _figure([condition_label(name) for name in summary["condition"]])
    shares = 1 - summary["labelled"].to_numpy()
    _shares(panel, shares, GREY, list(map(portion, shares)))
    style.add_title(figure, "Trials without a label", simulated, size=_TITLE_SIZE)
    return figure


@styled
def leading_models(fits: Fits, comparison: pd.DataFrame, yardstick: pd.DataFrame) -> Figure:
    """The best few models, between the two ends of the yardstick. That table may be empty."""
    judged = not any(fit.has_failed for fit in fits.values())
    ranked = gaps(comparison, model_colours(fits), judged)
    baseline = baseline_of(trials_of(fits))
    leaders = [name for name in ranked if name != baseline][:_LEADERS]
    rows = {name: row for name, row in ranked.items() if name in (*leaders, baseline)}
    meaning = ""
    scale = {row["model"]: row for row in yardstick.to_dict("records") if row["verdict"] != NOT_JUDGED}
    if (best := scale.get(next(iter(ranked)))) and yardstick["share"].notna().any():
        rows[PREDICTOR] = Estimate.of(-best["elpd_diff"], best["diff_se"], GREY, best["verdict"] != AHEAD)
        shares = {name: scale[name]["share"] for name in rows if name in scale}
        rows |= {n: rows[n]._replace(note=percent(share)) for n, share in shares.items() if pd.notna(share)}
        meaning = f"%: share of the way from the {baseline} to the predictor"
    rows = dict(sorted(rows.items(), key=lambda item: -item[1].value))
    figure, (panel,) = _figure(list(rows))
    draw_gaps(panel, rows, list(rows))
    panel.locator_params(axis="x", nbins=4)
    _footnote(figure, "elpd behind the best ± 2 SE; hollow: clearly; arrow: far behind", meaning)
    others = f", best {len(leaders)} of {len(fits)}" if len(fits) > len(leaders) else ""
    return titled(figure, f"Predicting a new person{others}", fits, _TITLE_SIZE)


@styled
def group_medians(fits: Fits, medians: pd.DataFrame) -> Figure:
    """A panel for each parameter in these rows of one fit's summary."""
    ((name, colour),) = model_colours(fits).items()
    conditions, parameters = list(medians["condition"].unique()), medians.groupby("parameter", sort=False)
    figure, axes = _figure(list(map(condition_label, conditions)), parameters.ngroups)
    for panel, (parameter, own) in zip(axes, parameters, strict=True):
        rows = own.set_index("condition").loc[conditions].to_dict("records")
        draw_forest(
            panel,
            [Estimate(r["estimate"], r["lower"], r["upper"], colour, not r["rests_on_prior"]) for r in rows],
        )
        for y in (y for y, row in enumerate(rows) if row["status"] != IDENTIFIED):
            place = panel.get_yaxis_transform()
            panel.text(
                0.5, y, "not identified", transform=place, ha="center", va="center", color=GREY, size=7.5
            )
        panel.locator_params(axis="x", nbins=3, min_n_ticks=2, steps=(1, 2, 5, 10))
        if own["upper"].max() > 30 * own["lower"].min() > 0:
            panel.set_xscale("log")
            panel.xaxis.set(major_locator=LogLocator(numticks=4), minor_locator=NullLocator())
            style.plain_log_ticks(panel.xaxis)
        panel.set_title(wrap(in_words(str(parameter)), 20), size=8, pad=2)
    leaning = (medians["rests_on_prior"] & (medians["status"] == IDENTIFIED)).any()
    _footnote(figure, "Group median, 95% interval" + (" (hollow: rests on the prior)" if leaning else ""))
    return titled(figure, f"Under {name}", fits, _TITLE_SIZE)


@styled
def checks_failed(counts: Mapping[str, tuple[int, int]], simulated: bool) -> Figure:
    """For each kind of check, how many failed of how many."""
    figure, (panel,) = _figure(list(counts), width=34)
    shares = np.array([failed / total for failed, total in counts.values()])
    _shares(panel, shares, ALERT, [f"{failed:,} of {total:,}" for failed, total in counts.values()])
    style.add_title(figure, "What failed a check", simulated, size=_TITLE_SIZE)
    return figure


def _figure(labels: Sequence[str], columns: int = 1, width: int = _LABEL_WIDTH) -> tuple[Figure, list[Axes]]:
    height = max(_HEIGHT, 0.9 + len(labels) * row_height(labels, width, 0.16))
    figure, axes = style.small_panels(columns, (_WIDTH, height))
    for panel in axes:
        label_rows(panel, labels, width)
        panel.tick_params(labelleft=panel is axes[0])
    return figure, list(axes)


def _shares(panel: Axes, shares: np.ndarray, colour: str, notes: Sequence[str]) -> None:
    panel.barh(range(len(shares)), 1, 0.5, fill=False, edgecolor=FAINT, clip_on=False)
    panel.barh(range(len(shares)), shares, 0.5, color=colour)
    for y, (share, note) in enumerate(zip(shares, notes, strict=True)):
        panel.text(1.04, y, note, va="center", size=8, color=INK if share else GREY)
    panel.set(xlim=(0, 1), xticks=[])
    panel.spines[:].set_visible(False)


def _footnote(figure: Figure, *lines: str) -> None:
    figure.supxlabel("\n".join(filter(None, lines)), size=7.5)
