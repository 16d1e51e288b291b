"""A table as it was found, which remembers where each row came from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from warnings import warn

import numpy as np
import pandas as pd

from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.reading.options import FILE_COLUMN, Options, RatingOptions, TrialOptions
from bayes_hedge.reading.values import Column, as_text, listed, name_key, natural_type, quoted, token
from bayes_hedge.support.arrays import Array


@dataclass
class Reading:
    """One act of reading: its options, and what it has to tell the user."""

    options: Options
    recognises: Callable[[str], bool]  # whether a header is one that this kind of table has
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def score(self, row: Iterable[str]) -> int:
        return sum(map(self.recognises, {cell.strip() for cell in row if 0 < len(cell) < 200}))

    def finish(self) -> tuple[str, ...]:
        """Raise the warnings, and return them with the notes so that reports carry both."""
        for text in self.warnings:
            warn(text, DataWarning, stacklevel=3)
        return (*self.notes, *(f"Warning: {text}" for text in self.warnings))


@dataclass
class TrialReading(Reading):
    options: TrialOptions


@dataclass
class RatingReading(Reading):
    options: RatingOptions


@dataclass
class Origin:
    """One file, sheet or DataFrame."""

    name: str
    form: str
    stem: str = ""
    row_word: str = "row"
    decimal_comma: bool = False
    columns: tuple[str, ...] = ()
    skipped: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Cells:
    frame: pd.DataFrame
    origins: tuple[Origin, ...]
    origin: Array  # of each row
    row: Array  # as the user's editor or spreadsheet counts it
    headers: dict[str, str]  # each column's header as written, which may repeat

    def __len__(self) -> int:
        return len(self.row)

    @property
    def name(self) -> str:
        others = len(self.origins) - 1
        return self.origins[0].name + f" and {others} more file(s)" * bool(others)

    @property
    def decimal_comma(self) -> bool:
        return all(origin.decimal_comma for origin in self.origins)

    def take(self, rows: Array) -> "Cells":
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return replace(self, frame=frame, origin=self.origin[rows], row=self.row[rows])

    def text(self, column: str) -> pd.Series:
        if column == FILE_COLUMN:
            return as_text(pd.Series([origin.stem for origin in self.origins]).take(self.origin))
        return as_text(self.frame[column])

    def distinct(self, column: str) -> tuple[Array, list[str]]:
        """A code for each row, and the texts that the codes stand for, in order of first appearance."""
        values = self.frame.get(column)
        # Text was trimmed on loading; only a file that lacks the column leaves gaps in it.
        if values is None or not isinstance(values.dtype, pd.StringDtype) or values.hasnans:
            values = self.text(column)
        codes, texts = pd.factorize(values)
        return codes, texts.tolist()

    def tokens(self, column: str) -> tuple[Array, list[str]]:
        codes, texts = self.distinct(column)
        return codes, [token(text) for text in texts]

    def natural(self, column: str) -> Column:
        return natural_type(self.frame[column], self.decimal_comma)

    def find(self, name: object, option: str) -> str:
        """The column that the user means by `name`, in any case and spacing."""
        if name in (*self.headers, FILE_COLUMN):
            return str(name)
        matches = [column for column in self.headers if name_key(column) == name_key(str(name))]
        if len(matches) != 1:
            raise InputError(
                f"{self.name} has no column {quoted(name)}, which {option} names. "
                f"Its columns are {listed(self.headers, 30)}."
            )
        return matches[0]

    def lacking(self, column: str) -> list[str]:
        """The files that do not have this column."""
        return [o.name for o in self.origins if column not in (*o.columns, FILE_COLUMN)]

    def place(self, index: int, column: str | None = None) -> str:
        origin = self.origins[self.origin[index]]
        where = f"{origin.name}, {origin.row_word} {self.row[index]}"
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
