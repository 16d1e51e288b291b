"""What a learner is: parameters, a starting state and a pure step.

A rule is written once against `xp`, which stands for NumPy or PyTensor. Per-source arrays have the
sources on axis 0; everything after it is a batch of participants and parameter values.
"""

import copy
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Self

from bayes_hedge.errors import InputError
from bayes_hedge.families.binary import BINARY
from bayes_hedge.families.family import Family
from bayes_hedge.families.reports import Report
from bayes_hedge.families.trial import Trial as Trial
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.scales import IN_WORDS, TWO_SIDED

State = tuple[Tensor, ...]
SpecialCase = tuple["Learner", dict[str, float]]


class Learner:
    """Subclass this with a `name`, `parameters`, `log_trust` and `update`.

    `update` gets a `trial` with `opinions`, `label` (both −1, 1, or 0 for none) and the learner's own
    `log_odds`. Everything else is optional, and the built-in learners use nothing that is not listed here.

    - `input_columns = ("confidence",)` puts that column's value on the trial into `p`, except in `start`. An
      empty cell is an error, unless a mapping such as `{"confidence": 0.5}` says what stands for it.
    - `ranked_columns = ("confidence",)` puts its rank within the participant, from 0 to 1, into
      `p["rank of confidence"]`.
    - `uses_responses = True` makes `trial.response` available. Responses are then no longer independent given
      the parameters, so comparison by trial is refused.
    - `ignores_agreement = True` skips trials on which all sources agree, which are 62% of Experiment 1. That
      is right for the plain hedges, and the claim is tested.
    - `held_values = {"alpha": 0}` names what a larger rule estimates and this one holds still. `fit_mle` then
      lists it as fixed.
    - `unlabelled_parameter = "echo"` names the parameter that scales all learning from trials without a
      label, and does nothing else. The learner then takes part in the verdict, against itself with that
      parameter fixed at 0. Both claims are tested.
    - `answer_kinds = ("binary", "confidence", "number", "options")` says which kinds of answer it serves; by
      default the first two. For the others, write `update` with `losses` or `support`, and define no
      `predict`.
    """

    name: str = ""
    parameters: tuple[Parameter, ...] = ()
    sources: tuple[str, ...] = ()

    # Both defaults are the safe ones: no shortcut is taken, and responses are out of reach.
    uses_responses: bool = False  # the update reads `trial.response`
    ignores_agreement: bool = False  # when all sources agree, it follows them and learns nothing

    input_columns: Sequence[str | Input] | Mapping[str, float | None] = ()
    ranked_columns: Sequence[str] = ()
    held_values: Mapping[str, float] = MappingProxyType({})
    unlabelled_parameter: str = ""
    fixed_values: Mapping[str, float] = MappingProxyType({})  # set by `fixed=`; these are not in `parameters`
    has_signed_weights = False  # `log_trust` gives weights that are reported as they are
    answer_kinds: tuple[str, ...] = TWO_SIDED
    answer_family: Family = BINARY
    trust_reports: tuple[Report, ...] = ()  # what `+ratings` and `+choices` add

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        # A new way to predict outdates the inherited way to do so with likings.
        latest = next(vars(c) for c in cls.__mro__ if {"predict", "predict_with_likings"} & vars(c).keys())
        if "predict_with_likings" not in latest:
            cls.predict_with_likings = _adding_likings  # type: ignore[method-assign]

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
        return self.answer_family.pooled(xp, p, self.log_trust(xp, p, state), opinions)

    def predict_with_likings(
        self, xp: Operations, p: Values, state: State, opinions: Tensor, liking: Tensor, log_scale: Tensor
    ) -> Tensor:
        """`predict` under the controls `bias` and `scale`, which give each source these two numbers.

        If you define `predict` and not this, both are added to the log-odds of what that source says.
        """
        return self.answer_family.pooled(xp, p, self.log_trust(xp, p, state) + liking + log_scale, opinions)

    def respond(self, xp: Operations, p: Values, log_odds: Tensor) -> Tensor:
        """The log-odds of answering +1, before any lapse."""
        return log_odds

    def respond_from_state(
        self, xp: Operations, p: Values, state: State, opinions: Tensor, belief: Tensor
    ) -> Tensor:
        """`respond`, for a learner whose answers depend on more than its belief."""
        return self.respond(xp, p, belief)

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        """The state after the trial."""
        raise NotImplementedError

    def losses(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        """The hedge's loss for each source on this trial, less a silent source's, for any kind of answer.

        Without a label it is 0, or with `alpha` that many times the loss that the learner expects.
        """
        return self.answer_family.losses(xp, trial, alpha)

    def support(self, xp: Operations, trial: Trial, alpha: Tensor | None = None) -> Tensor:
        """How far the label bore each source out: up to 1, and 0 for a guess or for silence.

        Without a label it is 0, or with `alpha` that many times how far the learner's own belief does.
        """
        return self.answer_family.support(xp, trial, alpha)

    def reported_trust(self, xp: Operations, p: Values, state: State, liking: Tensor = 0.0) -> Tensor:
        """What tables and figures show: each source's share of the trust, or its signed weight."""
        log_trust = self.log_trust(xp, p, state) + liking + xp.zeros_like(state[0])
        return log_trust if self.has_signed_weights else _as_shares(xp, log_trust)

    def special_cases(self) -> list[SpecialCase]:
        """Learners with one feature fewer, each with the values at which this one equals it.

        They allow a likelihood-ratio test. With `{"alpha": 0}`, the two can take part in the verdict. For
        either, `fixed=` and `unlabelled_parameter` need no second class.
        """
        return []


class WeightedSum(Learner):
    """A learner that adds up opinions with weights that can be negative. Define `weights` and `update`."""

    has_signed_weights = True

    def weights(self, xp: Operations, p: Values, state: State) -> Tensor:
        """The log-odds that each source's word adds. Tables and figures show it as that source's trust."""
        raise NotImplementedError

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        return self.weights(xp, p, state)

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        return self.answer_family.summed(xp, p, self.weights(xp, p, state), opinions)

    def predict_with_likings(
        self, xp: Operations, p: Values, state: State, opinions: Tensor, liking: Tensor, log_scale: Tensor
    ) -> Tensor:
        weights = (self.log_trust(xp, p, state) + liking) * xp.exp(log_scale)
        return self.answer_family.summed(xp, p, weights, opinions)


def _adding_likings(
    self: Learner,
    xp: Operations,
    p: Values,
    state: State,
    opinions: Tensor,
    liking: Tensor,
    log_scale: Tensor,
) -> Tensor:
    return self.predict(xp, p, state, opinions) + xp.sum(opinions * (log_scale + liking), axis=0)


def with_fixed(learner: Learner, p: Values, zeros: Tensor) -> dict[str, Tensor]:
    """`p` and the values that are fixed, each shaped like `zeros`. No rule can tell the two apart."""
    return {**p, **{name: zeros + value for name, value in learner.fixed_values.items()}}


def decide(
    xp: Operations, learner: Learner, p: Values, state: State, opinions: Tensor
) -> tuple[Tensor, Tensor]:
    """What the learner believes, and its family's prediction. With two answers, both are log-odds."""
    belief = learner.predict(xp, p, state, opinions)
    lean = learner.respond_from_state(xp, p, state, opinions, belief)
    return belief, learner.answer_family.prediction(xp, p, belief, lean, opinions)


def ended(
    xp: Operations, learner: Learner, said: Tensor, label: Tensor, belief: Tensor, answer: Tensor
) -> Trial:
    """The trial as this learner may see it."""
    return Trial(
        said, label, belief, learner.answer_family.as_seen(xp, answer) if learner.uses_responses else None
    )


def trust_shares(xp: Operations, learner: Learner, p: Values, state: State) -> Tensor:
    """They sum to 1, even if the learner reports signed weights."""
    trust = learner.reported_trust(xp, p, state)
    return _as_shares(xp, trust) if learner.has_signed_weights else trust


def _as_shares(xp: Operations, log_trust: Tensor) -> Tensor:
    weight = xp.exp(log_trust - xp.max(log_trust, axis=0))
    return weight / xp.sum(weight, axis=0)


def log_chance_of_reports(xp: Operations, learner: Learner, p: Values, after: State) -> Tensor:
    """Of any ratings and choices that followed the trial, given the state `after` it."""
    shares = trust_shares(xp, learner, p, after)
    return sum(report.log_chance(xp, p, shares, learner.sources) for report in learner.trust_reports)


def report_inputs(learner: Learner) -> list[Input]:
    return [item for report in learner.trust_reports for item in report.inputs(learner.sources)]


def answering(learner: Learner, family: Family) -> Learner:
    """The learner with another kind of answer. It gains that family's parameters."""
    if family == learner.answer_family:
        return learner
    if family.kind not in learner.answer_kinds:
        raise unfit_for(learner, family.kind)
    changed, own = copy.copy(learner), own_parameters(learner)
    for name in {p.name for p in own} & {p.name for p in family.parameters}:
        raise InputError(
            f"With {IN_WORDS[family.kind]}, every model gets a parameter called {name}. Rename that of "
            f"{learner.name}."
        )
    changed.answer_family, changed.parameters = family, (*own, *family.parameters)
    changed.has_signed_weights = learner.has_signed_weights and family.can_invert
    return changed


def unfit_for(learner: Learner, kind: str) -> InputError:
    served = " or ".join(IN_WORDS.get(one, repr(one)) for one in learner.answer_kinds)
    return InputError(
        f"The {learner.name} model cannot be used for {IN_WORDS[kind]}. It is for {served}, as its "
        "answer_kinds say."
    )


def own_parameters(learner: Learner) -> tuple[Parameter, ...]:
    """Without its family's."""
    return tuple(p for p in learner.parameters if p not in learner.answer_family.parameters)


def special_cases_of(learner: Learner) -> list[SpecialCase]:
    """Each ready to run on the same trials."""
    return [
        (answering(simpler, learner.answer_family).for_sources(learner.sources), values)
        for simpler, values in learner.special_cases()
    ]


def inputs_of(learner: Learner) -> tuple[Input, ...]:
    given, ranked = (
        (names,) if isinstance(names, str) else names
        for names in (learner.input_columns, learner.ranked_columns)
    )
    missing = given if isinstance(given, Mapping) else {}
    plain = (item if isinstance(item, Input) else Input(item, missing=missing.get(item)) for item in given)
    ranks = (Input(str(name), ranked=True) for name in ranked)
    return tuple(dict.fromkeys([*plain, *ranks, *learner.answer_family.inputs]))
