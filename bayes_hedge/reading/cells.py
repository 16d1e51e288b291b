"""A table as it was found, which remembers where each row came from."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple
from warnings import warn

import numpy as np
import pandas as pd

from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.reading.options import FILE_COLUMN, FILE_PARTS, PART, Options, RatingOptions, TrialOptions
from bayes_hedge.reading.values import (
    MISSING,
    Column,
    as_text,
    listed,
    missing_tokens,
    name_key,
    natural_type,
    quoted,
    token,
)
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option

FEW = 40  # distinct values, in a column of categories


@dataclass
class Reading:
    """One act of reading: its options, and what it has to tell the user."""

    options: Options
    recognises: Callable[[str], bool]  # whether a header is one that this kind of table has
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    answer_columns: list[str] = field(default_factory=list)  # once they are known
    cause: str = ""  # the likeliest, if reading fails
    short_paths: dict[str, str] = field(default_factory=dict)  # of each file, without the folder of them all

    def __post_init__(self) -> None:
        self.recognises = cache(self.recognises)

    def count_known(self, row: Iterable[str]) -> int:
        return sum(map(self.recognises, {cell.strip() for cell in row if 0 < len(cell) < 200}))

    def how_to_drop(self, cells: "Cells", rows: Array, column: str, value: str) -> str:
        """Advice on rows that cannot be read. Rows with answers may be trials, so no filter is offered."""
        if cells.filled(self.answer_columns, self.options.missing)[rows].any():
            return (
                "These rows hold answers, so correct the file; check that no cell has slipped. If they are "
                f"no trials, leave them out with {self.options.how(drop={'COLUMN': 'VALUE'})}."
            )
        return (
            f"Leave those rows out with {self.options.how(drop={column: '' if value in MISSING else value})}."
        )

    def suspect(self, text: str) -> None:
        """Warn of something that can also make a later step fail."""
        self.warnings.append(text)
        self.cause = self.cause or text

    @contextmanager
    def naming_the_cause(self) -> Iterator[None]:
        """Give the advice about the cause, since that about a symptom would lead to a misreading."""
        try:
            yield
        except InputError as error:
            if not self.cause:
                raise
            symptom = str(error).partition(". ")[0].removesuffix(".")
            raise InputError(f"{self.cause} As it stands, it cannot be read: {symptom}.") from None

    def finish(self) -> tuple[str, ...]:
        """Raise the warnings, and return them with the notes so that reports carry both."""
        if self.warnings and self.options.strict_reading:
            lead = f"With {option('strict_reading')}, every warning is an error:"
            raise InputError("\n".join([lead, *self.warnings]))
        for text in self.warnings:
            warn(text, DataWarning, stacklevel=3)
        return (*self.notes, *(f"Warning: {self._shortened(text)}" for text in self.warnings))

    def _shortened(self, text: str) -> str:
        """Reports get shared, so they do not show where the user keeps the data."""
        for path, short in self.short_paths.items():
            text = text.replace(path, short)
        return text


@dataclass
class TrialReading(Reading):
    options: TrialOptions
    differences: list[str] = field(default_factory=list)  # columns made from a cue's values for two options


@dataclass
class RatingReading(Reading):
    options: RatingOptions


@dataclass
class Origin:
    """One file, sheet or DataFrame."""

    name: str
    form: str
    parts: dict[str, str] = field(default_factory=dict)  # of its path, by the names in FILE_PARTS
    row_word: str = "row"
    decimal_comma: bool = False
    columns: tuple[str, ...] = ()
    skipped: dict[str, int] = field(default_factory=dict)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)  # a column's number for each value label
    part_starts: tuple[int, ...] = ()  # the rows at which each later pasted file or list of trials starts
    has_lists: bool = False  # whether those parts are lists


class Answers(NamedTuple):
    """A column of answers before they are coded: row i says `texts[codes[i]]`."""

    column: str
    codes: Array
    texts: list[str]


@dataclass(frozen=True, eq=False)
class Cells:
    frame: pd.DataFrame
    origins: tuple[Origin, ...]
    origin: Array  # of each row
    row: Array  # as the user's editor or spreadsheet counts it
    headers: dict[str, str]  # each as written, which may repeat; empty where it is to suggest no role
    trial: Array | None = None  # of each row, where a row of the file holds many
    _distinct: dict[str, tuple[Array, list[str]]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.row)

    @property
    def name(self) -> str:
        others = len(self.origins) - 1
        return self.origins[0].name + (f" and {others} more file(s)" if others else "")

    @property
    def decimal_comma(self) -> bool:
        return all(origin.decimal_comma for origin in self.origins)

    @property
    def has_parts(self) -> bool:
        return any(origin.part_starts for origin in self.origins)

    def take(self, rows: Array) -> "Cells":
        frame = self.frame.iloc[rows].reset_index(drop=True)
        trial = None if self.trial is None else self.trial[rows]
        return replace(self, frame=frame, origin=self.origin[rows], row=self.row[rows], trial=trial)

    def with_columns(self, columns: Mapping[str, pd.Series]) -> "Cells":
        """With these replaced or added. A new column takes a role only if the user gives it one."""
        headers = {name: self.headers.get(name, "") for name in (*self.headers, *columns)}
        frame = pd.DataFrame(
            {name: columns[name] if name in columns else self.frame[name] for name in headers}
        )
        return replace(self, frame=frame, headers=headers)

    def free_name(self, name: str) -> str:
        while name in self.headers:
            name += "_"
        return name

    def text(self, column: str) -> pd.Series:
        if column == PART:
            return self._parts()
        if column in FILE_PARTS:
            names = pd.Series([origin.parts.get(column, "") for origin in self.origins])
            return as_text(names).take(self.origin).reset_index(drop=True)
        return as_text(self.frame[column])

    def _parts(self) -> pd.Series:
        """Each row's part of its file, as `2`, or among several files as `name:2`."""
        part = np.ones(len(self), dtype=np.int64)
        for index, origin in enumerate(self.origins):
            if origin.part_starts:
                own = self.origin == index
                part[own] += np.searchsorted(origin.part_starts, self.row[own], side="right")
        number = as_text(pd.Series(part))
        if len(self.origins) == 1:
            return number
        stems, paths = (
            self.text(FILE_COLUMN),
            np.array([origin.name for origin in self.origins], dtype=object),
        )
        are_distinct = len({origin.parts[FILE_COLUMN] for origin in self.origins}) == len(paths)
        return as_text((stems if are_distinct else paths[self.origin]) + ":" + number)

    def distinct(self, column: str) -> tuple[Array, list[str]]:
        """A code for each row, and the texts that the codes stand for, in order of first appearance."""
        if column not in self._distinct:
            values = self.frame.get(column)
            # Text was trimmed on loading; only a file that lacks the column leaves gaps in it.
            if values is None or not isinstance(values.dtype, pd.StringDtype) or values.hasnans:
                values = self.text(column)
            codes, texts = pd.factorize(values)
            if len(texts) > FEW:  # too large to keep, and seldom asked for twice
                return codes, texts.tolist()
            self._distinct[column] = codes.astype(np.int8), texts.tolist()
        codes, known = self._distinct[column]
        return codes.astype(np.int64), known

    def categories(self, skip: Collection[str | None] = ()) -> Iterator[tuple[str, Array, list[str]]]:
        """Each column that has a few distinct values, and more than one, with its `distinct`."""
        for column in (column for column in self.headers if column not in skip):
            if column in self._distinct or as_text(self.frame[column].head(20 * FEW)).nunique() <= FEW:
                codes, texts = self.distinct(column)
                if 1 < len(texts) <= FEW:
                    yield column, codes, texts

    def filled(self, columns: Iterable[str | None], missing: Iterable[object] = ()) -> Array:
        """The rows on which any of these columns says something."""
        rows = np.zeros(len(self), dtype=bool)
        for column in filter(None, columns):
            rows |= self.meanings(column, missing) >= 0
        return rows

    def meanings(self, column: str, missing: Iterable[object] = ()) -> Array:
        """A number for what each row says, however it is spelt, and −1 where it says nothing."""
        (codes, tokens), marks = self.tokens(column), missing_tokens(missing)
        said = np.array([None if text in marks else text for text in tokens], dtype=object)
        return np.asarray(pd.factorize(said)[0][codes])

    def answers(self, column: str) -> Answers:
        return Answers(column, *self.distinct(column))

    def tokens(self, column: str) -> tuple[Array, list[str]]:
        codes, texts = self.distinct(column)
        return codes, [token(text) for text in texts]

    def natural(self, column: str) -> Column:
        return natural_type(self.frame[column], self.decimal_comma)

    def lookup(self, name: object) -> str | None:
        """The column that the user means by `name`, in any case and spacing."""
        if name in (*self.headers, *FILE_PARTS):
            return str(name)
        matches = [column for column in self.headers if name_key(column) == name_key(str(name))]
        return matches[0] if len(matches) == 1 else None

    def find(self, name: object, option: str) -> str:
        if (column := self.lookup(name)) is None:
            raise InputError(
                f"{self.name} has no column {quoted(name)}, which {option} names. "
                f"Its columns are {listed(self.headers, 30)}."
            )
        return column

    @property
    def files(self) -> list[Origin]:
        """The origins that still have rows."""
        return [self.origins[index] for index in np.flatnonzero(np.bincount(self.origin))]

    def lacking(self, column: str) -> list[str]:
        """The files that do not have this column, where others do."""
        if not any(column in origin.columns for origin in self.origins):
            return []
        return [origin.name for origin in self.files if column not in origin.columns]

    def where(self, column: str | None) -> str:
        return f"{self.name}, column {quoted(column)}"

    def place(self, index: int, column: str | None = None) -> str:
        origin = self.origins[self.origin[index]]
        where = f"{origin.name}, {origin.row_word} {self.row[index]}"
        where += "" if self.trial is None else f", trial {self.trial[index]}"
        return where if column is None else f"{where}, column {quoted(column)}"

    def error(self, rows: Array | int, column: str | None, cause: str) -> InputError:
        """The error for a row, or for the first that a mask marks."""
        index = int(np.argmax(rows)) if np.ndim(rows) else int(rows)
        return InputError(f"{self.place(index, column)}: {cause}")


def numbered(*keys: Array) -> Array:
    """Number the distinct combinations of whole-number keys, in order of first appearance."""
    codes = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        codes = pd.factorize(codes * (int(key.max(initial=0)) + 1) + key)[0]
    return codes


def first_rows(groups: Array) -> Array:
    """The first row of each group, for groups numbered in order of first appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def repeats(groups: Array) -> tuple[int, int, int] | None:
    """The first row that repeats a group, the row it repeats, and how many rows are repeats."""
    first = first_rows(groups)[groups]
    again = np.flatnonzero(first != np.arange(len(groups)))
    return (int(again[0]), int(first[again[0]]), len(again)) if len(again) else None
