"""What a fit says about the groups and about trust, in sentences.

A claim is picked from many contrasts, so it needs the simultaneous interval. None rests on the priors.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bayes_hedge.analysis.groups.estimates import FORCED_SIGN
from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT
from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN, PER_SD
from bayes_hedge.analysis.intervals import ROUNDING, SIMULTANEOUS
from bayes_hedge.plots.annotations import condition_label, in_words, symbol
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import listed, number, with_interval

Row = Mapping[Any, Any]


def group_results(results: Results, name: str) -> Iterator[str]:
    if results.fits[name].gain_over_coin().sum() <= 0:
        yield f"The {name} model does no better than a coin flip, so its parameters describe nobody."
        return
    medians = results.rows("group", model=name, quantity=GROUP_MEDIAN, status=IDENTIFIED)
    for parameter, rows in medians.groupby("parameter", sort=False):
        subject = f"Under the {name} model, the group median of the {in_words(str(parameter))}"
        yield " ".join([*_levels(results, subject, rows), *_differences(results, name, rows)])
    for row in results.rows("group", model=name, quantity=PER_SD, status=IDENTIFIED).to_dict("records"):
        scale = "" if row["scale"] == "natural" else f"{row['scale']} "
        changed = f"{scale}{symbol(row['parameter'])}"
        if row["rests_on_prior"] or FORCED_SIGN in row["note"]:
            yield f"The effect of {row['term']} on {changed} rests on its prior, so none is claimed."
        else:
            verdict = "" if _is_clear(row, 0) else ", so its direction is unclear"
            size = _size(row, "estimate")
            yield f"One sd of {row['term']} goes with a change in {changed} of {size}{verdict}."


def _levels(results: Results, subject: str, rows: pd.DataFrame) -> Iterator[str]:
    solid, leaning = rows[~rows["rests_on_prior"]], rows[rows["rests_on_prior"]]
    if solid.empty:
        yield f"{subject} rests on the prior, and is not quoted."
        return
    low, high = solid.loc[solid["estimate"].idxmin()], solid.loc[solid["estimate"].idxmax()]
    if len(solid) == 1:
        yield f"{subject} is {with_interval(low, 'estimate')}{where(results, low['condition'])}."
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
    clear = [row for row in usable if _is_clear(row, 1 if pd.notna(row["ratio"]) else 0)]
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
        if _is_clear(row, 0) and not row["rests_on_prior"]:
            direction, slope = "rises" if row["slope"] > 0 else "falls", _size(row, "slope")
            yield f"It {direction} over the conditions, by {slope} per unit on the {row['scale']} scale."


def _clearest(pairs: Sequence[Row]) -> str:
    def clarity(row: Row) -> tuple[float, float]:
        return row["p_direction"], abs(row["difference"]) / (
            row["difference_upper"] - row["difference_lower"]
        )

    row = max(pairs, key=clarity)
    first, second = (condition_label(row[key]) for key in ("condition", "reference"))
    if pd.isna(row["ratio"]):
        return f"{first} minus {second} is {_size(row, 'difference')}"
    return f"the {'paired ' * row['paired']}ratio of {first} to {second} is {_size(row, 'ratio')}"


def trust_results(results: Results, name: str) -> Iterator[str]:
    gaps = results.rows("trust_contrasts", model=name, effect="source", status=IDENTIFIED)
    if len(gaps) and results.fits[name].gain_over_coin().sum() > 0:
        yield " ".join([*_most_trusted(results, name, gaps), *_shift_in_trust(results, name)])


def _most_trusted(results: Results, name: str, gaps: pd.DataFrame) -> Iterator[str]:
    places: dict[str, list[str]] = {}
    informed = []
    for condition, rows in gaps.groupby("condition", sort=False):
        lower, upper = (rows[key].fillna(rows[key.removeprefix("simultaneous_")]) for key in SIMULTANEOUS)
        winners = pd.concat([rows["source"][lower > ROUNDING], rows["other"][upper < -ROUNDING]])
        for source, wins in winners.groupby(winners):
            if len(wins) == len(results.trials.sources) - 1:
                places.setdefault(str(source), []).append(condition_label(str(condition)))
                if rows["p_direction"][wins.index].notna().any():
                    informed.append(condition_label(str(condition)))
    if not places:
        yield f"Under the {name} model, no source is clearly the most trusted at the end."
        return
    several = len(results.trials.conditions) > 1
    parts = [
        f"{source} in {listed(conditions)}" if several else source for source, conditions in places.items()
    ]
    yield f"The {name} model implies that the source with most trust at the end is {'; '.join(parts)}."
    if len(informed) < sum(map(len, places.values())):
        yield (
            f"{f'Except in {listed(informed)}, that' if informed else 'That'} follows from the model and the "
            "stimuli, whatever people answer. The comparison of models tests it."
        )


def _shift_in_trust(results: Results, name: str) -> Iterator[str]:
    shifts = results.rows("trust_contrasts", model=name, effect="source × condition", status=IDENTIFIED)
    if results.rating_sources and len(shifts):
        shifts = shifts[shifts[["source", "other"]].isin(results.rating_sources).all(axis=1)]
    if len(results.trials.conditions) != 2 or shifts.empty:
        return
    row = shifts.loc[shifts["difference"].abs().idxmax()].to_dict()
    text = (
        f"From {condition_label(row['reference'])} to {condition_label(row['condition'])}, trust in "
        f"{row['source']} minus trust in {row['other']}"
    )
    largest = f", the largest of {len(shifts)} such changes" * (len(shifts) > 1)
    if pd.isna(row["p_direction"]):
        yield (
            f"{text} moves by {number(row['difference'])}{largest}. Its direction follows from the model, "
            "so only the comparison of models is evidence for it."
        )
    elif _is_clear(row, 0):
        yield f"{text} changes by {_size(row, 'difference')}{largest}."
    else:
        yield f"{text} does not clearly change: {_size(row, 'difference')}{largest}."


def where(results: Results, condition: str) -> str:
    conditions = results.trials.conditions
    return f" in {condition_label(condition)}" if len(conditions) > 1 and condition in conditions else ""


def _is_clear(row: Row, neutral: float) -> bool:
    lower, upper = (row[key] for key in SIMULTANEOUS)
    return bool(lower > neutral or upper < neutral)


def _size(row: Row, column: str) -> str:
    lower, upper = (number(row[key]) for key in SIMULTANEOUS)
    return f"{number(row[column])} (simultaneous 95% interval {lower} to {upper})"
