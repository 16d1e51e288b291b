"""Cues with a value for each of two options. Such a cue votes for the option with the larger one."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.coding import flags
from bayes_hedge.reading.values import listed, to_numbers, words
from bayes_hedge.support.arrays import Array

_SECOND = {"a": "b", "x": "y", "l": "r", "left": "right", "top": "bottom", "1": "2"}
_FIRST = re.compile(r"\b(a|x|l|left|top)\b|(?:(?<=opt )|(?<=option )|(?<=alt ))1\b")


def with_differences(cells: Cells, reading: TrialReading) -> Cells:
    """With a column for each source that the user has written as one column minus another."""
    for name in (str(name) for name in reading.options.opinion_names if cells.lookup(name) is None):
        for dash in re.finditer("-", name):
            first, second = cells.lookup(name[: dash.start()]), cells.lookup(name[dash.end() :])
            if first and second:
                difference = _values(cells, reading, first) - _values(cells, reading, second)
                cells = cells.with_columns({name: pd.Series(difference)})
                reading.differences.append(name)
    return cells


def _values(cells: Cells, reading: TrialReading, column: str) -> Array:
    numbers = to_numbers(cells.text(column), cells.decimal_comma)
    said, filled = flags(cells, column, {"+": "1", "-": "0"}), cells.filled([column], reading.options.missing)
    if (unclear := filled & np.isnan(numbers) & (said < 0)).any():
        hint = reading.options.how(missing=["VALUE"])
        raise cells.error(unclear, column, f"this is no number, yes or no. If it means unknown, give {hint}.")
    return np.where(filled, np.where(np.isnan(numbers), said, numbers), np.nan)


def cue_pairs(columns: Iterable[str]) -> dict[str, str]:
    """The columns whose headers differ only in the option, as a1 and b1 do."""
    named = {" ".join(words(column)): column for column in columns}
    twins = {column: _FIRST.sub(lambda word: _SECOND[word[0]], name, 1) for name, column in named.items()}
    return {column: named[twin] for column, twin in twins.items() if named.get(twin, column) != column}


def how_to_subtract(reading: TrialReading, pairs: Mapping[str, str]) -> str:
    return (
        f"If {listed(pairs, 3)} and {listed(pairs.values(), 3)} are the cues' values for two options, let "
        "each vote +1 where the first is larger, -1 where the second is, and be silent on a tie: list only "
        f"{reading.options.how(opinions=[f'{first}-{second}' for first, second in pairs.items()])}."
    )


def check_cue_pairs(
    cells: Cells, reading: TrialReading, roles: Mapping[str, str], wide: Mapping[str, str]
) -> None:
    used = {roles["opinion"]} if "opinion" in roles else set(wide.values()) - set(reading.differences)
    twins = cue_pairs(cells.headers)
    pairs = {a: b for a, b in twins.items() if (a in used) != (b in used)}
    both = {a: b for a, b in twins.items() if a in used and b in used}
    if len(pairs) == len(used) > 0 and len(wide) != 1:
        problem = (
            "each column of opinions seems to be one of a pair, with a column for each option. The other "
            "column is not used, so ties may count as votes. A tie is a cue with one value for both options."
        )
        advice = how_to_subtract(reading, pairs) if len(used) > 1 else "Give each cue two columns of its own."
        reading.suspect(f"{cells.name}: {problem} {advice}")
    elif 2 * len(both) == len(used) > 2 and not reading.options.opinions:
        reading.suspect(
            f"{cells.name}: the columns of opinions come in pairs, but each was taken as a source. "
            f"{how_to_subtract(reading, both)} If each is a source, list them all with "
            f"{reading.options.how(opinions=['A', 'B'])}."
        )
