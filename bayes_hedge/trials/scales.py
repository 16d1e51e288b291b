"""The kind of answer that a table holds, and the scale on which it was given.

The numerical code sees only *positions* on that scale, counted from 1, so that 0 can stand for "nothing was
said". No result can then depend on the unit or the origin of a number, or on what the options are called.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.support.arrays import Array

BINARY, NUMBER, CONFIDENCE, OPTIONS = KINDS_OF_ANSWER = "binary", "number", "confidence", "options"
TWO_SIDED = (BINARY, CONFIDENCE)  # opinions and labels are −1 and +1
FIRST_CONFIDENCE = "confidence_first"  # a column, like CONFIDENCE
IN_WORDS = {
    BINARY: "one of two answers",
    NUMBER: "numbers",
    CONFIDENCE: "answers with a confidence",
    OPTIONS: "choices among three or more options",
}


@dataclass(frozen=True)
class Scale:
    """Of numbers or of confidences: `size` points, `step` apart from `low` up. Of options: their names."""

    kind: str = BINARY
    size: int = 2
    low: float = 0.0
    step: float = 1.0
    options: tuple[str, ...] = ()
    # The rest count in positions.
    centre: float = 0.0  # of what the sources and the labels said
    reach: float = 1.0  # the usual distance between two of those on a trial
    round_every: int = 0  # people prefer every so many points, such as multiples of 5
    first_round: int = 0
    has_liar: bool = False  # some adviser's numbers do not go with the truth
    has_first: bool = False  # whether there is a confidence for the first answer

    @property
    def high(self) -> float:
        return float(self.numbers(np.array(self.size)))

    @property
    def is_two_sided(self) -> bool:
        return self.kind in TWO_SIDED

    def positions(self, cells: pd.Series) -> Array:
        """NaN for an empty cell. A number can lie between two points, or beyond the ends."""
        if self.kind == OPTIONS:
            return np.asarray(cells.map({name: k + 1 for k, name in enumerate(self.options)}), dtype=float)
        return np.asarray(np.round((cells.to_numpy(dtype=float) - self.low) / self.step, 6) + 1)

    def points(self, cells: pd.Series) -> Array:
        """The nearest whole positions, and NaN for what is off the scale."""
        nearest = np.floor(self.positions(cells) + 0.5)
        return np.where((nearest >= 1) & (nearest <= self.size), nearest, np.nan)

    def numbers(self, positions: Array) -> Array:
        """In the user's unit, without the noise that 3 × 0.1 has."""
        decimals = 9 - int(np.floor(np.log10(self.step)))
        return np.asarray(np.round(self.low + (positions - 1.0) * self.step, decimals))

    def cells(self, positions: Array) -> Array:
        """As the trial table has them, with NaN for 0."""
        if self.kind == OPTIONS:
            return np.asarray(np.array([np.nan, *self.options], dtype=object)[positions.astype(int)])
        return np.where(positions == 0, np.nan, self.numbers(positions))

    def answer_columns(self, answers: Array, given: Array) -> dict[str, Array]:
        """The trial table's columns for answers as `Sequences.response` has them."""
        if not self.is_two_sided:
            return {"response": self.cells(answers * given)}
        sides = {"response": np.where(given, np.sign(answers).astype(float), np.nan)}
        return sides if self.kind == BINARY else sides | {CONFIDENCE: self.cells(np.abs(answers) * given)}

    def same(self, first: Array, second: Array) -> Array:
        """Whether two opinions, labels or choices are the same answer. Numbers may be half a step apart."""
        return np.asarray(np.abs(first - second) <= 0.5 if self.kind == NUMBER else first == second)

    def likeness(self, first: Array, second: Array) -> Array:
        """From 1 for the same answer to −1 for another, or for a number that is far away."""
        if self.kind == NUMBER:
            return np.asarray(2 * np.exp(-0.5 * ((first - second) / self.reach) ** 2) - 1)
        return np.where(first == second, 1, -1)


TWO_ANSWERS = Scale()
