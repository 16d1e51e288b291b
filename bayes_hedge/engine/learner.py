"""What a learner is: parameters, a starting state and a pure step.

A rule is written once against `xp`, which stands for NumPy or PyTensor. Per-source arrays have the
sources on axis 0; everything after it is a batch of participants and parameter values.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType, ModuleType
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import expit

from bayes_hedge.parameters.parameter import LAPSE, Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.trials.inputs import Input

# The log-odds of a sure answer. It is finite because infinities poison gradients.
CERTAIN = 1e200
NO_TRUST = np.array(-CERTAIN)  # as a log; an array, or PyTensor would try it in single precision

Values = Mapping[str, Tensor]
State = tuple[Tensor, ...]


class Operations:
    """An array module, plus the few functions that NumPy and PyTensor name differently."""

    def __init__(self, module: ModuleType, **renamed: Callable[..., Tensor]) -> None:
        self._module = module
        self.__dict__.update(renamed)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


NUMPY = Operations(np, expit=expit, constant=lambda value: value)


class Trial(NamedTuple):
    """What a learner has seen by the end of a trial."""

    opinions: Tensor  # per source: −1, 1, or 0 when silent
    label: Tensor  # −1, 1, or 0 when not shown
    log_odds: Tensor  # the learner's own prediction of +1
    response: Tensor  # −1, 1, or 0 when missed; None unless the learner sets `uses_responses`


class Learner:
    """Subclass this with a `name`, `parameters`, `log_trust` and `update`.

    `update` gets a `trial` with `opinions`, `label` (both −1, 1, or 0 for none) and the learner's own
    `log_odds`. Three attributes are optional:

    - `input_columns = ("confidence",)` puts that column's value on the trial into `p`, except in `start`. An
      empty cell is an error, unless a mapping such as `{"confidence": 0.5}` says what stands for it.
    - `uses_responses = True` makes `trial.response` available. Responses are then no longer independent given
      the parameters, so comparison by trial is refused.
    - `ignores_agreement = True` skips trials on which all sources agree, which are 62% of Experiment 1. That
      is right for the plain hedges, and the claim is tested.
    """

    name: str = ""
    parameters: tuple[Parameter, ...] = ()
    sources: tuple[str, ...] = ()

    # Both defaults are the safe ones: no shortcut is taken, and responses are out of reach.
    uses_responses: bool = False  # the update reads `trial.response`
    ignores_agreement: bool = False  # when all sources agree, it follows them and learns nothing

    # Columns whose value on the trial is in `p`. A mapping also says what stands for an empty cell.
    input_columns: Sequence[str] | Mapping[str, float | None] = ()

    _fixed: Mapping[str, float] = MappingProxyType({})  # parameters of the rule's family that it holds still
    _signed = False  # `log_trust` gives weights that are reported as they are
    _before_learning: tuple[str, ...] = ()  # parameters that no treatment can have changed
    _shared: tuple[str, ...] = ()  # parameters with one group for all conditions, unless a model frees them
    _lapse = LAPSE
    _lasting = 0  # the last parts of the state that the compiled loops keep from one block to the next
    _undecided = False  # it needs trials to know its parameters

    def for_sources(self, sources: tuple[str, ...]) -> Self:
        """A copy that knows the sources' names."""
        bound = copy.copy(self)
        bound.sources = tuple(sources)
        return bound

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        """The state at the start of a block: a tuple of arrays shaped like `zeros`, one value per source."""
        return (zeros,)

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        """The log of each source's trust, up to a constant."""
        raise NotImplementedError

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        """The log-odds of +1. By default, a vote of the speakers weighted by trust."""
        return weighted_vote(xp, self.log_trust(xp, p, state), opinions)

    def respond(self, xp: Operations, p: Values, log_odds: Tensor) -> Tensor:
        """The log-odds of answering +1, before any lapse."""
        return log_odds

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        """The state after the trial."""
        raise NotImplementedError

    def _answer(self, xp: Operations, p: Values, state: State, opinions: Tensor, belief: Tensor) -> Tensor:
        """`respond`, for a learner whose answers depend on more than its belief."""
        return self.respond(xp, p, belief)

    def _in_answers(self, p: Values, weights: Tensor) -> Tensor:
        """Signed weights as they bear on the answer."""
        return weights

    def _inputs(self) -> tuple[Input, ...]:
        given = (self.input_columns,) if isinstance(self.input_columns, str) else self.input_columns
        return tuple(
            Input(name, missing=given[name] if isinstance(given, Mapping) else None) for name in given
        )

    def _simpler(self) -> list[tuple["Learner", dict[str, float]]]:
        """Learners with one feature fewer, and the values at which this one equals each."""
        return []


class WeightedSum(Learner):
    """A learner that adds up opinions with weights that can be negative. Define `weights` and `update`."""

    _signed = True

    def weights(self, xp: Operations, p: Values, state: State) -> Tensor:
        """The log-odds that each source's word adds. Tables and figures show it as that source's trust."""
        raise NotImplementedError

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        return self.weights(xp, p, state)

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        return xp.sum(opinions * self.weights(xp, p, state), axis=0)


def decide(
    xp: Operations, learner: Learner, p: Values, state: State, opinions: Tensor
) -> tuple[Tensor, Tensor]:
    """The log-odds that the learner believes, and those with which it answers."""
    belief = learner.predict(xp, p, state, opinions)
    return belief, learner._answer(xp, p, state, opinions, belief)


def shown_trust(learner: Learner, p: Values, state: State) -> Tensor:
    """Each source's share of the trust, or its signed weight."""
    log_trust = learner.log_trust(NUMPY, p, state) + np.zeros_like(state[0])
    if learner._signed:
        return learner._in_answers(p, log_trust)
    weight = np.exp(log_trust - np.max(log_trust, axis=0))
    return weight / np.sum(weight, axis=0)


def weighted_vote(xp: Operations, log_trust: Tensor, opinions: Tensor) -> Tensor:
    """The log of the trust behind +1 over the trust behind −1; 0 if nobody spoke."""
    plus, minus = opinions > 0, opinions < 0
    # Each side is scaled by its own most trusted source, so that neither sum can underflow.
    top_plus = xp.constant(xp.max(xp.where(plus, log_trust, NO_TRUST), axis=0))
    top_minus = xp.constant(xp.max(xp.where(minus, log_trust, NO_TRUST), axis=0))
    weight = xp.exp(log_trust - xp.where(plus, top_plus, xp.where(minus, top_minus, log_trust)))
    for_plus, for_minus = xp.sum(weight * plus, axis=0), xp.sum(weight * minus, axis=0)
    # A side without speakers gets weight 1 at NO_TRUST.
    ratio = (for_plus + xp.equal(for_plus, 0)) / (for_minus + xp.equal(for_minus, 0))
    return (top_plus - top_minus) + xp.log(ratio)
