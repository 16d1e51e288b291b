"""Several people under one ID."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from bayes_hedge.reading.cells import Cells, Reading
from bayes_hedge.reading.values import Column, quoted
from bayes_hedge.support.arrays import Array

_FEW = 4  # trials
_LONG = re.compile(r"[1-9][0-9]{11,}|[1-9]([.,][0-9]+)?[eE]\+[0-9]{2}")


def check_rounding(cells: Cells, reading: Reading, column: str, names: list[str]) -> None:
    """A spreadsheet writes 6 digits of a long number to CSV and stores 15, and floats have limits too."""
    numbers = {name: Decimal(name.replace(",", ".")) for name in names if _LONG.fullmatch(name)}
    long = {name: number.normalize() for name, number in numbers.items() if number > 1e8}
    rounded = [name for name, n in long.items() if len(n.as_tuple().digits) <= (15 if n >= 1e15 else 6)]
    if len(rounded) < len(long):  # then a number that is written out ends in zeros by chance
        rounded = [name for name in rounded if "+" in name]
    if column in cells.frame and cells.frame[column].dtype.kind == "f":
        rounded += cells.text(column)[np.spacing(cells.frame[column].to_numpy()) > 1].tolist()
    if rounded:
        reading.suspect(
            f"{cells.where(column)}: IDs such as {quoted(rounded[0])} seem to have been rounded, as "
            "spreadsheets and floating-point numbers round long ones, so several people may share one. Go "
            "back to the original data, and load this column as text."
        )


def check_reused_ids(
    cells: Cells, reading: Reading, column: str, block: Array, extras: Mapping[str, Column]
) -> None:
    """Without trial numbers, no duplicate gives two people away. `block` numbers each person's blocks."""
    lengths, starts = np.bincount(block), np.flatnonzero(np.diff(cells.distinct(column)[0], prepend=-1))
    usual = np.bincount(lengths).argmax()
    returns = (np.bincount(block[starts], minlength=len(lengths)) > 1) & (len(cells) > _FEW * len(starts))
    is_multiple = (lengths > usual) & (lengths % usual == 0) & (np.median(lengths) == usual > _FEW)
    signs = {"comes back after other people": returns, "has a multiple of the usual trials": is_multiple}
    for name, values in extras.items():
        steps = np.diff(np.asarray(values, dtype=float), prepend=np.inf) if values.dtype.kind == "i" else [0]
        firsts = np.flatnonzero(np.less_equal(steps, 0))
        if np.median(steps) == 1 and np.diff(firsts, append=np.inf).min() > _FEW:
            signs[f"starts again in {quoted(name)}"] = np.bincount(block[firsts], minlength=len(lengths)) > 1
    for sign, marks in signs.items():
        if marks.any():
            reading.warnings.append(
                f"{cells.where(column)}: {quoted(cells.text(column)[marks[block]].iloc[0])} {sign}, so "
                "several people may share this ID. Give each their own. If it is one person, give "
                f"{reading.options.how(columns={'trial': 'COLUMN'})} with COLUMN empty."
            )
            return
