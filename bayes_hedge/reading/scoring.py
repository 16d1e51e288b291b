"""Which answers count: from the columns and values that a user names, to the trial table's own."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from bayes_hedge.errors import DataWarning, InputError, unknown
from bayes_hedge.reading.filters import matching_texts
from bayes_hedge.reading.options import OneOrMore, as_list
from bayes_hedge.reading.values import listed, name_key, natural_order, quoted
from bayes_hedge.support.spelling import either, option
from bayes_hedge.trials.cell_text import cell_text
from bayes_hedge.trials.scales import CONFIDENCE
from bayes_hedge.trials.table import OPINION, ReadAs, Trials

Scored: TypeAlias = Mapping[str, OneOrMore]


def with_scored(trials: Trials, scored: Scored | None) -> Trials:
    """The trials with only these answers counting. None leaves them as they are, and `{}` counts all."""
    if scored is None:
        return trials
    if not isinstance(scored, Mapping):
        raise InputError(f"scored maps a column to its values, as in {{'phase': 2}}; not {scored!r}.")
    chosen: dict[str, tuple[str, ...]] = {}
    for name, values in scored.items():
        if (column := _column(trials, str(name))) in chosen:
            raise InputError(
                f"{option('scored')} names the column {quoted(column)} twice. Give its values as one list."
            )
        chosen[column] = _values(trials, column, [cell_text(value) for value in as_list(values)])
    trials = replace(trials, scored=chosen)
    if chosen and not trials.sequences.scored.any():
        raise InputError(f"No answer would count: no answered trial has {trials.scored_in_words}.")
    return trials


def _column(trials: Trials, name: str) -> str:
    """By the table's name for it or the file's, in any case and spacing."""
    known = {**trials._read_as.renamed, **{str(column): str(column) for column in trials.frame.columns}}
    matches = [name] if name in known else [one for one in known if name_key(one) == name_key(name)]
    if len({known[one] for one in matches}) != 1:
        raise unknown("column", name, map(str, trials.frame.columns), option("scored"))
    column = known[matches[0]]
    if column == "response" or column == trials.answers == CONFIDENCE:
        raise InputError(
            f"{option('scored')} cannot go by {quoted(name)}, which is the answer itself. Counting only some "
            "answers for what they were would bias every estimate."
        )
    if f"unused_{column}" in trials.frame and name_key(name) == name_key(column):
        warnings.warn(
            f"{option('scored')} goes by the column that was read as the {column}. If you mean the file's "
            f"own column {quoted(column)}, call it {quoted(f'unused_{column}')}.",
            DataWarning,
            stacklevel=4,
        )
    if column in trials._read_as.renumbered:
        warnings.warn(
            f"The {column}s were numbered afresh as they were read, and {option('scored')} goes by those new "
            f"numbers{either(', as in `trials.frame`', '')}. To be safe, add a column to the file that marks "
            "the trials to score.",
            DataWarning,
            stacklevel=4,
        )
    return column


def _values(trials: Trials, column: str, wanted: list[str]) -> tuple[str, ...]:
    texts = sorted(set(map(cell_text, trials.frame[column])), key=natural_order)
    if not wanted:
        raise InputError(
            f"{option('scored')} gives no value for {quoted(column)}. Its values are {listed(texts, 30)}."
        )
    if any(wanted) and _is_recoded(trials, column):
        raise InputError(
            f"The column {quoted(column)} was recoded as it was read, so its values are not the file's. "
            f"{option('scored')} can only pick its empty cells. Add a column that marks the trials to score."
        )
    matches = np.zeros(len(texts), dtype=bool)
    for value in wanted:
        if not any(found := matching_texts(texts, value)):
            raise InputError(
                f"No trial has {quoted(value)} in the column {quoted(column)}, which {option('scored')} "
                f"names. Its values are {listed(texts, 30)}."
            )
        matches |= found
    return tuple(text for text, is_wanted in zip(texts, matches, strict=True) if is_wanted)


def _is_recoded(trials: Trials, column: str) -> bool:
    read_as, is_coded = trials._read_as, column == "label" or column.startswith(OPINION)
    changes = read_as.options.keys() & {"recode", "flip", "threshold"}
    return is_coded and trials._scale.is_two_sided and bool(changes or read_as.words != ReadAs.words)
