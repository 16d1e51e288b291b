"""Picking rows by their values."""

import re
from collections.abc import Sequence

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading
from bayes_hedge.reading.options import ALL_OPINIONS, as_list
from bayes_hedge.reading.values import cell_text, listed, missing_tokens, quoted, token
from bayes_hedge.support.arrays import Array


def wanted_rows(cells: Cells, reading: Reading, opinions: Sequence[str] = ()) -> Array:
    """The rows that `keep` and `drop` leave. `opinions` are the sources' columns."""
    options, wanted = reading.options, np.ones(len(cells), dtype=bool)
    for kind, filters in (("keep", options.keep), ("drop", options.drop)):
        for name, values in filters.items():
            how = options.how(**{kind: {name: values}})
            codes, _, matches = marked(cells, reading, name, values, how, opinions, must_occur=kind == "keep")
            dropped = wanted & (matches[codes] == (kind == "drop"))
            reading.notes.append(f"Dropped {dropped.sum():,} row(s) by {how}.")
            wanted &= ~dropped
    if not wanted.any():
        keep, drop = map(reading.options.name, ("keep", "drop"))
        raise InputError(f"{cells.name}: no row is left after {keep} and {drop}.")
    return wanted


def marked(
    cells: Cells,
    reading: Reading,
    name: str,
    values: object,
    how: str,
    opinions: Sequence[str] = (),
    must_occur: bool = True,
) -> tuple[Array, list[str], Array]:
    """A column's `distinct`, and which of its texts are among `values`."""
    if name == ALL_OPINIONS and opinions and cells.lookup(name) is None:
        column, codes = name, cells.filled(opinions, reading.options.missing).astype(np.int64)
        texts = ["", "given"]
    else:
        column = cells.find(name, how)
        codes, texts = cells.distinct(column)
    matches = np.zeros(len(texts), dtype=bool)
    for value in as_list(values):
        found = matching_texts(texts, cell_text(value))
        if not any(found):
            problem = (
                f"{cells.name}, column {quoted(column)}: no row has {quoted(cell_text(value))}, "
                f"which {how} names. The values are {listed(texts)}."
            )
            if must_occur:
                raise InputError(problem)
            reading.warnings.append(problem)
        matches |= found
    return codes, texts, matches


def matching_texts(texts: list[str], value: str) -> list[bool]:
    """Case and the spelling of a number do not count, but `007` is not `7`. Empty stands for missing."""
    if not value:
        marks = missing_tokens()
        return [token(text) in marks for text in texts]
    wanted, padded = token(value), re.compile("0[0-9]+").fullmatch
    return [t == value or (token(t) == wanted and not padded(t) and not padded(value)) for t in texts]


def is_filtered(cells: Cells, reading: Reading, column: str) -> bool:
    """Whether the user has listed the values of this column to keep, and so has seen the others."""
    return any(cells.lookup(name) == column for name in reading.options.keep)
