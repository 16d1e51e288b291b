"""The report's sections, and the five questions that its first screen answers."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from matplotlib.figure import Figure

from bayes_hedge.report.conclusions.verdict import verdict as verdict_of
from bayes_hedge.report.wording import adequacy, conditions, conduct, doubts, ranking, trust, verdict
from bayes_hedge.report.wording.observed_differences import ratings_in_full
from bayes_hedge.report.wording.phrases import Answer
from bayes_hedge.results import Results, once


class Topic(StrEnum):
    """By their titles."""

    DATA = "What people did"
    UNLABELLED = "Learning without feedback"
    MODELS = "Which model"
    FIT = "Whether it fits"
    GROUPS = "Conditions and estimates"
    TRUST = "Trust"
    RATINGS = "Ratings and choices"
    CAVEATS = "What to be careful about"
    CLASSICAL = "Each person fitted alone"

    @property
    def anchor(self) -> str:
        return self.name.lower()


class Question(NamedTuple):
    text: str
    answer: Callable[[Results], Answer]
    figure: str  # its file stem
    topic: Topic  # where the detail is

    def draw(self, results: Results) -> Figure | None:
        return draw() if (draw := self.answer(results).draw) else None


QUESTIONS = (
    Question("What did people do?", conduct.short, "summary_data", Topic.DATA),
    Question(
        "Did they learn whom to trust without feedback?",
        verdict.short,
        "summary_unlabelled",
        Topic.UNLABELLED,
    ),
    Question("Which model predicts their answers best?", ranking.short, "summary_models", Topic.MODELS),
    Question("How do the conditions differ?", conditions.short, "summary_conditions", Topic.GROUPS),
    Question("What should you be careful about?", doubts.short, "summary_caveats", Topic.CAVEATS),
)


@once
def details(results: Results) -> dict[Topic, list[str]]:
    topics = {
        Topic.DATA: conduct.long(results),
        Topic.UNLABELLED: verdict.long(verdict_of(results)),
        Topic.MODELS: ranking.long(results),
        Topic.FIT: adequacy.long(results),
        Topic.GROUPS: conditions.long(results),
        Topic.TRUST: trust.long(results),
        Topic.RATINGS: ratings_in_full(results),
        Topic.CAVEATS: doubts.long(results),
    }
    return {topic: said for topic, sentences in topics.items() if (said := list(sentences))}
