"""Further columns of the trial table, as the numbers that a learner reads on each trial."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_hedge.errors import DataWarning, InputError, unknown
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import CONFIDENCE, FIRST_CONFIDENCE, Scale

_FEEDBACK = ("label", "response")


class Input(NamedTuple):
    """A ranked input runs from 0 to 1 within each participant, and is ½ where it is missing."""

    column: str
    ranked: bool = False
    missing: float | None = None  # stands for an empty cell, which is otherwise an error
    given: bytes | None = None  # for what is no column of the table: its value on every row, as doubles

    @property
    def key(self) -> str:
        """Its name among the values that a rule is given."""
        return f"rank of {self.column}" if self.ranked else self.column


# Not a column: how far a participant is through their condition's trials, over all its blocks.
PROGRESS = Input("(progress)", ranked=True)
# Nor this: the confidence in one's first answer, as a position on its scale, or 0 if there is none.
FIRST_POSITION = Input("(first confidence)")


class InputColumns:
    """Call it with an `Input` for its value on every row of the table."""

    def __init__(self, frame: pd.DataFrame, unit: Array, scale: Scale) -> None:
        self._frame, self._unit, self._scale = frame, unit, scale
        self._answers = (*_FEEDBACK, CONFIDENCE) if scale.kind == CONFIDENCE else _FEEDBACK
        self._known: dict[Input, Array] = {}

    def __call__(self, wanted: Input) -> Array:
        if wanted.given is not None:
            return np.frombuffer(wanted.given)
        if wanted not in self._known:
            self._known[wanted] = self._values(wanted).to_numpy(dtype=float)
        return self._known[wanted]

    def _values(self, wanted: Input) -> pd.Series:
        if wanted == PROGRESS:
            return _ranks(pd.Series(np.arange(len(self._unit))), self._unit)
        if wanted.column == FIRST_POSITION.column:
            first = pd.Series(self._scale.points(self._frame[FIRST_CONFIDENCE])).fillna(0)
            return _ranks(first, self._frame["participant"].to_numpy()) if wanted.ranked else first
        numbers = self._numbers(wanted.column)
        empty = numbers.isna().to_numpy()
        if empty.all():
            raise InputError(f"A model reads the column {wanted.column!r}, which is empty.")
        if not empty.any():
            return _ranks(numbers, self._frame["participant"].to_numpy()) if wanted.ranked else numbers
        gaps = (
            f"The column {wanted.column!r} is empty on {empty.sum():,} trial(s), first {self._place(empty)}."
        )
        if wanted.ranked:
            warnings.warn(f"{gaps} They count as that participant's median.", DataWarning, stacklevel=2)
            return _ranks(numbers, self._frame["participant"].to_numpy()).fillna(0.5)
        if wanted.missing is None:
            raise InputError(
                f"{gaps} Fill them in, or have the learner say what stands for them: "
                f"input_columns = {{{wanted.column!r}: 0.0}}."
            )
        return numbers.fillna(wanted.missing)

    def _numbers(self, column: str) -> pd.Series:
        if column in self._answers:
            raise InputError(f"The {column} cannot be an input: a learner may not see it before it answers.")
        if column not in self._frame:
            others = [name for name in self._frame.columns if name not in self._answers]
            raise unknown("column", column, others, "a model's inputs")
        cells = self._frame[column].reset_index(drop=True)
        numbers = pd.to_numeric(cells.astype(object), errors="coerce").astype(float)
        bad = (cells.notna() & ~np.isfinite(numbers)).to_numpy()
        if bad.any():
            raise InputError(
                f"A model reads the column {column!r} as numbers, but it holds {str(cells[bad].iloc[0])!r} "
                f"{self._place(bad)}."
            )
        return numbers

    def _place(self, rows: Array) -> str:
        row = self._frame.iloc[int(np.argmax(rows))]
        return f"on trial {row['trial']:g} of participant {row['participant']!r} (block {row['block']!r})"


def _ranks(numbers: pd.Series, owner: Array) -> pd.Series:
    groups = numbers.groupby(owner)
    return (groups.rank() - 0.5) / groups.transform("count")
