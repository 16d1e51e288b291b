"""Any learner, one trial at a time, for use outside experiments."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_hedge.engine.learner import Trial, decide, inputs_of
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.families.binary import PLUS
from bayes_hedge.simulation.tracing import checked_lapse, checked_values
from bayes_hedge.specification.model import ModelLike
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.arguments import number, whole_number
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.operations import NUMPY

Opinions: TypeAlias = Sequence[float | None] | Mapping[str, float | None] | Array | pd.Series
Inputs: TypeAlias = Mapping[str, float] | None


def tuned_eta(n_trials: int, n_sources: int) -> float:
    """sqrt(8 ln K / T), which holds the standard hedge's expected regret within sqrt(T ln K / 2).

    The guarantee is for T labelled trials on which all K sources speak, without a lapse.

    The delusional hedge has none once it meets unlabelled trials.
    """
    sources, trials = whole_number("n_sources", n_sources, 2), whole_number("n_trials", n_trials, 1)
    return math.sqrt(8 * math.log(sources) / trials)


class OnlineLearner:
    """Combines the opinions of `sources` (their names, or how many) and learns whom to trust.

    Keywords give the parameters, as in `OnlineLearner(["a", "b"], eta=0.4, alpha=0.5)`. Opinions are −1,
    1, or None for a silent source: a list in the sources' order, or a mapping by name. A model that
    reads columns takes their values as `inputs`, by name.

    0 is refused, so that 0/1 coding cannot be misread. The input of a `scale` is a rank from 0 to 1, and so
    is "(progress)" for `drift`.
    """

    def __init__(
        self,
        sources: int | Sequence[str],
        model: ModelLike = "delusional",
        *,
        lapse: float | None = None,
        **values: float,
    ) -> None:
        self.sources = _source_names(sources)
        self.model = resolve_model(model).for_sources(self.sources)
        if self.model.awaits_trials:
            raise InputError(
                "+controls needs a table of trials. Name the controls, as in standard+side+vote."
            )
        self._lapse = checked_lapse(self.model, lapse)
        self._values = {name: np.full((1, 1), v) for name, v in checked_values(self.model, values).items()}
        self._state = self.model.learner.start(NUMPY, self._values, np.zeros((len(self.sources), 1, 1)))
        middling = {item.key: np.full((1, 1), 0.5) for item in inputs_of(self.model.learner)}
        self._latest = self._values | middling
        self._expected_mistakes, self._source_mistakes = 0.0, np.zeros(len(self.sources))

    def predict(self, opinions: Opinions, inputs: Inputs = None) -> float:
        """The probability of answering +1. It changes nothing."""
        return self._predict(self._read(opinions), self._with(inputs))[1]

    def update(
        self,
        opinions: Opinions,
        label: float | None = None,
        response: float | None = None,
        inputs: Inputs = None,
    ) -> None:
        """Learn from one trial, with its label if there is one.

        `response` is the answer that was given, for a learner that learns from its own answers.
        """
        learner, said = self.model.learner, self._read(opinions)
        truth, answer = _answer("The label", label), _answer("The response", response)
        self._latest = self._with(inputs)
        belief, says_plus = self._predict(said, self._latest)
        answered = np.full((1, 1), answer) if learner.uses_responses else None
        trial = Trial(said, np.full((1, 1), truth), belief, answered)
        self._state = learner.update(NUMPY, self._latest, self._state, trial)
        if truth:
            self._expected_mistakes += 1 - says_plus if truth > 0 else says_plus
            self._source_mistakes += (1 - said[:, 0, 0] * truth) / 2

    @property
    def trust(self) -> pd.Series:
        """The trust in each source now. It sums to 1, unless the model has signed weights."""
        trust = self.model.learner.reported_trust(NUMPY, self._latest, self._state)
        return pd.Series(trust[:, 0, 0], pd.Index(self.sources, name="source"), name="trust")

    @property
    def regret(self) -> float:
        """Expected mistakes on the labelled trials so far, less the best source's. Silence counts ½."""
        return self._expected_mistakes - float(self._source_mistakes.min())

    def _predict(self, said: Array, values: Mapping[str, Array]) -> tuple[Array, float]:
        belief, log_odds = decide(NUMPY, self.model.learner, values, self._state, said)
        plus = self.model.family.probability(NUMPY, {**values, "lapse": self._lapse}, log_odds, PLUS)
        return belief, float(plus.item())

    def _with(self, inputs: Inputs) -> dict[str, Array]:
        """The parameters and this trial's inputs. With no table to rank in, a rank is given outright."""
        wanted, given, values = inputs_of(self.model.learner), inputs or {}, dict(self._values)
        for name in given.keys() - {item.column for item in wanted}:
            raise unknown("input", name, [item.column for item in wanted], f"the {self.model.name} model")
        for item in wanted:
            limits = (0, 1) if item.ranked else ()
            value = number(f"inputs[{item.column!r}]", given.get(item.column, item.missing), *limits)
            values[item.key] = np.full((1, 1), value)
        return values

    def _read(self, opinions: Opinions) -> Array:
        if isinstance(opinions, Mapping | pd.Series):
            opinions = dict(opinions)
            for name in opinions:
                if name not in self.sources:
                    raise unknown("source", name, self.sources, "the opinions")
            opinions = [opinions.get(name) for name in self.sources]
        if np.array(opinions, dtype=object).shape != (len(self.sources),):
            raise InputError(f"Give {len(self.sources)} opinions, one per source, not {opinions!r}.")
        pairs = zip(self.sources, opinions, strict=True)
        return np.reshape([_answer(f"The opinion of {name!r}", value) for name, value in pairs], (-1, 1, 1))

    def __repr__(self) -> str:
        return f"<OnlineLearner: {self.model.name}, {len(self.sources)} sources, regret {self.regret:.3g}>"


def _source_names(sources: int | Sequence[str]) -> tuple[str, ...]:
    if isinstance(sources, Integral):
        count = whole_number("The number of sources", sources, 1)
        check_memory(count * 100, f"A learner of {count:,} sources", "Give fewer.")
        return tuple(str(k + 1) for k in range(count))
    names = tuple(sources) if np.iterable(sources) and not isinstance(sources, str | set) else ()
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f"sources is their number, or a list of distinct names, not {sources!r}.")
    return names


def _answer(what: str, value: object) -> float:
    if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
        return 0.0
    # Taking 0 for "none" would silently misread answers coded as 0 and 1.
    if isinstance(value, bool) or not isinstance(value, Real) or value not in (-1, 1):
        raise InputError(f"{what} must be -1, 1 or None, not {value!r}.")
    return float(value)
