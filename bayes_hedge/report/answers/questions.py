"""The questions, in the order in which they are answered."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from bayes_hedge.report.answers.answer import Answer
from bayes_hedge.report.answers.best_model import best_model
from bayes_hedge.report.answers.caveats import caveats
from bayes_hedge.report.answers.conditions import conditions
from bayes_hedge.report.answers.data import data
from bayes_hedge.report.answers.unlabelled import unlabelled
from bayes_hedge.report.findings.topics import Topic
from bayes_hedge.results import Results


class Question(NamedTuple):
    text: str
    answer: Callable[[Results], Answer]
    figure: str  # its file stem
    topic: Topic  # where the detail is

    def draw(self, results: Results) -> Figure | None:
        return draw() if (draw := self.answer(results).draw) else None


QUESTIONS = (
    Question("What did people do?", data, "summary_data", Topic.DATA),
    Question("Do they learn from unlabelled trials?", unlabelled, "summary_unlabelled", Topic.UNLABELLED),
    Question("Which model predicts them best, and how well?", best_model, "summary_models", Topic.MODELS),
    Question("How do the conditions differ?", conditions, "summary_conditions", Topic.GROUPS),
    Question("What should not be trusted?", caveats, "summary_caveats", Topic.CAVEATS),
)
