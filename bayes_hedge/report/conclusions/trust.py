"""What the best model implies about trust at the end, and whether the answers had a say in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bayes_hedge.analysis.intervals import ROUNDING, SIMULTANEOUS
from bayes_hedge.analysis.labels import SIGNED_WEIGHT
from bayes_hedge.report.conclusions.evidence import TRUST_LEVEL, USUAL_LEVEL, Row, Strength
from bayes_hedge.report.conclusions.models import Defeats, beats_guessing, defeats, leading_model
from bayes_hedge.results import Results, once
from bayes_hedge.specification.identifiability import IDENTIFIED


@dataclass(frozen=True)
class Shift:
    """The change between conditions in one source's lead over another that the report quotes."""

    rows: pd.DataFrame  # just the one
    strength: Strength | None  # None if its direction follows from the model, whatever people answer
    n_clear: int
    n_tested: int
    favoured: tuple[str, str]  # the two sources, with the more trusted one first
    conditions: tuple[str, str]  # where it is favoured more, and less

    @property
    def row(self) -> Row:
        return self.rows.iloc[0].to_dict()


@dataclass(frozen=True)
class Trust:
    model: str
    most_trusted: Mapping[str, str]  # by condition, where one source clearly leads all others
    from_the_model: Sequence[str]  # the conditions in which that would hold whatever people answered
    shift: Shift | None
    inverted: Sequence[Row]  # sources whose opposite people do
    defeats: Defeats


@once
def trust(results: Results) -> Trust | None:
    name = leading_model(results)
    gaps = results.rows("trust_contrasts", model=name, effect="source", status=IDENTIFIED)
    if name is None or not beats_guessing(results, name):
        return None
    most_trusted, from_the_model = {}, []
    for condition, rows in gaps.groupby("condition", sort=False) if len(gaps) else ():
        lower, upper = (rows[key].fillna(rows[key.removeprefix("simultaneous_")]) for key in SIMULTANEOUS)
        winners = pd.concat([rows["source"][lower > ROUNDING], rows["other"][upper < -ROUNDING]])
        for source, wins in winners.groupby(winners):
            if len(wins) == len(results.trials.sources) - 1:
                most_trusted[str(condition)] = str(source)
                if rows["p_direction"][wins.index].isna().all():
                    from_the_model.append(str(condition))
    found = Trust(
        name,
        most_trusted,
        from_the_model,
        _shift(results, name),
        _inverted(results, name),
        defeats(results, name),
    )
    return found if len(gaps) or found.inverted else None


def shifts_spoken_of(results: Results) -> pd.DataFrame:
    found = trust(results)
    return found.shift.rows if found and found.shift else pd.DataFrame()


def _shift(results: Results, name: str) -> Shift | None:
    """The largest clear change; failing that, the largest borderline one, or the largest of all."""
    shifts = results.rows("trust_contrasts", model=name, effect="source × condition", status=IDENTIFIED)
    if results.rating_sources and len(shifts):
        shifts = shifts[shifts[["source", "other"]].isin(results.rating_sources).all(axis=1)]
    if shifts.empty:
        return None
    strengths = [Strength.of_interval(row, "difference", TRUST_LEVEL) for row in shifts.to_dict("records")]
    strongest = shifts[[one is max(strengths) for one in strengths]]
    rows = strongest.loc[[strongest["difference"].abs().idxmax()]]
    strength = max(strengths) if rows["p_direction"].notna().all() else None
    row = rows.iloc[0]
    sources, conditions = (row["source"], row["other"]), (row["condition"], row["reference"])
    leads = results.rows("trust_contrasts", model=name, effect="source", source=sources[0], other=sources[1])
    is_first_ahead = leads["difference"][leads["condition"].isin(conditions)].sum() >= 0
    return Shift(
        rows,
        strength,
        strengths.count(Strength.CLEAR),
        len(shifts),
        sources if is_first_ahead else sources[::-1],
        conditions if is_first_ahead == (row["difference"] > 0) else conditions[::-1],
    )


def _inverted(results: Results, name: str) -> list[Row]:
    """Each interval is widened for their number, since any one of them would be reported."""
    if results.rows("final_trust", model=name, measure=SIGNED_WEIGHT, status=IDENTIFIED).empty:
        return []
    count = len(results.trials.sources) * len(results.trials.conditions)
    table = results.fits[name].final_trust(interval=1 - USUAL_LEVEL / count, seed=results.seed)
    return [row for row in table.to_dict("records") if row["upper"] < 0]
