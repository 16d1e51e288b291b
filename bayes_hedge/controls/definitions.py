"""Each control's parameters, priors and neutral values. `controlled.py` has what they do."""

import math
from dataclasses import replace
from typing import NamedTuple

from bayes_hedge.errors import InputError
from bayes_hedge.families.reports import REPORTS
from bayes_hedge.parameters.parameter import LAPSE, Parameter
from bayes_hedge.trials.scales import BINARY, CONFIDENCE, NUMBER, OPTIONS

_ADDED = "Exponential(2)"  # the spread of what adds to the log-odds: usually small, but with a long tail
# What bends the rule can trade off against a person's other values. If it could differ much between people,
# some would have two peaks of likelihood, between which chains seldom move.
_BENDING = "Uniform(0, 0.5)"
_RARE = "Normal(-3, 1.5)"  # for the logit of a rate whose neutral value is 0
POOLED_LAPSE = replace(LAPSE, pooled=True, prior=_RARE, sd_prior=_BENDING)

# The first parameter of each switches it off at the neutral value. The order is that of a model's parameters.
_DEFINED: dict[str, tuple[tuple[Parameter, float], ...]] = {
    "sharpness": ((Parameter("sharpness", "log", "Normal(0, 0.75)", bounds=(0.01, 20), typical=2.0), 1.0),),
    "forgetting": ((Parameter("forgetting", "logit", _RARE, sd_prior=_BENDING, typical=0.1), 0.0),),
    "bias": ((Parameter("bias", "identity", "Normal(0, 1.5)", typical=1.0), 0.0),),
    "scale": ((Parameter("scale", "identity", "Normal(0, 1)", typical=1.0), 0.0),),
    "doubt": ((Parameter("doubt", "logit", _RARE, sd_prior=_BENDING, typical=0.05), 0.0),),
    "vote": ((Parameter("vote", "identity", "Normal(0, 0.75)", sd_prior=_ADDED, typical=0.3), 0.0),),
    "drift": ((Parameter("drift", "identity", "Normal(0, 0.5)", sd_prior=_BENDING, typical=0.3), 0.0),),
    "side": ((Parameter("side", "identity", "Normal(0, 0.5)", sd_prior=_ADDED, typical=0.2), 0.0),),
    "repeat": ((Parameter("repeat", "identity", "Normal(0, 0.75)", sd_prior=_ADDED, typical=0.3), 0.0),),
    "outcomes": (
        (Parameter("outcomes", "identity", "Normal(0, 1)", sd_prior=_ADDED, typical=0.5), 0.0),
        (Parameter("outcome_rate", "logit", "Normal(-0.5, 0.75)", sd_prior=_BENDING, typical=0.3), 0.3),
    ),
    "distance": ((Parameter("distance", "identity", "Normal(0, 1)", sd_prior=_BENDING, typical=0.5), 0.0),),
    "nearness": ((Parameter("nearness", "identity", "Normal(0.5, 1)", sd_prior=_ADDED, typical=1.0), 0.0),),
    "extremity": ((Parameter("extremity", "identity", "Normal(0, 1)", sd_prior=_BENDING, typical=0.5), 0.0),),
    "stretch": (
        (
            Parameter(
                "stretch", "identity", "Normal(0, 0.3)", sd_prior=_BENDING, bounds=(-1, 3), typical=0.1
            ),
            0.0,
        ),
    ),
    "rounding": (
        (Parameter("rounding", "logit", "Normal(-1.5, 1.5)", sd_prior="HalfNormal(1.5)", typical=0.3), 0.0),
    ),
}
_FOR_CHOICES = ("sharpness", "vote", "forgetting", "drift", "side", "repeat", "outcomes")
# What `+controls` tries for each kind of answer, after doubt and the likings. Of two that do the same, the
# earlier is kept.
HABITS_FOR = {
    BINARY: _FOR_CHOICES,
    CONFIDENCE: _FOR_CHOICES[:-1],
    OPTIONS: ("sharpness", "vote", "forgetting", "drift", "repeat"),
    NUMBER: (
        "distance",
        "nearness",
        "extremity",
        "stretch",
        "forgetting",
        "drift",
        "side",
        "repeat",
        "rounding",
    ),
}
# These are no habits, and no value switches them off. But they wrap any learner, and are asked for, alike.
_DEFINED |= {name: tuple((p, math.nan) for p in report.parameters) for name, report in REPORTS.items()}
# Asked for by name, these have a fixed prior for each participant, and no group.
_UNPOOLED = {"sharpness": "LogNormal(0, 1)", "forgetting": "Beta(1, 4)", "bias": "Normal(0, 2)"}

KINDS = tuple(_DEFINED)
FOR_A_SOURCE = ("bias", "scale")
EVERY_CONTROL = "controls"


class Control(NamedTuple):
    kind: str
    source: str = ""
    column: str = ""  # that scales the source's weight

    @classmethod
    def parse(cls, kind: str, value: str) -> "Control":
        if kind != "scale":
            return cls(kind, value)
        source, _, column = value.partition("=")
        if not (source and column):
            raise InputError(
                f"The option scale takes SOURCE=COLUMN, as in scale:self=confidence; not {value!r}."
            )
        return cls(kind, source, column)

    @property
    def value(self) -> str:
        """As it is written after the colon."""
        return f"{self.source}={self.column}" if self.column else self.source

    @property
    def name(self) -> str:
        """That of its first parameter, if it is a habit."""
        return f"{self.kind}_{self.source}" if self.source else self.kind

    def parameters(self, pooled: bool) -> list[Parameter]:
        first, *others = (parameter for parameter, _ in _DEFINED[self.kind])
        if not pooled and self.kind in _UNPOOLED:
            first = replace(first, pooled=False, prior=_UNPOOLED[self.kind], sd_prior=Parameter.sd_prior)
        return [replace(first, name=self.name) if self.source else first, *others]

    @property
    def neutral(self) -> dict[str, float]:
        names = (parameter.name for parameter in self.parameters(True))
        return dict(zip(names, (value for _, value in _DEFINED[self.kind]), strict=True))


DOUBT = Control("doubt")


def controls_for(kind: str) -> tuple[str, ...]:
    """All that can be asked for with this kind of answer."""
    return (*FOR_A_SOURCE, *([] if kind == NUMBER else [DOUBT.kind]), *HABITS_FOR[kind], *REPORTS)
