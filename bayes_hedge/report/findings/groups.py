"""What a fit says about the groups, in sentences.

A claim is picked from many contrasts, so it needs the simultaneous interval. None rests on the priors.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from bayes_hedge.analysis.groups.estimates import FORCED_SIGN
from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT
from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN, PER_SD
from bayes_hedge.analysis.labels import condition_label, in_words, symbol
from bayes_hedge.report.findings.best_model import not_the_best, usable_models
from bayes_hedge.report.findings.phrases import Row, is_clear, size_of, where, with_interval
from bayes_hedge.report.findings.unlabelled import not_a_claim
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT
from bayes_hedge.specification.partners import ALPHA
from bayes_hedge.support.wording import listed, number


class Differences(NamedTuple):
    """What may be said of one parameter across the conditions."""

    pairs: Sequence[Row]  # the identified contrasts
    usable: Sequence[Row]  # those that do not rest on the prior
    solid: Sequence[Row]  # and whose two estimates do not either
    clear: Sequence[Row]
    trends: Sequence[Row]  # only clear ones

    @classmethod
    def of(cls, results: Results, name: str, medians: pd.DataFrame) -> "Differences":
        """`medians` are that parameter's identified rows."""
        own = {"model": name, "parameter": medians["parameter"].iloc[0], "status": IDENTIFIED}
        pairs, trends = (results.rows(stem, **own).to_dict("records") for stem in ("contrasts", "trends"))
        leaning = set(medians["condition"][medians["rests_on_prior"]])
        usable = [row for row in pairs if not row["rests_on_prior"]]
        return cls(
            pairs,
            usable,
            [row for row in usable if not leaning & {row["condition"], row["reference"]}],
            [row for row in usable if is_clear(row, 1 if pd.notna(row["ratio"]) else 0)],
            [row for row in trends if pairs and is_clear(row, 0) and not row["rests_on_prior"]],
        )

    @property
    def clearest(self) -> str:
        quotable = [row for row in self.clear if row in self.solid]
        # A prior that works against a difference cannot have made it, but does shrink it.
        return _clearest(quotable) if quotable else f"{_clearest(self.clear)}, which the prior may understate"


def grouped_model(results: Results) -> str | None:
    """The best converged model that has something to say about the groups."""
    return next((name for name in usable_models(results) if results.fits[name].model.pooled_parameters), None)


def grouped_rows(results: Results, stem: str) -> pd.DataFrame:
    return results.rows(stem, model=grouped_model(results))


def beats_a_coin(results: Results, name: str) -> bool:
    return bool(results.fits[name].gain_over_coin().sum() > 0)


def rule_medians(results: Results, name: str) -> pd.DataFrame:
    """The group medians of a model's parameters, apart from the controls that nobody asked for by name."""
    medians = results.rows("group", model=name, quantity=GROUP_MEDIAN)
    return medians[~medians["parameter"].isin(results.fits[name].model.habits)] if len(medians) else medians


def identified_medians(results: Results, name: str) -> dict[str, pd.DataFrame]:
    medians = rule_medians(results, name)
    groups = medians[medians["status"] == IDENTIFIED].groupby("parameter", sort=False) if len(medians) else ()
    return {str(parameter): rows for parameter, rows in groups}


def alpha_caveat(results: Results, name: str, parameter: str) -> str:
    return not_a_claim(results, name) if ALPHA in parameter.split(PRODUCT) else ""


def group_results(results: Results, name: str) -> Iterator[str]:
    if not beats_a_coin(results, name):
        yield f"The {name} model does no better than guessing, so its parameters describe nobody."
        return
    yield from not_the_best(results, name)
    subject, unknown = f"Under the {name} model, the group median of", []
    for parameter, rows in identified_medians(results, name).items():
        found = Differences.of(results, name, rows)
        if rows["rests_on_prior"].all() and not (found.clear or found.trends):
            unknown.append(f"the {in_words(parameter)}")
            continue
        levels = _levels(results, f"{subject} the {in_words(parameter)}", rows)
        yield " ".join([*levels, *_differences(found)]) + alpha_caveat(results, name, parameter)
    if unknown:
        yield f"{subject} {listed(unknown, 12)} rests on the prior, and is not quoted."
    for row in results.rows("group", model=name, quantity=PER_SD, status=IDENTIFIED).to_dict("records"):
        scale = "" if row["scale"] == "natural" else f"{row['scale']} "
        changed = f"{scale}{symbol(row['parameter'])}"
        if row["rests_on_prior"] or FORCED_SIGN in row["note"]:
            yield f"The effect of {row['term']} on {changed} rests on its prior, so none is claimed."
        else:
            verdict = "" if is_clear(row, 0) else ", so its direction is unclear"
            size = size_of(row, "estimate")
            yield f"One sd of {row['term']} goes with a change in {changed} of {size}{verdict}."


def _levels(results: Results, subject: str, rows: pd.DataFrame) -> Iterator[str]:
    solid, leaning = rows[~rows["rests_on_prior"]], rows[rows["rests_on_prior"]]
    if solid.empty:
        yield f"{subject} rests on the prior, and is not quoted."
        return
    low, high = solid.iloc[solid["estimate"].argmin()], solid.iloc[solid["estimate"].argmax()]
    if len(solid) == 1:
        yield f"{subject} is {with_interval(low.to_dict(), 'estimate')}{where(results, low['condition'])}."
    else:
        yield (
            f"{subject} runs from {number(low['estimate'])}{where(results, low['condition'])} "
            f"to {number(high['estimate'])}{where(results, high['condition'])}."
        )
    if (solid["prior_sensitivity"] == CONFLICT).any():
        yield "This depends partly on the priors."
    if len(leaning):
        conditions = listed(map(condition_label, leaning["condition"]))
        yield f"In {conditions} it rests on the prior, and is not quoted."


def _differences(found: Differences) -> Iterator[str]:
    pairs = found.pairs
    if not pairs:
        return
    if found.clear:
        claim = f"Conditions differ in {len(found.clear)} of {len(pairs)} pairs. Most clearly,"
        yield f"{'The two differ:' if len(pairs) == 1 else claim} {found.clearest}."
    elif not found.solid:
        yield "The data alone do not show whether that depends on the condition."
    elif len(pairs) == 1:
        yield f"The two do not clearly differ: {_clearest(found.solid)}."
    elif len(found.usable) < len(pairs):
        yield "No pair of conditions clearly differs, apart from any gap that could come from the priors."
    else:
        yield f"No pair of conditions clearly differs; at the clearest, {_clearest(found.solid)}."
    yield from (f"It {trend_in_words(row)}." for row in found.trends)


def trend_in_words(row: Row) -> str:
    direction = "rises" if row["slope"] > 0 else "falls"
    return f"{direction} over the conditions, by {size_of(row, 'slope')} per unit on the {row['scale']} scale"


def _clearest(pairs: Sequence[Row]) -> str:
    def clarity(row: Row) -> tuple[float, float]:
        width = row["difference_upper"] - row["difference_lower"]
        return row["p_direction"], abs(row["difference"]) / width

    row = max(pairs, key=clarity)
    first, second = (condition_label(row[key]) for key in ("condition", "reference"))
    if pd.isna(row["ratio"]):
        return f"{first} minus {second} is {size_of(row, 'difference')}"
    return f"the {'paired ' if row['paired'] else ''}ratio of {first} to {second} is {size_of(row, 'ratio')}"
