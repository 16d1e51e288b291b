"""Trusting those who agree with oneself, after Pescetelli and Yeung (2021)."""

from typing import Self

from bayes_hedge.engine.learner import SpecialCase, State, Trial
from bayes_hedge.errors import InputError
from bayes_hedge.learners.accuracy import Accuracy, step
from bayes_hedge.learners.hedge import ALPHA
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.table import SELF


class Agreement(Accuracy):
    """Without a label, it takes its own first answer for the truth, at α times the rate.

    That answer is the source `own`. A column `confidence` scales the rate by its rank.
    """

    name = "agreement"
    parameters = (*Accuracy.parameters, ALPHA)

    def __init__(self, own: str = SELF, confidence: str = "") -> None:
        self.own, self.confidence = own, confidence
        self.ranked_columns = (confidence,) if confidence else ()

    def for_sources(self, sources: tuple[str, ...]) -> Self:
        if self.own not in sources:
            raise InputError(
                f"The agreement model needs one's own first answer, but no source is called {self.own!r}: "
                f"there are {listed(sources)}. Name it, as in agreement+own:{sources[0]}."
            )
        return super().for_sources(sources)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (record,), labelled = state, abs(trial.label) > 0
        place, family = self.sources.index(self.own), self.answer_family
        first = trial.opinions[place]
        confidence = p[f"rank of {self.confidence}"] if self.confidence else 1.0
        by_label = self.moved(xp, record, trial, self.support(xp, trial), step(xp, p["rate"]))
        share = family.given(xp, first) * step(xp, p["alpha"] * p["rate"] * confidence)
        by_agreement = self.moved(xp, record, trial, family.matches(xp, trial.opinions, first), share)
        # Agreeing with oneself is no evidence.
        kept = [record[k] if k == place else by_agreement[k] for k in range(len(self.sources))]
        return (xp.where(labelled, by_label, xp.stack(kept)),)

    def special_cases(self) -> list[SpecialCase]:
        return [(Accuracy(), {"alpha": 0.0})]
