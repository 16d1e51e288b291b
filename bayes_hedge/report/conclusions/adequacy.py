"""Whether each model reproduces the data."""

from dataclasses import dataclass

import pandas as pd

from bayes_hedge.analysis.checks.predictive import AT_CHANCE
from bayes_hedge.report.conclusions.models import leading_model, usable_models
from bayes_hedge.results import Results, once


@dataclass(frozen=True)
class Adequacy:
    model: str
    n_checked: int
    misses: pd.DataFrame  # the largest first
    is_of_new_people: bool  # it misses nothing for these participants, so any misses are for new ones
    badly_fitted: pd.DataFrame  # participants

    @property
    def n_missed(self) -> int:
        return 0 if self.is_of_new_people else len(self.misses)

    @property
    def n_guessing(self) -> int:
        return sum(AT_CHANCE in reason for reason in self.badly_fitted.get("reason", ()))


@once
def adequacy(results: Results) -> list[Adequacy]:
    """Of the usable models that were checked, best first."""
    found = []
    for name in usable_models(results):
        if n_checked := len(results.rows("predictive_checks", model=name, participants="observed")):
            flagged = results.rows("predictive_checks", model=name, flagged=True)
            flagged = flagged.sort_values("z", key=abs, ascending=False, kind="stable")
            own = flagged[flagged["participants"] == "observed"]
            people = results.rows("misfits", model=name)
            found.append(Adequacy(name, n_checked, own if len(own) else flagged, own.empty, people))
    return found


def adequacy_of_the_best(results: Results) -> Adequacy | None:
    return next((one for one in adequacy(results) if one.model == leading_model(results)), None)


def misfitted_people(results: Results) -> pd.DataFrame:
    return results.rows("misfits", model=leading_model(results))


def misses_spoken_of(results: Results) -> pd.DataFrame:
    """All of the best model's, and the largest of each other one."""
    misses = [one.misses for one in adequacy(results)]
    return pd.concat([*misses[:1], *(rows.head(1) for rows in misses[1:])]) if misses else pd.DataFrame()
