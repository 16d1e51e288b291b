"""Which model predicts best, and how good that is."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE, clear_margin
from bayes_hedge.analysis.labels import BASELINES, CLEARLY_BEATEN
from bayes_hedge.analysis.names import rule_behind
from bayes_hedge.report.conclusions.evidence import Row
from bayes_hedge.report.conclusions.models import leading_model, unreliable_models
from bayes_hedge.results import Results, once
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter


class Outcome(Enum):
    WINNER = auto()  # it clearly beats every other model, and guessing
    TIE = auto()
    GUESSING = auto()  # no model clearly beats it
    ONE_PARTICIPANT = auto()
    UNRELIABLE = auto()
    UNCONVERGED = auto()
    NOT_COMPARED = auto()


@dataclass(frozen=True)
class Ranking:
    outcome: Outcome
    rows: Sequence[Row] = ()  # of the comparison, best first; only if they may be quoted

    @classmethod
    def of(cls, results: Results, stem: str) -> "Ranking":
        rows = results.rows(stem).to_dict("records")
        if any(name in results.unconverged for name in [row["model"] for row in rows] or results.fits):
            return cls(Outcome.UNCONVERGED)
        if not rows:
            return cls(Outcome.NOT_COMPARED)
        if any(row["n_unreliable"] for row in rows):
            return cls(Outcome.UNRELIABLE)
        if len(results.trials.participants) == 1:
            return cls(Outcome.ONE_PARTICIPANT)
        unbeaten = [row["model"] for row in rows if row["standing"] not in CLEARLY_BEATEN]
        if any(name in BASELINES for name in unbeaten):
            return cls(Outcome.GUESSING)
        return cls(Outcome.WINNER if len(unbeaten) == 1 else Outcome.TIE, rows)

    @property
    def leader(self) -> str:
        return str(self.rows[0]["model"])

    @property
    def same(self) -> list[str]:
        """The models that make the leader's predictions."""
        return [row["model"] for row in self.rows[1:] if row["standing"] == "indistinguishable"]

    @property
    def close(self) -> list[Row]:
        return [row for row in self.rows[1:] if row["standing"] == "not clearly worse"]

    @property
    def beaten(self) -> list[Row]:
        return [row for row in self.rows[1:] if row["standing"] in CLEARLY_BEATEN]

    @property
    def rival(self) -> Row:
        """The best that makes other predictions. Guessing is always among them."""
        return [*self.close, *self.beaten][0]


class Gap(Enum):
    """What closes the gap between the best model without habits and the leader."""

    POOLED_LAPSE = auto()
    SINGLE_HABITS = auto()
    SEVERAL_HABITS = auto()
    COULD_BE_CHANCE = auto()


@dataclass(frozen=True)
class HabitGains:
    gap: Gap
    behind: float  # in elpd
    pooling: Row
    helping: Sequence[Row]


@once
def ranking(results: Results) -> Ranking:
    return Ranking.of(results, "comparison")


def against_the_predictor(results: Results) -> Row | None:
    """The leading model's row of the yardstick, whose `verdict` is the conclusion."""
    rows = results.rows("yardstick", model=leading_model(results)).to_dict("records")
    return next((row for row in rows if row["elpd"] > float("-inf")), None)


def people_won(results: Results, against: str) -> Row | None:
    return next(iter(results.rows("head_to_head", against=against).to_dict("records")), None)


def loses_by_trial(results: Results, name: str) -> bool:
    return bool(len(results.rows("comparison_by_trial", model=name, standing="clearly worse")))


def habit_gains(results: Results) -> HabitGains | None:
    if unreliable_models(results) or not (rows := results.rows("control_gains").to_dict("records")):
        return None
    pooling, helping = rows[0], [row for row in rows[1:] if row["clear"]]
    if pooling["gap_left"] < SMALL_DIFFERENCE:
        gap = Gap.POOLED_LAPSE
    elif helping:
        gap = Gap.SINGLE_HABITS
    elif pooling["gap_left"] > clear_margin(pooling["gap_se"], len(results.trials.participants)):
        gap = Gap.SEVERAL_HABITS
    else:
        gap = Gap.COULD_BE_CHANCE
    behind = -results.rows("comparison", model=pooling["model"])["elpd_diff"].item()
    return HabitGains(gap, behind, pooling, helping)


def lacks_its_feedback(results: Results, name: str) -> bool:
    """Whether one of our rules that learn from feedback alone was fitted to trials without any."""
    model = results.fits[name].model
    if not rule_behind(model) or model.learner.name in ("majority", "heuristic"):
        return False
    return not (unlabelled_parameter(model.learner) or results.trials.sequences.labelled.any())
