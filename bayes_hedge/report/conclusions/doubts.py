"""What should not be relied on, gravest first."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd

from bayes_hedge.analysis.comparison.yardstick import POOR
from bayes_hedge.report.conclusions.adequacy import adequacy_of_the_best
from bayes_hedge.report.conclusions.models import beats_guessing, leading_model, unreliable_models
from bayes_hedge.report.conclusions.parameters import estimates, rule_medians
from bayes_hedge.report.conclusions.ranking import against_the_predictor
from bayes_hedge.results import Results, once
from bayes_hedge.specification.identifiability import IDENTIFIED


class Kind(Enum):
    UNCONVERGED = auto()
    READING = auto()
    UNRELIABLE = auto()
    GUESSING = auto()
    MISSES = auto()
    POOR = auto()
    BEATEN = auto()  # the model that gives the estimates is, somewhere
    NOT_IDENTIFIED = auto()
    LEFT_OPEN = auto()
    SWAYED = auto()  # by the priors
    TRUST_CURVES = auto()


class Doubt(NamedTuple):
    kind: Kind
    names: Sequence[str] = ()  # of the models or the parameters concerned
    n: int = 0
    out_of: int = 0
    is_partial: bool = False  # it holds in some conditions only


def reading_warnings(results: Results) -> list[str]:
    return [note for note in results.notes if note.removeprefix("Ratings: ").startswith("Warning: ")]


@once
def doubts(results: Results) -> list[Doubt]:
    return list(_doubts(results))


def failed_checks(results: Results) -> pd.DataFrame:
    """Each kind of check that was made, with how many failed of how many."""
    fits, counts = results.fits, {}
    if results.unconverged or not results.provisional:
        counts["models whose fitting failed"] = len(results.unconverged), len(fits)
    if results.provisional:
        counts["models with only a short run"] = sum(fit.is_provisional for fit in fits.values()), len(fits)
    elif len(results.rows("comparison")):
        counts["models with an unreliable score"] = len(unreliable_models(results)), len(fits)
    if best := adequacy_of_the_best(results):
        counts["patterns the best model misses"] = best.n_missed, best.n_checked
        counts["people whom it describes badly"] = len(best.badly_fitted), len(results.trials.participants)
    if (fitted := estimates(results)) and len(medians := rule_medians(results, fitted.model)):
        counts["estimates the data leave open"] = int(medians["rests_on_prior"].sum()), len(medians)
    return pd.DataFrame([(name, *own) for name, own in counts.items()], columns=["check", "failed", "of"])


def _doubts(results: Results) -> Iterator[Doubt]:
    if results.unconverged:
        yield Doubt(Kind.UNCONVERGED, results.unconverged)
    if warnings := reading_warnings(results):
        yield Doubt(Kind.READING, n=len(warnings))
    if shaky := unreliable_models(results):
        yield Doubt(Kind.UNRELIABLE, shaky)
    if (name := leading_model(results)) and not beats_guessing(results, name):
        yield Doubt(Kind.GUESSING)
        return
    if (row := against_the_predictor(results)) and row["verdict"] == POOR:
        yield Doubt(Kind.POOR, [row["model"]])
    if (best := adequacy_of_the_best(results)) and best.n_missed:
        yield Doubt(Kind.MISSES, [best.model], best.n_missed, best.n_checked)
    if fitted := estimates(results):
        if fitted.defeats:
            yield Doubt(Kind.BEATEN, [fitted.model])
        medians = rule_medians(results, fitted.model)
        if len(medians) and len(rows := medians[medians["rests_on_prior"]]):
            # What more data could settle comes first, since only the first names are shown.
            measurable = rows["parameter"][rows["status"] == IDENTIFIED]
            names = list(dict.fromkeys([*measurable, *rows["parameter"]]))
            kind = Kind.LEFT_OPEN if len(measurable) else Kind.NOT_IDENTIFIED
            yield Doubt(
                kind, names, len(rows), len(medians), medians["parameter"].isin(names).sum() > len(rows)
            )
        if swayed := [one.name for one in fitted.parameters if one.is_swayed and not one.leaning]:
            yield Doubt(Kind.SWAYED, swayed)
    yield Doubt(Kind.TRUST_CURVES)
