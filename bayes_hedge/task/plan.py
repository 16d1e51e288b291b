"""All that gives a stored answer its meaning: the steps of the task, and each schedule of trials."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.scales import TWO_ANSWERS, Scale

Kind: TypeAlias = Literal[
    "instructions",
    "round",
    "first",
    "confidence",
    "trial",
    "final_confidence",
    "feedback",
    "choice",
    "ratings",
    "end",
]

_SCALE_FIELDS = ("kind", "size", "low", "step", "options")  # the others describe a sample


class Step(NamedTuple):
    """One screen. `item` counts the round's trials, its questions, or the seats that are rated."""

    kind: Kind
    round: int = 0
    item: int = 0


class Attention(NamedTuple):
    """What the page noticed between two answers."""

    away: int  # milliseconds
    reloads: int


class Answer(NamedTuple):
    values: list[int]  # the place of a button or a number from 0, the ratings, or the tries at the check
    rt: int  # in milliseconds
    attention: Attention | None = None  # an older page does not say


Answers: TypeAlias = dict[Step, Answer]


@dataclass(frozen=True)
class Round:
    """One participant in one condition. `faces` and each trial's `opinions` are in the order of `seats`."""

    condition: str
    seats: list[str]  # the sources from left to right
    faces: list[int]
    opinions: list[list[int]]  # as coding.py has them; 0 for silent
    labels: list[int]  # 0 where it is hidden
    fruits: list[int]  # the picture behind one's own first answer; empty without one
    stimuli: list[float | None]  # a trial file need not have these two
    categories: list[float | str | None]
    columns: dict[str, list[object]] = field(default_factory=dict)  # further cells of each trial's row
    scatter: list[list[int]] = field(default_factory=list)  # how many steps a copied number is off


@dataclass(frozen=True)
class Schedule:
    swapped: bool  # whether the first word means +1
    rounds: list[Round]

    @classmethod
    def from_fields(cls, fields: PlainData) -> "Schedule":
        return cls(fields["swapped"], [Round(**part) for part in fields["rounds"]])

    @property
    def arm(self) -> tuple[str, ...]:
        """What assignment keeps in balance: a condition, or an order of them."""
        return tuple(dict.fromkeys(one.condition for one in self.rounds))

    def sign(self, word: int) -> int:
        return 1 if word != self.swapped else -1

    def word(self, sign: int) -> int | None:
        return int((sign > 0) != self.swapped) if sign else None


@dataclass(frozen=True)
class Plan:
    sources: list[str]
    conditions: list[str]
    words: list[str]
    names: list[str]  # of the faces
    questions: list[str]
    scales: list[str]
    confidence_levels: int
    steps: list[Step]
    schedules: list[Schedule]
    scale: Scale = TWO_ANSWERS

    @cached_property
    def text(self) -> str:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "scale"}
        if self.scale != TWO_ANSWERS:  # so that a binary study keeps its fingerprint
            fields["scale"] = {name: getattr(self.scale, name) for name in _SCALE_FIELDS}
        return as_json(fields)

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]

    @classmethod
    def from_text(cls, text: str) -> "Plan":
        fields = json.loads(text)
        fields["steps"] = [Step(*step) for step in fields["steps"]]
        fields["schedules"] = [Schedule.from_fields(one) for one in fields["schedules"]]
        if scale := fields.get("scale"):
            fields["scale"] = Scale(**scale | {"options": tuple(scale["options"])})
        return cls(**fields)


def as_json(value: object) -> str:
    """Later fields stay out if empty, so that a study that an earlier release built keeps its fingerprint."""

    def fields(part: object) -> PlainData:
        return {name: own for name, own in vars(part).items() if own or name not in ("columns", "scatter")}

    return json.dumps(value, default=fields, separators=(",", ":"))
