"""The figures behind a verdict: how much better learners predict than their partners, and by what effect."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayes_hedge.analysis.comparison.loo import clear_margin, standard_error
from bayes_hedge.analysis.comparison.loo_elpd import Elpd, loo_elpd
from bayes_hedge.analysis.intervals import median_and_interval
from bayes_hedge.analysis.unlabelled.effect_size import answers_changed, labels_worth
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import NO_EFFECT
from bayes_hedge.specification.model import Model
from bayes_hedge.specification.partners import pair_up, testable_conditions
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

ENDS = ("", "_lower", "_upper")


class Lead(NamedTuple):
    """Of one model over another, in predicting a left-out participant."""

    model: str
    against: str
    gain: float
    error: float
    is_clear: bool


@dataclass(frozen=True, eq=False)
class Evidence:
    """`conditions` is always a flag for each condition."""

    trials: Trials
    fits: Mapping[str, Posterior]

    @property
    def models(self) -> dict[str, Model]:
        return {name: fit.model for name, fit in self.fits.items()}

    @cached_property
    def pairs(self) -> dict[str, str]:
        """Each learner whose unlabelled learning has an effect here, with its partner."""

        def has_effect(fit: Posterior) -> bool:
            return any(fit.status[unlabelled_parameter(fit.model.learner)] != NO_EFFECT)

        pairs = pair_up(self.models, self.trials)
        return {name: own for name, own in pairs.items() if has_effect(self.fits[name])}

    @cached_property
    def testable(self) -> Array:
        return testable_conditions(self.trials, (self.fits[name].model.learner for name in self.pairs))

    @property
    def paired(self) -> dict[str, Posterior]:
        return {name: self.fits[name] for name in (*self.pairs, *self.pairs.values())}

    def count_alike(self, *names: str) -> bool:
        """A fit with no lapse leaves out the responses that it cannot explain, which flatters its score."""
        return len({self.fits[name].counted.tobytes() for name in names}) == 1

    def unreliable(self, lead: Lead) -> list[str]:
        return [name for name in (lead.model, lead.against) if self._elpds(name).unreliable.any()]

    def lead(
        self, models: Collection[str], against: Collection[str], conditions: Array | None = None
    ) -> Lead:
        """Of the best of `models` over the best of the others, on everybody or in these conditions."""
        first, second = (max(names, key=lambda n: self._elpds(n).elpd.sum()) for names in (models, against))
        gains = self._terms(first, conditions) - self._terms(second, conditions)
        error = standard_error(gains)
        return Lead(first, second, float(gains.sum()), error, gains.sum() > clear_margin(error, len(gains)))

    def effect(self, name: str, conditions: Array) -> dict[str, float]:
        """The median and the 95% interval of each measure."""
        columns: dict[str, float] = {}
        for measure in (answers_changed, labels_worth):
            draws = measure(self.fits[name], conditions & self.testable)
            figures = [np.nan] * 3 if draws is None else median_and_interval(draws, 0.95)
            columns |= {measure.__name__ + end: x for end, x in zip(ENDS, figures, strict=True)}
        return columns

    def _terms(self, name: str, conditions: Array | None) -> Array:
        elpds = self._elpds(name)
        if conditions is None:
            return elpds.elpd
        return np.asarray(elpds.of_units(name)[conditions[self.trials.unit_condition]])

    def _elpds(self, name: str) -> Elpd:
        return loo_elpd(self.fits[name], "participant")
