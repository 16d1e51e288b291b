"""What a fit implies about final trust, and whether the responses had a say in it."""

from collections.abc import Iterator

import pandas as pd

from bayes_hedge.analysis.intervals import ROUNDING, SIMULTANEOUS
from bayes_hedge.analysis.labels import SIGNED_WEIGHT, condition_label
from bayes_hedge.report.findings.best_model import not_the_best, usable_models
from bayes_hedge.report.findings.groups import beats_a_coin
from bayes_hedge.report.findings.phrases import is_clear, size_of, where
from bayes_hedge.results import Results
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.wording import listed, number

# The parameters' comparisons already use up a 5% chance of a false finding, so a change of trust needs 99%.
_TO_99 = 2.576 / 1.960


def trust_results(results: Results, name: str) -> Iterator[str]:
    gaps = results.rows("trust_contrasts", model=name, effect="source", status=IDENTIFIED)
    if len(gaps) and beats_a_coin(results, name):
        sentences = [*_most_trusted(results, name, gaps), *_shift_in_trust(results, name)]
        yield " ".join([*sentences, *not_the_best(results, name)])
    final = results.rows("final_trust", model=name, measure=SIGNED_WEIGHT, status=IDENTIFIED)
    if len(final) and beats_a_coin(results, name):
        yield from _inverted(results, name)


def _inverted(results: Results, name: str) -> Iterator[str]:
    """Each interval is widened for their number, since any one of them would be reported."""
    trials, fit = results.trials, results.fits[name]
    table = fit.final_trust(
        interval=1 - 0.05 / (len(trials.sources) * len(trials.conditions)), seed=results.seed
    )
    if below := [
        f"{r['source']}{where(results, r['condition'])}" for r in table.to_dict("records") if r["upper"] < 0
    ]:
        yield f"Under the {name} model, people end up doing the opposite of what is said by {listed(below)}."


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


def shifts_spoken_of(results: Results) -> pd.DataFrame:
    return _quoted(_shifts(results, next(iter(usable_models(results)), None)))


def _shifts(results: Results, name: str | None) -> pd.DataFrame:
    shifts = results.rows("trust_contrasts", model=name, effect="source × condition", status=IDENTIFIED)
    if results.rating_sources and len(shifts):
        shifts = shifts[shifts[["source", "other"]].isin(results.rating_sources).all(axis=1)]
    return shifts


def _excluding_zero(shifts: pd.DataFrame, stretch: float) -> pd.DataFrame:
    estimate = shifts["difference"]
    lower, upper = (estimate + stretch * (shifts[end] - estimate) for end in SIMULTANEOUS)
    return shifts[(lower > 0) | (upper < 0)]


def _quoted(shifts: pd.DataFrame) -> pd.DataFrame:
    """The largest clear change; failing that, the largest borderline one, or the largest of all."""
    if shifts.empty:
        return shifts
    rows = next(filter(len, (_excluding_zero(shifts, _TO_99), _excluding_zero(shifts, 1), shifts)))
    return rows.loc[[rows["difference"].abs().idxmax()]]


def _shift_in_trust(results: Results, name: str) -> Iterator[str]:
    shifts = _shifts(results, name)
    for row in _quoted(shifts).to_dict("records"):
        text = (
            f"From {condition_label(row['reference'])} to {condition_label(row['condition'])}, trust in "
            f"{row['source']} minus trust in {row['other']}"
        )
        largest = f", the largest of {len(shifts)} such changes" if len(shifts) > 1 else ""
        if pd.isna(row["p_direction"]):
            yield (
                f"{text} moves by {number(row['difference'])}{largest}. Its direction follows from the "
                "model, so only the comparison of models is evidence for it."
            )
        elif not is_clear(row, 0):
            yield f"{text} does not clearly change: {size_of(row, 'difference')}{largest}."
        elif not (clear := len(_excluding_zero(shifts, _TO_99))):
            yield (
                f"{text} may change, by {size_of(row, 'difference')}. That is borderline: since the report "
                "also compares the parameters, it could be chance."
            )
        else:
            yield f"{text} changes by {size_of(row, 'difference')}."
            if clear > 1:
                yield f"Of {len(shifts)} such changes, {clear} are clear, and this is the largest."
            elif len(shifts) > 1:
                yield f"Of {len(shifts)} such changes, only this one is clear."
