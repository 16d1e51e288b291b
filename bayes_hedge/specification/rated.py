"""Trials and a model as the user gave them, with any ratings that the model is to be fitted to."""

from collections.abc import Iterable

from bayes_hedge.engine.learner import report_inputs
from bayes_hedge.errors import InputError
from bayes_hedge.families.reports import with_reports
from bayes_hedge.reading.paths import TableSource
from bayes_hedge.reading.ratings import read_ratings
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.specification.model import Model, model
from bayes_hedge.trials.ratings import Ratings
from bayes_hedge.trials.table import Trials


def rated(
    trials: TrialsLike, asked: Model, ratings: TableSource | Ratings | None, scored: Scored | None = None
) -> tuple[Trials, Model]:
    """A model that names neither `+ratings` nor `+choices` gets whichever the table holds."""
    trials = with_scored(read_trials(trials), scored)
    if ratings is None:
        return trials, asked
    trials, kinds = with_reports(trials, read_ratings(ratings, trials))
    return trials, asked if asked.learner.trust_reports else model(asked, controls=kinds)


def reports_of(trials: Trials, fitted: Model) -> bytes:
    """The same for two fits to the same ratings and choices, which a fingerprint does not cover."""
    return b"".join(own.tobytes() for own in trials.sequences.inputs(report_inputs(fitted.learner)).values())


def refuse_rated(models: Iterable[Model], what: str) -> None:
    for item in (item for item in models if item.learner.trust_reports):
        raise InputError(
            f"{what} would mix up answers and ratings, because {item.name} is fitted to both. Use compare, "
            "which scores them apart."
        )
