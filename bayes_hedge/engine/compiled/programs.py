"""What a loop over trials can give, in plain array code that runs on symbols and on numbers alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from bayes_hedge.engine.compiled.tracing import constant
from bayes_hedge.engine.learner import (
    Learner,
    State,
    decide,
    ended,
    inputs_of,
    log_chance_of_reports,
    with_fixed,
)
from bayes_hedge.parameters.parameter import LAPSE
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import NUMPY, Operations, Values
from bayes_hedge.trials.sequences import Sequences

_LEAST_LAPSE, _LOG_2 = 2e-300, math.log(2)


def _signed_expit(log_odds: Tensor, sign: Tensor) -> Tensor:
    against, plus = np.exp(-log_odds), expit(log_odds)  # which the rule has often worked out already
    return np.where(sign > 0, plus, np.where(against < 1, against * plus, 1 - plus))


_IN_LANES = Operations(np, expit=expit, constant=constant, signed_expit=_signed_expit)
_FOR_RULES = Operations(np, expit=expit, constant=constant, signed_expit=NUMPY.signed_expit)


def fields_of(learner: Learner, sequences: Sequences, counted: Array | bool = True) -> Array:
    """What a program sees of each row: (rows, fields). A row that is not counted adds to no result."""
    counted = sequences.answered & counted
    columns = [sequences.starts_block, sequences.label, sequences.response, counted, sequences.opinions]
    return np.column_stack([*columns, *sequences.inputs(inputs_of(learner)).values()]).astype(float)


class Answer(NamedTuple):
    """On one trial."""

    prediction: Tensor
    given: Tensor
    counted: Tensor


@dataclass(frozen=True, eq=False)
class Program:
    """Gives what the family records of each trial. Its values are the learner's, and then the lapse."""

    learner: Learner

    @property
    def n_values(self) -> int:
        return len(self.learner.parameters) + 1

    @property
    def n_fields(self) -> int:
        return 4 + len(self.learner.sources) + len(inputs_of(self.learner))

    def named(self, values: Tensor) -> Values:
        given = {p.name: values[index] for index, p in enumerate((*self.learner.parameters, LAPSE))}
        return with_fixed(self.learner, given, np.zeros_like(given["lapse"]))

    def start(self, p: Values) -> list[Tensor]:
        zeros = np.stack([np.zeros_like(p["lapse"])] * len(self.learner.sources))
        return [part + np.zeros_like(zeros) for part in self.learner.start(_FOR_RULES, p, zeros)]

    def step(
        self, p: Values, state: Sequence[Tensor], seen: Tensor, replaced: Tensor
    ) -> tuple[list[Tensor], list[Tensor]]:
        """The next state, and this trial's results."""
        starts, label, response, counted = seen[0], seen[1], seen[2], seen[3]
        end, first = 4 + len(self.learner.sources), Program.start(self, p)
        opinions = seen[4:end]
        p = {**p, **{item.key: seen[end + index] for index, item in enumerate(inputs_of(self.learner))}}
        own = tuple(np.where(starts, fresh, old) for fresh, old in zip(first, state, strict=False))
        belief, prediction = decide(_FOR_RULES, self.learner, p, own, opinions)
        given = self.answer(p, prediction, response, counted, replaced) + np.zeros_like(label)
        recorded = self.learner.answer_family.recorded(_IN_LANES, p, prediction, given)
        answer = Answer(recorded + np.zeros_like(label), given, counted)
        trial = ended(_FOR_RULES, self.learner, opinions, label, belief, given)
        results, totals = self.results(p, own, answer), self.add_up(p, state[len(own) :], answer)
        updated = [part + np.zeros_like(opinions) for part in self.learner.update(_FOR_RULES, p, own, trial)]
        if totals and self.learner.trust_reports:  # they join the exponent, which is the log to base 2
            totals[1] = (
                totals[1] + log_chance_of_reports(_FOR_RULES, self.learner, p, tuple(updated)) / _LOG_2
            )
        return [*updated, *totals], results

    def answer(
        self, p: Values, prediction: Tensor, observed: Tensor, counted: Tensor, replaced: Tensor
    ) -> Tensor:
        return observed

    def results(self, p: Values, state: State, answer: Answer) -> list[Tensor]:
        return [answer.prediction]

    def add_up(self, p: Values, totals: Sequence[Tensor], answer: Answer) -> list[Tensor]:
        return []

    def finish(self, p: Values, state: Sequence[Tensor], values: Tensor) -> list[Tensor]:
        return []


class Trust(Program):
    """Gives the log-odds, and then each source's trust before the trial's feedback."""

    def results(self, p: Values, state: State, answer: Answer) -> list[Tensor]:
        return [answer.prediction, *self.learner.reported_trust(_FOR_RULES, p, state)]


class Responses(Program):
    """Replaces a uniform random number for each counted trial by the learner's own response."""

    def answer(
        self, p: Values, prediction: Tensor, observed: Tensor, counted: Tensor, replaced: Tensor
    ) -> Tensor:
        return np.where(
            counted, self.learner.answer_family.draw(_IN_LANES, p, prediction, replaced), observed
        )

    def results(self, p: Values, state: State, answer: Answer) -> list[Tensor]:
        return [answer.given]


@dataclass(frozen=True, eq=False)
class Likelihood(Program):
    """Gives the log-likelihood of the counted responses, and of any ratings and choices.

    Two more values count the responses that followed and defied the sources, on the settled trials.
    """

    linked: frozenset[str] = frozenset()  # the parameters that come on their link scale

    @property
    def n_values(self) -> int:
        return super().n_values + 2

    def named(self, values: Tensor) -> Values:
        given, parameters = dict(super().named(values)), (*self.learner.parameters, LAPSE)
        given |= {p.name: p.to_natural(given[p.name]) for p in parameters if p.name in self.linked}
        return {**given, "lapse": np.maximum(given["lapse"], _LEAST_LAPSE)}  # so that no product reaches 0

    def start(self, p: Values) -> list[Tensor]:
        return [*super().start(p), np.ones_like(p["lapse"]), np.zeros_like(p["lapse"])]

    def results(self, p: Values, state: State, answer: Answer) -> list[Tensor]:
        return []

    def add_up(self, p: Values, totals: Sequence[Tensor], answer: Answer) -> list[Tensor]:
        # A product with its exponent kept apart cannot underflow, and is far cheaper than a sum of logs.
        mantissa, exponent = np.frexp(totals[0] * self.chance(p, answer))
        return [mantissa, totals[1] + exponent]

    def chance(self, p: Values, answer: Answer) -> Tensor:
        chance = self.learner.answer_family.probability(_IN_LANES, p, answer.prediction, answer.given)
        return np.where(answer.counted, chance, 1.0)

    def finish(self, p: Values, state: Sequence[Tensor], values: Tensor) -> list[Tensor]:
        settled = self.learner.answer_family.settled_log_likelihood(_IN_LANES, p, values[-2], values[-1])
        return [np.log(state[-2]) + state[-1] * _LOG_2 + settled]


class SummedLikelihood(Likelihood):
    """The same result as a plain sum, whose gradient needs no logarithm at all."""

    def add_up(self, p: Values, totals: Sequence[Tensor], answer: Answer) -> list[Tensor]:
        return [np.ones_like(totals[0]), totals[1] + np.log2(self.chance(p, answer))]

    def finish(self, p: Values, state: Sequence[Tensor], values: Tensor) -> list[Tensor]:
        return super().finish(p, [1.0, state[-1]], values)
