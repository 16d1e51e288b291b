"""Any learner with controls, or with fixed values. Neutral controls leave it as it is."""

from collections.abc import Iterable, Mapping
from typing import Self

from bayes_hedge.controls import on_numbers
from bayes_hedge.controls.definitions import KINDS, Control, controls_for
from bayes_hedge.engine.learner import (
    Learner,
    SpecialCase,
    State,
    Trial,
    answering,
    inputs_of,
    report_inputs,
    special_cases_of,
)
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.families.family import Family
from bayes_hedge.families.number import Number
from bayes_hedge.families.reports import REPORTS
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.inputs import PROGRESS, Input
from bayes_hedge.trials.scales import IN_WORDS

_REMEMBERING = ("repeat", "outcomes")  # each keeps one number, after the rule's own state
_KEEPING_CERTAINTY = {"sharpness", "bias", "scale", "drift"}
_FEW = 3  # kinds of control that maximum likelihood takes away one at a time; each doubles its work


class Controlled(Learner):
    """With `complete` it stands for `+controls`, whose parameters are all pooled.

    `left_out` says why each control that it lacks is missing. It is None until trials have decided that.

    `fixed` holds parameters at a value: the rule's, the family's or the controls'. It can also name the
    lapse, and what only trials will bring, so `fixed_values` has those that are among its own.
    """

    def __init__(
        self,
        rule: Learner,
        controls: Iterable[Control],
        complete: bool = False,
        left_out: Mapping[str, str] | None = None,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        self.fixed = dict(sorted((fixed or {}).items()))
        self.rule, self.complete, self.left_out = rule, complete, left_out
        self.controls = tuple(sorted(dict.fromkeys(controls), key=lambda control: KINDS.index(control.kind)))
        self.kinds = {control.kind for control in self.controls}
        added = [parameter for control in self.controls for parameter in control.parameters(complete)]
        self.name, self.sources, self.parameters = rule.name, rule.sources, (*rule.parameters, *added)
        names = [parameter.name for parameter in self.parameters]
        for parameter in added:
            if names.count(parameter.name) > 1:
                raise InputError(f"The {rule.name} model would have two parameters called {parameter.name}.")
        self.all_parameters = self.parameters
        self.parameters = tuple(p for p in self.all_parameters if p.name not in self.fixed)
        self.fixed_values = {name: value for name, value in self.fixed.items() if name in names}
        self.uses_responses = rule.uses_responses or "repeat" in self.kinds
        self.ignores_agreement = rule.ignores_agreement and self.kinds <= _KEEPING_CERTAINTY
        self.held_values = {**rule.held_values, **self.fixed_values}
        self.has_signed_weights = rule.has_signed_weights
        self.answer_family, self.answer_kinds = rule.answer_family, rule.answer_kinds
        self.scales = {c: Input(c.column, ranked=True) for c in self.controls if c.column}
        self.trust_reports = tuple(report for kind, report in REPORTS.items() if kind in self.kinds)
        self.input_columns = (*inputs_of(rule), *self.scales.values(), *report_inputs(self))
        if "drift" in self.kinds:
            self.input_columns += (PROGRESS,)

    def for_sources(self, sources: tuple[str, ...]) -> Self:
        for control in self.controls:
            if control.source and control.source not in sources:
                raise unknown("source", control.source, sources, f"the {control.kind} option")
        if len({variable_name(control.name) for control in self.controls}) < len(self.controls):
            raise InputError("Two sources with a bias differ only in '/' and '%2F'. Rename one.")
        biases = sum(control.kind == "bias" for control in self.controls)
        if biases == len(sources) and not self.has_signed_weights:
            raise InputError("A bias is relative to the other sources: leave at least one without.")
        return type(self)(
            self.rule.for_sources(sources), self.controls, self.complete, self.left_out, self.fixed
        )

    def start(self, xp: Operations, p: Values, zeros: Tensor) -> State:
        return (*self.rule.start(xp, p, zeros), *[zeros] * len(self._memories))

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        return self.rule.log_trust(xp, p, self._parts(state)[0]) + self._likings(xp, p)

    def predict(self, xp: Operations, p: Values, state: State, opinions: Tensor) -> Tensor:
        own, family, likings = self._parts(state)[0], self.answer_family, self._likings(xp, p)
        if isinstance(family, Number):
            likings = likings + on_numbers.likings(xp, family, self.kinds, p, opinions)
        elif not self.kinds & {"bias", "scale"}:
            return self.rule.predict(xp, p, own, opinions)
        scale = self._by_source(xp, {c.source: p[c.name] * _centred(p, i) for c, i in self.scales.items()})
        return self.rule.predict_with_likings(xp, p, own, opinions, likings, scale)

    def respond_from_state(
        self, xp: Operations, p: Values, state: State, opinions: Tensor, belief: Tensor
    ) -> Tensor:
        (own, memories), family = self._parts(state), self.answer_family
        log_odds = self.rule.respond_from_state(xp, p, own, opinions, belief)
        if isinstance(family, Number):
            return on_numbers.answered(xp, family, self.kinds, p, log_odds, opinions, memories.get("repeat"))
        practice = 1 + xp.tanh(p["drift"]) * _centred(p, PROGRESS) if "drift" in self.kinds else 1.0
        # q^s / (q^s + (1 − q)^s) multiplies the log-odds by s.
        log_odds = log_odds * (practice * (p["sharpness"] if "sharpness" in self.kinds else 1.0))
        if "doubt" in self.kinds:
            log_odds = family.doubted(xp, log_odds, p["doubt"])
        if "vote" in self.kinds:
            log_odds = log_odds + practice * p["vote"] * family.tally(xp, opinions)
        if "side" in self.kinds:
            log_odds = log_odds + p["side"]
        return log_odds + sum(p[kind] * family.tally(xp, memory[None]) for kind, memory in memories.items())

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (own, memories), zeros = self._parts(state), xp.zeros_like(state[0])
        if "forgetting" in self.kinds:
            first = self.rule.start(xp, p, zeros)
            own = tuple(a + (1 - p["forgetting"]) * (b - a) for a, b in zip(first, own, strict=True))
        if "repeat" in memories:
            last, family = trial.response, self.answer_family
            last = on_numbers.stayed(xp, family, trial.opinions, last) if isinstance(family, Number) else last
            memories["repeat"] = xp.where(abs(trial.response) > 0, last, memories["repeat"])
        if "outcomes" in memories:
            surprise = trial.label - abs(trial.label) * memories["outcomes"]
            memories["outcomes"] = memories["outcomes"] + p["outcome_rate"] * surprise
        seen = trial if self.rule.uses_responses else trial._replace(response=None)
        return (*self.rule.update(xp, p, own, seen), *(zeros + memory for memory in memories.values()))

    def reported_trust(self, xp: Operations, p: Values, state: State, liking: Tensor = 0.0) -> Tensor:
        """Signed weights are shown as they bear on the answer."""
        trust = self.rule.reported_trust(xp, p, self._parts(state)[0], self._likings(xp, p) + liking)
        if self.has_signed_weights and "sharpness" in self.kinds:
            trust = trust * p["sharpness"]
        return trust + p["vote"] if self.has_signed_weights and "vote" in self.kinds else trust

    def special_cases(self) -> list[SpecialCase]:
        """Those that agree with what is fixed."""
        found: list[SpecialCase] = []
        for simpler, neutral in self._cases_when_free():
            if any(self.fixed.get(name, value) != value for name, value in neutral.items()):
                continue
            simpler = fixing(simpler, {name: v for name, v in self.fixed.items() if name not in neutral})
            rest = {name: value for name, value in neutral.items() if name not in self.fixed}
            # With nothing left to switch off, this learner is that one.
            found += [(simpler, rest)] if rest else special_cases_of(simpler)
        return found

    def _cases_when_free(self) -> list[SpecialCase]:
        def having(rule: Learner, controls: list[Control]) -> Learner:
            return Controlled(rule, controls, self.complete, self.left_out) if controls else rule

        found = [(having(rule, list(self.controls)), values) for rule, values in special_cases_of(self.rule)]
        habits = self.kinds - REPORTS.keys()
        for gone in [habits] if len(habits) > _FEW else [{k} for k in KINDS if k in habits]:
            neutral = {n: v for c in self.controls if c.kind in gone for n, v in c.neutral.items()}
            found.append((having(self.rule, [c for c in self.controls if c.kind not in gone]), neutral))
        return found

    @property
    def _memories(self) -> list[str]:
        return [kind for kind in _REMEMBERING if kind in self.kinds]

    def _parts(self, state: State) -> tuple[State, dict[str, Tensor]]:
        size = len(state) - len(self._memories)
        return tuple(state[:size]), {k: part[0] for k, part in zip(self._memories, state[size:], strict=True)}

    def _likings(self, xp: Operations, p: Values) -> Tensor:
        return self._by_source(xp, {c.source: p[c.name] for c in self.controls if c.kind == "bias"})

    def _by_source(self, xp: Operations, given: Mapping[str, Tensor]) -> Tensor:
        if not given:
            return 0.0
        nothing = xp.zeros_like(next(iter(given.values())))
        return xp.stack([given.get(source, nothing) for source in self.sources])


def _centred(p: Values, ranked: Input) -> Tensor:
    return 2 * p[ranked.key] - 1


def fixed_of(learner: Learner) -> dict[str, float]:
    return learner.fixed if isinstance(learner, Controlled) else {}


def fixing(learner: Learner, values: Mapping[str, float]) -> Learner:
    """The learner with these values fixed, beside any that already are."""
    if not values:
        return learner
    if not isinstance(learner, Controlled):
        return Controlled(learner, (), fixed=values)
    for name, value in values.items():
        if learner.fixed.get(name, value) != value:
            raise InputError(
                f"{name} is already fixed at {learner.fixed[name]:g}, and cannot also be {value:g}."
            )
    return Controlled(
        learner.rule, learner.controls, learner.complete, learner.left_out, {**learner.fixed, **values}
    )


def with_family(learner: Learner, family: Family) -> Learner:
    """`answering`, for a learner that may have controls."""
    if not isinstance(learner, Controlled):
        return answering(learner, family)
    for kind in sorted(learner.kinds - {*controls_for(family.kind)}):
        raise InputError(
            f"There is no control called {kind} for {IN_WORDS[family.kind]}. Choose from "
            f"{', '.join(controls_for(family.kind))}."
        )
    if family == learner.answer_family:
        return learner
    return type(learner)(
        answering(learner.rule, family), learner.controls, learner.complete, learner.left_out, learner.fixed
    )
