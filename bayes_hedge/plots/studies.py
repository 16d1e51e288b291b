"""One figure for each kind of study."""

from collections.abc import Mapping, Sequence
from typing import Protocol, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bayes_hedge.analysis.checks.rank_uniformity import RANKS, band, rank_counts
from bayes_hedge.analysis.labels import ALL_CONDITIONS, AS_DESIGNED, HIERARCHICAL, MLE, symbol
from bayes_hedge.analysis.names import RULES, model_title, parameter_title
from bayes_hedge.plots import style
from bayes_hedge.plots.annotations import marker_key
from bayes_hedge.plots.colours import ALERT, FAINT, GREY, INK, source_colours
from bayes_hedge.plots.keys import level_key, no_key, upright_key
from bayes_hedge.plots.naming import CANNOT_TELL
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.specification.model import model
from bayes_hedge.support.plain_data import PlainData

_ESTIMATORS = {
    HIERARCHICAL: ("fitted with the group (hierarchical)", INK),
    MLE: ("fitted alone (maximum likelihood)", "#A6761D"),
}
_CRITERIA = {
    "loo": "Best at predicting a new person",
    "loo_clear": "Clearly best at predicting a new person",
    "loo_trial": "Best at predicting a left-out trial",
    "bayes_factor": "Bayes factor",
    "frequency": "Best for the most people",
    "aic": "AIC",
    "bic": "BIC",
    "unlabelled": "Verdict on learning without feedback",
}


class Study(Protocol):
    """What the figures read of a finished study."""

    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def results(self) -> pd.DataFrame: ...
    @property
    def settings(self) -> Mapping[str, object]: ...
    @property
    def tally(self) -> str: ...


@style.styled
def recovery(study: Study) -> Figure:
    people = study.results[study.results["level"] == "participant"]
    names, estimators = people["parameter"].unique(), people["estimator"].unique()
    figure, axes = style.panels(len(estimators) + 2, len(names), (2.5, 2.0))
    table = study.table[study.table["status"] == IDENTIFIED]
    for column, name in zip(axes.T, names, strict=True):
        known = people[(people["parameter"] == name) & (people["status"] == IDENTIFIED)]
        column[0].set_title(style.wrap(_parameter_title(name, study)), fontweight="bold")
        if known.empty:
            _blank(column, style.wrap(CANNOT_TELL))
            continue
        for ax, estimator in zip(column, estimators, strict=False):
            label, colour = _ESTIMATORS[estimator]
            _scatter(
                ax, known[known["estimator"] == estimator].dropna(subset="estimate"), known["true"], colour
            )
            ax.set(xlabel="True value", ylabel=style.wrap(f"Estimate, {label}"))
        for ax, parameter, whose in (
            (column[-2], name, "a person"),
            (column[-1], f"median {name}", "the group"),
        ):
            _errors(ax, table[table["parameter"] == parameter], list(people["condition"].unique()))
            ax.set_ylabel(f"Typical error for {whose}\n(median; lower is better)")
    handles = {label: marker_key("o", colour) for label, colour in map(_ESTIMATORS.__getitem__, estimators)}
    keys = {"off the scale": marker_key("x", GREY), "a perfect estimate": level_key()}
    style.add_legend(figure, {**handles, **keys})
    return _titled(figure, "Are the true values of simulated people found again?", study)


def _parameter_title(name: str, study: Study) -> str:
    """A study keeps only a description of its model, in which a user's own learner has no options."""
    learner = cast(PlainData, study.settings["models"])["1"]["learner"]
    is_ours = learner["name"] in RULES and learner.get("options") is not None
    return parameter_title(name, model(learner["name"])) if is_ours else symbol(name)


def _errors(ax: Axes, rows: pd.DataFrame, conditions: list[str]) -> None:
    """The median absolute error in each condition, or over all where the model pools them."""
    if rows["median_error"].isna().all():
        return _blank([ax], "no group value")
    conditions = [ALL_CONDITIONS] if set(rows["condition"]) == {ALL_CONDITIONS} else conditions
    for estimator, part in rows[rows["condition"].isin(conditions)].groupby("estimator"):
        x = part["condition"].map(conditions.index) + (0.08 if estimator == MLE else -0.08)
        ax.plot(x, part["median_error"], "o", color=_ESTIMATORS[str(estimator)][1])
    ax.set_xticks(range(len(conditions)), [style.wrap(condition, 10) for condition in conditions])
    ax.set(xlabel="Condition", xlim=(-0.5, len(conditions) - 0.5))
    # MLE's errors can be a hundred times the others. The scale is linear up to the smallest, to allow for 0.
    errors = rows.loc[rows["median_error"] > 0, "median_error"]
    if errors.max() > 20 * errors.min():
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(errors.min())), linscale=0.3)
        style.plain_log_ticks(ax.yaxis)
    ax.set_ylim(0, errors.max() * 1.4 if len(errors) else 1)


def _blank(axes: Sequence[Axes], reason: str) -> None:
    for ax in axes:
        ax.text(0.5, 0.5, reason, ha="center", va="center", color=GREY)
        ax.set_axis_off()


def _scatter(ax: Axes, rows: pd.DataFrame, true: pd.Series, colour: str) -> None:
    """Estimates against true values, with those far outside the true range drawn at its edge."""
    if true.min() > 0:
        low, high = max(true.min(), true.max() * 1e-4) / 4, true.max() * 4
        ax.set(xscale="log", yscale="log")
        style.plain_log_ticks(ax.xaxis)
        style.plain_log_ticks(ax.yaxis)
    else:
        margin = max(true.max() - true.min(), 1) / 2
        low, high = true.min() - margin, true.max() + margin
    inside = rows["estimate"].between(low, high) & rows["true"].between(low, high)
    opacity = np.clip(8 / (len(rows) + 1) ** 0.5, 0.08, 0.7)
    for marker, part in (("o", rows[inside]), ("x", rows[~inside])):
        x, y = (part[name].clip(low, high) for name in ("true", "estimate"))
        ax.plot(x, y, marker, color=colour, ms=2.5, alpha=opacity, rasterized=True)
    ax.plot([low, high], [low, high], color=GREY, lw=0.8)


@style.styled
def models(study: Study) -> Figure:
    table = study.table
    true, widest = table["true_model"].unique(), table.groupby("criterion")["chosen"].nunique().max()
    size = (1.5 + 0.55 * widest, 1.6 + 0.45 * len(true))
    figure, axes = style.wrapped_panels(table["criterion"].nunique(), 3, size)
    for ax, (criterion, part) in zip(axes, table.groupby("criterion", sort=False), strict=True):
        chosen = part["chosen"].unique()
        shares = part["share"].to_numpy().reshape(len(true), len(chosen))
        ax.imshow(shares, cmap="Greys", vmin=0, vmax=1.15, aspect="auto")
        for (row, column), value in np.ndenumerate(shares):
            colour = "white" if value > 0.6 else INK
            ax.text(column, row, f"{value:.0%}", ha="center", va="center", color=colour)
        ax.set_xticks(
            range(len(chosen)),
            [style.wrap(model_title(name), 18) for name in chosen],
            rotation=35,
            ha="right",
        )
        ax.set_yticks(range(len(true)), [style.wrap(model_title(name), 18) for name in true])
        ax.set(
            title=style.wrap(_CRITERIA[str(criterion)], 28),
            xlabel="What was picked",
            ylabel="Model that made the data",
        )
    return _titled(figure, "How often does each method pick the model that made the simulated data?", study)


@style.styled
def calibration(study: Study) -> Figure:
    figure, axes = style.wrapped_panels(len(study.table), 6, (1.75, 1.4), sharey=True)
    ranks = study.results.groupby(["level", "quantity"])["rank"]
    shares = np.arange(1, RANKS) / RANKS
    for ax, row in zip(axes, study.table.to_dict("records"), strict=True):
        ax.fill_between(shares, *(limit / row["n"] - shares for limit in band(row["n"], RANKS)), color=FAINT)
        counts = rank_counts(ranks.get_group((row["level"], row["quantity"])).to_numpy(), RANKS)
        colour = ALERT if row["rejected"] else INK
        ax.plot(shares, counts / row["n"] - shares, color=colour, lw=1)
        ax.set_title(f"{style.wrap(row['quantity'])}\ncorrected p = {row['p']:.2g}", color=colour, fontsize=8)
        ax.set(xticks=[0, 0.5, 1], xlabel="Rank of the true value")
        style.percent_ticks(ax.yaxis)
    figure.supylabel("Ranks up to here,\nbeyond the expected share")
    keys = {
        "where 95% of lines stay if the fitting is right": Patch(color=FAINT),
        "as expected": level_key(INK),
        "too far off to be chance": level_key(ALERT),
        "rank: the share of a fit’s draws that lie below the true value": no_key(),
    }
    style.add_legend(figure, keys)
    return _titled(figure, "Is the fits’ uncertainty right? (simulation-based calibration)", study)


@style.styled
def power(study: Study) -> Figure:
    table, words = study.table, {"participants": "participants per condition", "n_trials": "trials"}
    across, lines = sorted(words, key=lambda name: table[name].nunique() == 1)
    figure, axes = style.panels(size=(5.5, 3.2))
    ax, sizes, handles = axes[0, 0], list(table[across].unique()), {}
    sizes = sizes if AS_DESIGNED in sizes else sorted(sizes)
    labels = table[lines].map(lambda n: f"{words[lines]} {n}" if n == AS_DESIGNED else f"{n} {words[lines]}")
    if "design" in table:
        labels = table["design"] + (", " + labels if table[lines].nunique() > 1 else "")
    colours = source_colours(labels)
    for index, (label, part) in enumerate(table.groupby(labels, sort=False)):
        x = part[across].map(sizes.index) + 0.04 * (index - (len(colours) - 1) / 2)
        ax.vlines(x, part["lower"], part["upper"], color=colours[str(label)], lw=1)
        (handles[str(label)],) = ax.plot(x, part["power"], "o-", color=colours[str(label)])
    ax.axhline(0.8, color=FAINT, zorder=0)
    ax.set_xticks(range(len(sizes)), list(map(str, sizes)))
    ax.set(
        xlabel=words[across].capitalize(),
        ylabel="Power: share of simulated studies\nthat find it (higher is better)",
        ylim=(-0.03, 1.03),
    )
    style.percent_ticks(ax.yaxis)
    keys = {
        "95% interval, from the number of simulations": upright_key(),
        "80%, the usual aim": level_key(FAINT),
    }
    style.add_legend(figure, {**handles, **keys})
    return _titled(figure, f"The chance that {study.settings['finding']}", study)


def _titled(figure: Figure, title: str, study: Study) -> Figure:
    style.add_title(figure, title)
    figure.suptitle(f"{figure.get_suptitle()}\n{study.tally}")
    return figure


FIGURES = {draw.__name__: draw for draw in (recovery, models, calibration, power)}
