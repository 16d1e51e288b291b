"""What the best model's parameters say about the groups.

A claim is picked from many contrasts, so it needs the simultaneous interval. None rests on the priors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bayes_hedge.analysis.groups.estimates import FORCED_SIGN
from bayes_hedge.analysis.groups.prior_sensitivity import CONFLICT
from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN, PER_SD
from bayes_hedge.report.conclusions.evidence import PARAMETERS_LEVEL, USUAL_LEVEL, Row, Strength
from bayes_hedge.report.conclusions.models import Defeats, beats_guessing, defeats, grouped_model
from bayes_hedge.report.conclusions.observed_differences import behaviour_differs
from bayes_hedge.report.conclusions.verdict import could_be_a_habit
from bayes_hedge.results import Results, once
from bayes_hedge.specification.identifiability import IDENTIFIED, PRODUCT
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter


class Judged(NamedTuple):
    row: Row
    column: str  # that its simultaneous interval is of
    strength: Strength
    is_understated: bool = (
        False  # a prior that works against a difference cannot have made it, but shrinks it
    )


@dataclass(frozen=True)
class OfParameter:
    name: str
    known: Sequence[Row]  # the group medians that the data determine
    leaning: Sequence[Row]  # and those that rest on the prior
    n_pairs: int  # of conditions that identify it
    pairs: Sequence[Judged]  # those that do not rest on the prior, the clearest first
    trends: Sequence[Judged]  # only those that are at least borderline
    could_be_a_habit: bool

    @property
    def strength(self) -> Strength:
        return max((one.strength for one in (*self.pairs, *self.trends)), default=Strength.UNCLEAR)

    @property
    def finding(self) -> Judged:
        """What gives it that strength."""
        return next(one for one in (*self.pairs, *self.trends) if one.strength is self.strength)

    @property
    def is_compared(self) -> bool:
        """Whether the data, rather than the priors, had a say in some comparison."""
        return any(not one.is_understated for one in self.pairs)

    @property
    def is_swayed(self) -> bool:
        return any(row["prior_sensitivity"] == CONFLICT for row in self.known)


@dataclass(frozen=True)
class Estimates:
    model: str
    parameters: Sequence[OfParameter]
    effects: Sequence[Judged]  # of covariates
    effects_on_priors: Sequence[Row]
    defeats: Defeats


@once
def estimates(results: Results) -> Estimates | None:
    """None if no converged model has groups, or if the best that has describes nobody."""
    name = grouped_model(results)
    if name is None or not beats_guessing(results, name):
        return None
    medians = rule_medians(results, name)
    groups = medians[medians["status"] == IDENTIFIED].groupby("parameter", sort=False) if len(medians) else ()
    effects = results.rows("group", model=name, quantity=PER_SD, status=IDENTIFIED).to_dict("records")
    on_priors = [row for row in effects if row["rests_on_prior"] or FORCED_SIGN in row["note"]]
    return Estimates(
        name,
        [_of_parameter(results, name, str(parameter), rows) for parameter, rows in groups],
        [
            _judged(row, "estimate", USUAL_LEVEL)
            for row in effects
            if not any(row is one for one in on_priors)
        ],
        on_priors,
        defeats(results, name),
    )


def rule_medians(results: Results, name: str) -> pd.DataFrame:
    """The group medians of a model's parameters, apart from the habits that nobody asked for by name."""
    medians = results.rows("group", model=name, quantity=GROUP_MEDIAN)
    return medians[~medians["parameter"].isin(results.fits[name].model.habits)] if len(medians) else medians


def grouped_rows(results: Results, stem: str) -> pd.DataFrame:
    return results.rows(stem, model=grouped_model(results))


def _of_parameter(results: Results, name: str, parameter: str, medians: pd.DataFrame) -> OfParameter:
    own = {"model": name, "parameter": parameter, "status": IDENTIFIED}
    pairs, trends = (results.rows(stem, **own).to_dict("records") for stem in ("contrasts", "trends"))
    leaning = medians[medians["rests_on_prior"]]
    # Once behaviour is known to differ, its part of the chance of a false finding is free again.
    level = USUAL_LEVEL if behaviour_differs(results) else PARAMETERS_LEVEL
    is_unlabelled = unlabelled_parameter(results.fits[name].model.learner) in parameter.split(PRODUCT)
    is_unshown = is_unlabelled and could_be_a_habit(results, name)
    # Where the true α is 0, each condition only sets its own upper limit, and the limits differ.
    most = Strength.BORDERLINE if is_unshown else Strength.CLEAR
    judged = [
        _judged(row, "ratio" if pd.notna(row["ratio"]) else "difference", level, most)._replace(
            is_understated=bool(leaning["condition"].isin([row["condition"], row["reference"]]).any())
        )
        for row in pairs
        if not row["rests_on_prior"]
    ]
    slopes = [_judged(row, "slope", level, most) for row in trends if pairs and not row["rests_on_prior"]]
    return OfParameter(
        parameter,
        medians.drop(leaning.index).to_dict("records"),
        leaning.to_dict("records"),
        len(pairs),
        sorted(judged, key=_clarity, reverse=True),
        [one for one in slopes if one.strength],
        is_unshown,
    )


def _judged(row: Row, column: str, level: float, most: Strength = Strength.CLEAR) -> Judged:
    return Judged(row, column, min(Strength.of_interval(row, column, level), most))


def _clarity(pair: Judged) -> tuple[Strength, bool, float, float]:
    width = pair.row["difference_upper"] - pair.row["difference_lower"]
    return (
        pair.strength,
        not pair.is_understated,
        pair.row["p_direction"],
        abs(pair.row["difference"]) / width,
    )
