"""The options of reading, and how messages spell them for Python and for the command line."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self, TypeAlias, TypedDict

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.values import cell_text
from bayes_hedge.support.arguments import Lookup

FILE_COLUMN = "@file"  # stands for the file's name wherever a column can be named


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


class TrialKeywords(TableKeywords, total=False):
    opinions: OneOrMore | Mapping[str, Cell]
    source_names: OneOrMore
    coding: Sequence[Cell] | Lookup[int] | None
    recode: Mapping[str, Lookup[Cell]] | None
    visible: str | None
    conditions: str | None


class RatingKeywords(TableKeywords, total=False):
    scales: OneOrMore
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
        for name in ("columns", "keep", "drop"):
            if not isinstance(getattr(self, name), Mapping):
                example = {"participant": "subject"} if name == "columns" else {"phase": "test"}
                raise InputError(f"{name} takes a mapping, as in {self.how(**{name: example})}.")
        for role in self.columns:
            if role not in self.ROLES:
                raise unknown("role", role, self.ROLES, self.how(columns={"ROLE": "COLUMN"}))
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row > 0):
            raise InputError(f"The header row counts from 1, as in {self.how(header_row=3)}.")

    @classmethod
    def how(cls, **option: object) -> str:
        """One option in both spellings, such as `sheet='raw' (--sheet raw)`."""
        ((name, value),) = option.items()
        flag = cls.FLAG + {"columns": "column"}.get(name, name).replace("_", "-")
        text = _flag_value(value)
        return f"{name}={value!r} ({flag}{'=' if text.startswith('-') else ' '}{shlex.quote(text)})"


def _flag_value(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(
            f"{key}{':' if isinstance(item, Mapping) else '='}{_flag_value(item)}"
            for key, item in value.items()
        )
    return ",".join(map(cell_text, as_list(value)))


@dataclass
class TrialOptions(Options):
    ROLES = (
        "participant",
        "condition",
        "block",
        "trial",
        "label",
        "response",
        "source",
        "opinion",
        "visible",
    )

    opinions: OneOrMore | Mapping[str, Cell] = None
    source_names: OneOrMore = None
    coding: Sequence[Cell] | Lookup[int] | None = None
    recode: Mapping[str, Lookup[Cell]] = field(default_factory=dict)
    visible: str | None = None
    conditions: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.visible is not None:
            self.columns = {**self.columns, "visible": self.visible}
        if self.conditions not in (None, "between", "within"):
            raise unknown("value", self.conditions, ("between", "within"), "conditions (--conditions)")
        if not (
            isinstance(self.recode, Mapping) and all(isinstance(m, Mapping) for m in self.recode.values())
        ):
            example = self.how(recode={"response": {"f": -1, "j": 1}})
            raise InputError(f"recode takes a mapping for each column, as in {example}.")


@dataclass
class RatingOptions(Options):
    FLAG = "--ratings-"
    ROLES = ("participant", "condition", "source", "scale", "rating", "most_accurate", "most_majority")

    scales: OneOrMore = None
    source_names: Lookup[str] = field(default_factory=dict)
    unknown: str = "error"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.unknown not in ("error", "skip"):
            raise unknown("value", self.unknown, ("error", "skip"), "unknown (--ratings-unknown)")
        if not isinstance(self.source_names, Mapping):
            example = self.how(source_names={"Anna": "far"})
            raise InputError(f"source_names takes a mapping, as in {example}.")
