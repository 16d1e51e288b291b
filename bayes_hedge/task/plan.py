"""All that gives a stored answer its meaning: the steps of the task, and each schedule of trials."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from bayes_hedge.support.plain_data import PlainData

Kind: TypeAlias = Literal[
    "instructions", "round", "first", "confidence", "trial", "feedback", "choice", "ratings", "end"
]

COPIES = 2  # as an opinion: it repeats one's own first answer. Its negative says the opposite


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
    values: list[int]  # the button's place from 0, the sliders, or the tries at the check
    rt: int  # in milliseconds
    attention: Attention | None = None  # an older page does not say


Answers: TypeAlias = dict[Step, Answer]


@dataclass(frozen=True)
class Round:
    """One participant in one condition. `faces` and each trial's `opinions` are in the order of `seats`."""

    condition: str
    seats: list[str]  # the sources from left to right
    faces: list[int]
    opinions: list[list[int]]  # −1, 1, 0 for silent, or ±COPIES
    labels: list[int]  # 0 where it is hidden
    fruits: list[int]  # the picture behind one's own first answer; empty without one
    stimuli: list[float | None]  # a trial file need not have these two
    categories: list[int | None]
    columns: dict[str, list[object]] = field(default_factory=dict)  # further cells of each trial's row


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

    def opinions(self, step: Step, answers: Answers) -> list[int]:
        """What each seat says on the step's trial, given the person's own first answer."""
        first = answers.get(step._replace(kind="first"))
        own = self.sign(first.values[0]) if first else 0
        planned = self.rounds[step.round].opinions[step.item]
        return [said // COPIES * own if abs(said) == COPIES else said for said in planned]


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

    @cached_property
    def text(self) -> str:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return as_json(fields)

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]

    @classmethod
    def from_text(cls, text: str) -> "Plan":
        fields = json.loads(text)
        fields["steps"] = [Step(*step) for step in fields["steps"]]
        fields["schedules"] = [Schedule.from_fields(one) for one in fields["schedules"]]
        return cls(**fields)


def as_json(value: object) -> str:
    """Empty `columns` stay out, so that a study that an earlier release built keeps its fingerprint."""

    def fields(part: object) -> PlainData:
        return {name: own for name, own in vars(part).items() if own or name != "columns"}

    return json.dumps(value, default=fields, separators=(",", ":"))
