"""The small figures that stand beside the report's answers. Each is drawn from finished tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bayes_hedge.analysis.behaviour.observations import ANY_SOURCE
from bayes_hedge.analysis.behaviour.study_tables import ALL_TRIALS
from bayes_hedge.analysis.labels import BASELINES, CLEARLY_BEATEN, YES, condition_label, measure_label
from bayes_hedge.analysis.names import model_title, parameter_title, rule_behind
from bayes_hedge.analysis.unlabelled.grounds import WORTH_HAVING
from bayes_hedge.analysis.unlabelled.verdict import CONDITION, OVERALL
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import label_rows, row_height, titled
from bayes_hedge.plots.colours import ALERT, FAINT, GREY, INK
from bayes_hedge.plots.forest import Estimate, draw_forest
from bayes_hedge.plots.style import styled, wrap
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import percent, portion

Fits = Mapping[str, Posterior]
_WIDTH, _HEIGHT, _TITLE_SIZE, _LABEL_WIDTH, _NOTE_WIDTH = 3.7, 2.15, 9, 22, 58
_RIVALS = 3
_BAR = "#5b8db8"


@styled
def answers_changed(fits: Fits, verdicts: pd.DataFrame, is_shown: bool) -> Figure:
    """`verdicts` is the table of `unlabelled_learning`. Unless the learning is shown, only a bound is."""
    rows = verdicts[verdicts["scope"].isin([OVERALL, CONDITION])].dropna(subset="answers_changed")
    rows = rows if len(rows) > 2 else rows.head(1)
    sizes = 100 * rows[["answers_changed", "answers_changed_lower", "answers_changed_upper"]].to_numpy()
    figure, panel = _figure(list(map(condition_label, rows["condition"])))
    # The estimate cannot be 0, so it would mislead where the learning is not shown.
    shown = is_shown & (rows["verdict"] == YES).to_numpy()
    draw_forest(
        panel,
        [Estimate(x if own else np.nan, low, high) for own, (x, low, high) in zip(shown, sizes, strict=True)],
    )
    panel.barh(np.flatnonzero(~shown), sizes[~shown, 2], 0.45, color=FAINT, edgecolor=GREY, lw=0.6)
    panel.set_ylim(max(len(sizes), 2) - 0.5, min(-0.5, len(sizes) - 2.5))
    _notes(
        panel,
        [f"{x:.2g}" if own else f"0 to {high:.2g}" for own, (x, _, high) in zip(shown, sizes, strict=True)],
    )
    keys = ["Dot: estimate, with 95% interval."] if shown.any() else []
    keys += [] if shown.all() else ["Bar: still possible."]
    if not is_shown:
        panel.axvline(100 * WORTH_HAVING, color=INK, lw=0.8, ls="--")
        keys.append("Left of the dashes: negligible.")
    panel.set_xlim(0, 1.08 * max(sizes.max(), 125 * WORTH_HAVING))
    _footnote(figure, "Answers changed, in 100 trials with disagreement", " ".join(keys))
    return titled(figure, "Effect of learning without feedback", fits, _TITLE_SIZE)


@styled
def feedback_shown(design: pd.DataFrame, simulated: bool) -> Figure:
    """What the design offers, where there is no effect to draw. `design` is from `observed_design`."""
    figure, panel = _figure(list(map(condition_label, design["condition"])))
    shares = design["labelled"].to_numpy()
    _shares(panel, shares, _BAR, [portion(share) if share else "none" for share in shares])
    _footnote(figure, "Share of the trials")
    style.add_title(figure, "Trials with feedback", simulated, size=_TITLE_SIZE)
    return figure


@styled
def people_predicted_better(fits: Fits, wins: pd.DataFrame, comparison: pd.DataFrame) -> Figure:
    """The leader against its closest rivals, and against guessing. `wins` is from `head_to_head`."""
    is_guess, standing = wins["against"].isin(BASELINES), comparison.set_index("model")["standing"]
    rows = pd.concat([wins[~is_guess & (wins["n_tied"] < wins["n"])].head(_RIVALS), wins[is_guess]])
    figure, panel = _figure([""] * len(rows))
    is_judged = not any(fit.has_failed for fit in fits.values())
    notes = [
        f"{100 * share:.0f}"
        + (f"\n{'clear' if standing[name] in CLEARLY_BEATEN else 'not clear'}" if is_judged else "")
        for name, share in zip(rows["against"], rows["share"], strict=True)
    ]
    _shares(panel, rows["share"].to_numpy(), _BAR, notes)
    panel.set_yticks(range(len(rows)), [_rival(fits, name) for name in rows["against"]], size=7.5)
    panel.xaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    panel.axvline(0.5, color=INK, lw=0.8, ls="--")
    _footnote(
        figure,
        "Participants in 100 for whom it beats that rival",
        "Dashes: a tie. “Clear”: its total lead is beyond chance.",
    )
    return titled(figure, f"The {model_title(wins['model'].iloc[0])} against its rivals", fits, _TITLE_SIZE)


@styled
def means_by_condition(means: pd.DataFrame, simulated: bool) -> Figure:
    """Of one measure of behaviour, as the table `behaviour` has them."""
    top, rows = means.iloc[0], means.to_dict("records")
    figure, panel = _figure([condition_label(row["condition"]) for row in rows])
    draw_forest(
        panel, [Estimate(r["estimate"], r["lower"], r["upper"], note=percent(r["estimate"])) for r in rows]
    )
    style.percent_ticks(panel.xaxis)
    what = measure_label(
        top["measure"], "the advisers" if top["source"] == ANY_SOURCE else f"“{top['source']}”"
    )
    when = "" if top["trials"] == ALL_TRIALS else ", in the second half of the trials"
    _footnote(figure, what + when, "Dot: mean. Line: 95% interval.")
    style.add_title(figure, "What people did in each condition", simulated, size=_TITLE_SIZE)
    return figure


@styled
def group_medians(fits: Fits, medians: pd.DataFrame) -> Figure:
    """Of one parameter, as the summary of one fit has them."""
    (fit,), rows = fits.values(), medians.to_dict("records")
    figure, panel = _figure([condition_label(row["condition"]) for row in rows])
    draw_forest(
        panel, [Estimate(r["estimate"], r["lower"], r["upper"], INK, not r["rests_on_prior"]) for r in rows]
    )
    for y in (y for y, row in enumerate(rows) if row["status"] != IDENTIFIED):
        place = panel.get_yaxis_transform()
        panel.text(
            0.5,
            y,
            "the design cannot show it",
            transform=place,
            ha="center",
            va="center",
            color=GREY,
            size=7.5,
        )
    is_leaning = (medians["rests_on_prior"] & (medians["status"] == IDENTIFIED)).any()
    key = "Dot: typical person. Line: 95% interval." + (" Hollow: the data say little." if is_leaning else "")
    _footnote(figure, parameter_title(rows[0]["parameter"], fit.model), key)
    return titled(figure, "The best model’s estimates", fits, _TITLE_SIZE)


@styled
def checks_failed(counts: pd.DataFrame, simulated: bool) -> Figure:
    """For each kind of check, how many failed of how many."""
    figure, panel = _figure(list(counts["check"]), width=34)
    notes = [f"{failed:,} of {total:,}" for failed, total in zip(counts["failed"], counts["of"], strict=True)]
    _shares(panel, (counts["failed"] / counts["of"]).to_numpy(), ALERT, notes)
    _footnote(figure, "Share with a problem")
    style.add_title(figure, "Problems that our checks found", simulated, size=_TITLE_SIZE)
    return figure


def _rival(fits: Fits, name: str) -> str:
    if name in BASELINES:
        return "guessing"
    rule = rule_behind(fits[name].model)
    return wrap(model_title(name), 36) + (f"\n({rule.gloss})" if rule else "")


def _figure(labels: Sequence[str], width: int = _LABEL_WIDTH) -> tuple[Figure, Axes]:
    height = max(_HEIGHT, 0.95 + len(labels) * row_height(labels, width, 0.16))
    figure, (panel,) = style.small_panels(1, (_WIDTH, height))
    label_rows(panel, labels, width)
    panel.locator_params(axis="x", nbins=4, min_n_ticks=3, steps=(1, 2, 5, 10))
    return figure, panel


def _shares(panel: Axes, shares: np.ndarray, colour: str, notes: Sequence[str]) -> None:
    panel.barh(range(len(shares)), 1, 0.5, color="#eeeeee")
    panel.barh(range(len(shares)), shares, 0.5, color=colour)
    _notes(panel, notes)
    panel.set(xlim=(0, 1), xticks=(0, 0.5, 1))
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    panel.spines["left"].set_visible(False)


def _notes(panel: Axes, notes: Sequence[str]) -> None:
    for y, note in enumerate(notes):
        panel.text(1.04, y, note, transform=panel.get_yaxis_transform(), va="center", size=7.5, color=INK)


def _footnote(figure: Figure, *lines: str) -> None:
    figure.supxlabel("\n".join(wrap(line[:1].upper() + line[1:], _NOTE_WIDTH) for line in lines), size=7.5)
