"""What a fit says about the groups, in sentences.

A claim is picked from many contrasts, so it needs the simultaneous interval. None rests on the priors.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from bayes_hedge.analysis.groups.estimates import FORCED_SIGN
from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT
from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN, PER_SD
from bayes_hedge.analysis.labels import condition_label, in_words, symbol
from bayes_hedge.report.findings.phrases import Row, is_clear, size_of, where, with_interval
from bayes_hedge.report.findings.unlabelled import not_a_claim
from bayes_hedge.results import Results
from bayes_hedge.specification.families import ALPHA
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT
from bayes_hedge.support.wording import listed, number


def group_results(results: Results, name: str) -> Iterator[str]:
    if results.fits[name].gain_over_coin().sum() <= 0:
        yield f"The {name} model does no better than a coin flip, so its parameters describe nobody."
        return
    medians = results.rows("group", model=name, quantity=GROUP_MEDIAN, status=IDENTIFIED)
    habits = results.fits[name].model.habits
    for parameter, rows in medians[~medians["parameter"].isin(habits)].groupby("parameter", sort=False):
        subject = f"Under the {name} model, the group median of the {in_words(str(parameter))}"
        caveat = not_a_claim(results, name) if ALPHA in str(parameter).split(PRODUCT) else ""
        yield " ".join([*_levels(results, subject, rows), *_differences(results, name, rows)]) + caveat
    if habits:
        yield f"The controls of the {name} model are in the table of estimates: {listed(habits, 20)}."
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


def _differences(results: Results, name: str, medians: pd.DataFrame) -> Iterator[str]:
    parameter, leaning = medians["parameter"].iloc[0], set(medians["condition"][medians["rests_on_prior"]])
    pairs = results.rows("contrasts", model=name, parameter=parameter, status=IDENTIFIED).to_dict("records")
    if not pairs:
        return
    usable = [row for row in pairs if not row["rests_on_prior"]]
    clear = [row for row in usable if is_clear(row, 1 if pd.notna(row["ratio"]) else 0)]
    solid = [row for row in usable if not leaning & {row["condition"], row["reference"]}]
    if clear:
        claim = f"Conditions differ in {len(clear)} of {len(pairs)} pairs. Most clearly,"
        quotable = [row for row in clear if row in solid]
        # A prior that works against a difference cannot have made it, but does shrink it.
        caveat = "" if quotable else ", which the prior may understate"
        yield f"{'The two differ:' if len(pairs) == 1 else claim} {_clearest(quotable or clear)}{caveat}."
    elif not solid:
        yield "The data alone do not show whether that depends on the condition."
    elif len(pairs) == 1:
        yield f"The two do not clearly differ: {_clearest(solid)}."
    elif len(usable) < len(pairs):
        yield "No pair of conditions clearly differs, apart from any gap that could come from the priors."
    else:
        yield f"No pair of conditions clearly differs; at the clearest, {_clearest(solid)}."
    for row in results.rows("trends", model=name, parameter=parameter, status=IDENTIFIED).to_dict("records"):
        if is_clear(row, 0) and not row["rests_on_prior"]:
            direction, slope = "rises" if row["slope"] > 0 else "falls", size_of(row, "slope")
            yield f"It {direction} over the conditions, by {slope} per unit on the {row['scale']} scale."


def _clearest(pairs: Sequence[Row]) -> str:
    def clarity(row: Row) -> tuple[float, float]:
        return row["p_direction"], abs(row["difference"]) / (
            row["difference_upper"] - row["difference_lower"]
        )

    row = max(pairs, key=clarity)
    first, second = (condition_label(row[key]) for key in ("condition", "reference"))
    if pd.isna(row["ratio"]):
        return f"{first} minus {second} is {size_of(row, 'difference')}"
    return f"the {'paired ' * row['paired']}ratio of {first} to {second} is {size_of(row, 'ratio')}"
