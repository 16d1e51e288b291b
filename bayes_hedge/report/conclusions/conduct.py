"""What people did."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayes_hedge.analysis.behaviour.observations import ANY_SOURCE
from bayes_hedge.analysis.behaviour.study_tables import ALL_TRIALS
from bayes_hedge.analysis.labels import ALL_CONDITIONS
from bayes_hedge.report.conclusions.evidence import USUAL_LEVEL, Row
from bayes_hedge.results import Results, once


class AdviserGap(NamedTuple):
    """The clearest difference between two advisers in one condition, turned so that it is positive."""

    ahead: str
    behind: str
    row: Row
    is_clear: bool


@dataclass(frozen=True)
class Conduct:
    means: Sequence[Row]  # over all conditions; they describe the sample, and claim nothing beyond it
    gaps: Sequence[AdviserGap]

    def by_source(self, measure: str) -> list[Row]:
        """Highest first."""
        rows = [row for row in self.means if row["measure"] == measure and row["source"] != ANY_SOURCE]
        return sorted(rows, key=lambda row: -row["estimate"])

    def overall(self, measure: str) -> Row | None:
        """Over all advisers, or of the only one."""
        rows = [row for row in self.means if row["measure"] == measure]
        return next((row for row in rows if row["source"] == ANY_SOURCE or len(rows) == 1), None)


@once
def conduct(results: Results) -> Conduct:
    means = results.rows("behaviour", condition=ALL_CONDITIONS, trials=ALL_TRIALS).to_dict("records")
    pairs = results.rows("adviser_contrasts").dropna()
    clearest = pairs.loc[pairs.groupby("condition", sort=False)["p"].idxmin()] if len(pairs) else pairs
    return Conduct(means, [_gap(row) for row in clearest.to_dict("records")])


def _gap(row: Row) -> AdviserGap:
    is_clear = bool(row["p_adjusted"] < USUAL_LEVEL)
    if row["difference"] > 0:
        return AdviserGap(row["source"], row["other"], row, is_clear)
    turned: Row = {
        "difference": -row["difference"],
        "lower": -row["upper"],
        "upper": -row["lower"],
        "t": -row["t"],
    }
    return AdviserGap(row["other"], row["source"], {**row, **turned}, is_clear)
