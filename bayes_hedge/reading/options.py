"""The options of reading, and how messages spell them for Python or for the command line."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self, TypeAlias, TypedDict

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.values import cell_text, is_number, token
from bayes_hedge.support.arguments import Lookup
from bayes_hedge.support.spelling import either, option
from bayes_hedge.trials.scales import (
    BINARY,
    CONFIDENCE,
    FIRST_CONFIDENCE,
    IN_WORDS,
    KINDS_OF_ANSWER,
    NUMBER,
    OPTIONS,
    TWO_SIDED,
)
from bayes_hedge.trials.table import KEYS

# These stand for a file's name, or a part of it, wherever a column can be named.
FILE_COLUMN, FOLDER, SUBJECT, SESSION, TASK = "@file", "@folder", "@subject", "@session", "@task"
PART = "@part"  # counts the files that were pasted into one, or the lists of trials in one
FILE_PARTS = (FILE_COLUMN, FOLDER, SUBJECT, SESSION, TASK, PART)
ALL_OPINIONS = "opinions"  # stands for all the sources' columns
CONFIDENCES = (CONFIDENCE, FIRST_CONFIDENCE)  # roles
_ONLY_FOR = {
    **dict.fromkeys(("bounds", "step"), (NUMBER, CONFIDENCE)),
    **dict.fromkeys(("flip", "threshold", "correct"), TWO_SIDED),
    **dict.fromkeys(CONFIDENCES, (CONFIDENCE,)),
    "coding": (*TWO_SIDED, OPTIONS),
}

Cell: TypeAlias = str | float | None  # a value as a user writes it, a column's name included
OneOrMore: TypeAlias = Cell | Iterable[Cell]


class TableKeywords(TypedDict, total=False):
    """The keywords that every reader takes, for a user's editor. None means the default."""

    columns: Mapping[str, Cell] | None
    keep: Mapping[str, OneOrMore] | None
    drop: Mapping[str, OneOrMore] | None
    missing: OneOrMore
    sheet: str | int | None
    encoding: str | None
    header_row: int | None
    names: OneOrMore
    quotes: str | None
    strict_reading: bool | None


class TrialKeywords(TableKeywords, total=False):
    opinions: OneOrMore | Mapping[str, Cell]
    source_names: OneOrMore
    coding: Sequence[Cell] | Lookup[int] | None
    recode: Mapping[str, Lookup[Cell]] | None
    visible: str | None
    conditions: str | None
    join: Mapping[str, OneOrMore] | None
    slots: Mapping[str, str] | None
    flip: Mapping[str, Mapping[str, OneOrMore]] | None
    threshold: Mapping[str, float] | None
    reshape: str | None
    participants: str | os.PathLike[str] | None
    answers: str | None
    bounds: Sequence[float] | None
    step: float | None


class RatingKeywords(TableKeywords, total=False):
    scales: OneOrMore
    control_scales: OneOrMore
    source_names: Lookup[str] | None
    unknown: str | None


def as_list(value: object) -> list[object]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [value]


@dataclass
class Options:
    """What every table takes."""

    FLAG: ClassVar[str] = "--"
    ROLES: ClassVar[tuple[str, ...]] = ()

    columns: Mapping[str, object] = field(default_factory=dict)
    keep: Mapping[str, object] = field(default_factory=dict)
    drop: Mapping[str, object] = field(default_factory=dict)
    missing: Iterable[object] = ()
    sheet: str | int | None = None
    encoding: str | None = None
    header_row: int | None = None
    names: OneOrMore = None
    quotes: str | None = None
    strict_reading: bool | None = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        names = [item.name for item in fields(cls)]
        for name in given:
            if name in cls.ROLES and name not in names:
                raise InputError(f"To name the {name} column, use {cls.how(columns={name: given[name]})}.")
            if name not in names:
                raise unknown("reading option", name, names)
        return cls(**{name: value for name, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        self.missing = as_list(self.missing)
        self.names = None if self.names is None else [cell_text(name) for name in as_list(self.names)]
        self._check_mappings(columns={"ROLE": "COLUMN"}, keep={"COLUMN": "VALUE"}, drop={"COLUMN": "VALUE"})
        if self.quotes not in (None, "standard", "ignore"):
            raise unknown("value", self.quotes, ("standard", "ignore"), self.name("quotes"))
        if not isinstance(self.strict_reading, bool | None):
            raise InputError(f"strict_reading takes true or false, not {self.strict_reading!r}.")
        for role in self.columns:
            if role not in self.ROLES:
                raise unknown("role", role, self.ROLES, self.how(columns={"ROLE": "COLUMN"}))
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row > 0):
            raise InputError(f"The header row counts from 1, as in {self.how(header_row=3)}.")

    def _check_mappings(self, **examples: Mapping[str, object]) -> None:
        for name, example in examples.items():
            value, nested = getattr(self, name), isinstance(next(iter(example.values())), Mapping)
            if not isinstance(value, Mapping) or any(
                isinstance(v, Mapping) != nested for v in value.values()
            ):
                kind = "a mapping for each column" if nested else "a mapping"
                raise InputError(f"{name} takes {kind}, as in {self.how(**{name: example})}.")

    @property
    def given(self) -> dict[str, object]:
        """The options that are not at their defaults."""
        defaults = vars(type(self)())
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None and not (isinstance(value, str | list | dict) and value == defaults[name])
        }

    @classmethod
    def name(cls, keyword: str) -> str:
        """One option, as the user would write it."""
        return option(keyword, cls._flag(keyword))

    @classmethod
    def _flag(cls, keyword: str) -> str:
        return cls.FLAG + {"columns": "column"}.get(keyword, keyword).replace("_", "-")

    @classmethod
    def how(cls, **options: object) -> str:
        """Options with their values, as the user would write them: sheet='raw', or `--sheet raw`.

        A hint about the data spells out only what the data bear out, since it will be pasted. For anything
        else it has a placeholder in capitals, such as COLUMN.
        """
        flags = []
        for name, value in options.items():
            flag = cls._flag(name)
            texts = [value if isinstance(value, str) else _flag_value(value)]
            if isinstance(value, Mapping) and name != "slots":
                texts = [_flag_value({key: item}) for key, item in value.items()]
            flags += [f"{flag}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}" for text in texts]
        keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
        return either(keywords, f"`{' '.join(flags)}`")


def _flag_value(value: object) -> str:
    """Double quotes protect the marks that divide a flag's value."""
    if isinstance(value, Mapping):
        return ",".join(
            f"{_flag_value(key)}{':' if isinstance(item, Mapping) else '='}{_flag_value(item)}"
            for key, item in value.items()
        )
    texts = map(cell_text, as_list(value))
    return ",".join('"{}"'.format(t.replace('"', '""')) if re.search('[,=:"\r\n]', t) else t for t in texts)


@dataclass
class TrialOptions(Options):
    ROLES = (*KEYS, "run", "label", "correct", "response", "source", "opinion", "visible", *CONFIDENCES)

    opinions: OneOrMore | Mapping[str, Cell] = None
    source_names: OneOrMore = None
    coding: Sequence[Cell] | Lookup[int] | None = None
    recode: Mapping[str, Lookup[Cell]] = field(default_factory=dict)
    visible: str | None = None
    conditions: str | None = None
    join: Mapping[str, object] = field(default_factory=dict)
    slots: Mapping[str, str] = field(default_factory=dict)
    flip: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    threshold: Mapping[str, float] = field(default_factory=dict)
    reshape: str | None = None
    participants: str | os.PathLike[str] | None = None
    answers: str = BINARY
    bounds: Sequence[float] | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.visible is not None:
            self.columns, self.visible = {**self.columns, "visible": self.visible}, None
        if self.conditions not in (None, "between", "within"):
            raise unknown("value", self.conditions, ("between", "within"), self.name("conditions"))
        self._check_mappings(
            recode={"COLUMN": {"A": -1, "B": 1}},
            join={"COLUMN": "VALUE"},
            slots={"OPINION_COLUMN": "SOURCE_COLUMN"},
            flip={"response": {"COLUMN": "VALUE"}},
            threshold={"COLUMN": 0},
        )
        if len(self.join) > 1:
            raise InputError(
                f"{self.name('join')} takes one column: the one that says which screen a row is."
            )
        for name, value in self.threshold.items():
            if not is_number(token(value)):
                raise InputError(f"{self.name('threshold')} takes a number for {name!r}, not {value!r}.")
        pattern = self.reshape
        if pattern is not None and not (
            isinstance(pattern, str) and pattern.count("#") == pattern.count("*") == 1
        ):
            raise InputError(
                f"{self.name('reshape')} takes the form of a header, with # for the trial's number and * for "
                f"the column's name, as in {self.how(reshape='#_*')} for 12_choice."
            )
        if not isinstance(self.participants, str | os.PathLike | None):
            raise InputError(f"participants takes a file, as in {self.how(participants='FILE')}.")
        if self.columns.get("label") and self.columns.get("correct"):
            raise InputError(
                "The label follows from the column for 'correct'. Name that or the label, not both."
            )
        self._check_kind()

    def _check_kind(self) -> None:
        if self.answers not in KINDS_OF_ANSWER:
            raise unknown("kind of answer", self.answers, KINDS_OF_ANSWER, self.name("answers"))
        if self.bounds is not None:
            ends = [token(end) for end in as_list(self.bounds)]
            if not (len(ends) == 2 and all(map(is_number, ends)) and float(ends[0]) < float(ends[1])):
                raise InputError(
                    f"{self.name('bounds')} takes the two ends of the scale, as in "
                    f"{self.how(bounds=[0, 100])}."
                )
            self.bounds = list(map(float, ends))
        if self.step is not None:
            if not (is_number(step := token(self.step)) and float(step) > 0):
                raise InputError(f"{self.name('step')} takes a number above 0, not {self.step!r}.")
            self.step = float(step)

    def refuse_what_does_not_apply(self) -> None:
        """Only once a recipe and the flags are put together."""
        given = {*self.given, *(role for role, column in self.columns.items() if column)}
        for name, kinds in _ONLY_FOR.items():
            if name in given and self.answers not in kinds:
                what = f"A column for {name!r}" if name in self.ROLES else self.name(name)
                raise InputError(
                    f"{what} is for {' or '.join(IN_WORDS[kind] for kind in kinds)}, and these trials are "
                    f"read as {IN_WORDS[self.answers]}. Leave it out, or give {self.how(answers=kinds[0])}."
                )

    @property
    def opinion_names(self) -> list[object]:
        """The columns that the user has said hold opinions."""
        given = [] if self.opinions is None else self.opinions
        return [*(given.values() if isinstance(given, Mapping) else as_list(given)), *self.slots]


@dataclass
class RatingOptions(Options):
    FLAG = "--ratings-"
    ROLES = (
        *("participant", "condition", "source", "scale", "rating", "most_accurate", "most_majority"),
        *("after_trial", "block"),
    )

    scales: OneOrMore = None
    source_names: Lookup[str] = field(default_factory=dict)
    unknown: str = "error"
    control_scales: OneOrMore = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.unknown not in ("error", "skip"):
            raise unknown("value", self.unknown, ("error", "skip"), self.name("unknown"))
        self._check_mappings(source_names={"NAME": "SOURCE"})
