"""Several rows to a trial, one for each screen, as jsPsych writes them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, TrialReading, numbered
from bayes_hedge.reading.filters import marked
from bayes_hedge.reading.roles import LikelyColumns
from bayes_hedge.reading.values import MISSING, as_text, listed, quoted, to_numbers
from bayes_hedge.support.arrays import Array

FEEDBACK_SCREEN = "feedback_screen"  # a column that joining adds where a trial has a label but no such screen
IS_FEEDBACK = re.compile(r"(?i)feedback|outcome|reveal|result|(?<![a-z])fb(?![a-z])")


@dataclass(frozen=True, eq=False)
class _Screen:
    name: str
    rows: Array
    trials: Array  # the row on which each one's trial starts


def join_screens(cells: Cells, reading: TrialReading) -> Cells:
    """Move the cells of the later screens up to the row that has their trial's opinions."""
    if not reading.options.join:
        return cells
    likely, how = LikelyColumns.of(cells, reading), reading.options.how(join=reading.options.join)
    if not likely.opinions:
        raise InputError(
            f"{cells.name}: {how} needs the opinions, to see where a trial starts. List their columns with "
            f"{reading.options.how(opinions=['A', 'B'])}."
        )
    cells, person = in_screen_order(cells, likely)
    ((marker, values),) = reading.options.join.items()
    kind, names, is_later = marked(cells, reading, marker, values, how, likely.opinions)
    # By the kind of screen, since a trial on which every source is silent still starts one.
    starts = (~is_later & (np.bincount(kind, cells.filled(likely.opinions), len(names)) > 0))[kind]
    if not starts.any():
        raise InputError(
            f"{cells.name}: {how} leaves no row with opinions. Name only the screens after that."
        )
    start = np.maximum.accumulate(np.where(starts, np.arange(len(cells)), -1))
    joins = is_later[kind] & (start >= 0) & (person[start] == person)
    screens = [
        _Screen(names[k] or "later", rows := np.flatnonzero(joins & (kind == k)), start[rows])
        for k in np.flatnonzero(is_later)
    ]

    columns: dict[str, pd.Series] = {}
    for column in (c for c in cells.headers if c == likely.label or c != cells.lookup(marker)):
        if column == likely.response:
            columns |= _responses(cells, reading, column, starts, screens)
        else:
            columns |= _merged(cells, column, screens, column in (*likely.opinions, likely.label))
    shown = np.zeros(len(cells), dtype=int)
    for screen in (screen for screen in screens if IS_FEEDBACK.search(screen.name)):
        shown[screen.trials] = 1
    joined = cells.with_columns(columns)
    if shown.any() and (starts & (shown == 0) & joined.filled([likely.label])).any():
        joined = joined.with_columns({cells.free_name(FEEDBACK_SCREEN): pd.Series(shown)})
    counts_screens = any(f"{likely.trial}_{screen.name}" in columns for screen in screens)
    if likely.trial and counts_screens and likely.source is None:
        joined.headers[likely.trial] = ""
    reading.notes.append(f"Joined {joins.sum():,} row(s) to the trials before them by {how}.")
    return joined.take(np.flatnonzero(~joins))


def in_screen_order(cells: Cells, likely: LikelyColumns) -> tuple[Cells, Array]:
    """The rows with each person's together and in order, and the person of each."""
    person = cells.origin
    if likely.participant:
        codes, texts = cells.distinct(likely.participant)
        named = pd.Series(codes).mask(np.array([not text for text in texts])[codes])
        person = numbered(person, named.groupby(person).ffill().fillna(len(texts)).to_numpy(dtype=np.int64))
    counter = (
        to_numbers(cells.text(likely.trial), cells.decimal_comma) if likely.trial else np.zeros(len(cells))
    )
    if np.isnan(counter).any() or numbered(person, pd.factorize(counter)[0]).max() + 1 < len(cells):
        counter = np.zeros(len(cells))
    order = np.lexsort((counter, person))
    return (cells if (np.diff(order) == 1).all() else cells.take(order)), person[order]


def _first(screen: _Screen, said: Array) -> Array:
    """For each row that starts a trial, the first row of this screen that says something, or −1."""
    first, speaks = np.full(len(said), -1), said[screen.rows] >= 0
    trials, at = np.unique(screen.trials[speaks], return_index=True)
    first[trials] = screen.rows[speaks][at]
    return first


def _taken(cells: Cells, column: str, rows: Array) -> pd.Series:
    """The column's text on these rows, and nothing at −1."""
    return as_text(cells.text(column).reindex(rows)).reset_index(drop=True)


def _merged(cells: Cells, column: str, screens: list[_Screen], is_answer: bool) -> dict[str, pd.Series]:
    """Later screens fill the empty cells. One that says something else gets a column of its own."""
    text = cells.text(column)
    said = cells.meanings(column) if is_answer else pd.factorize(text.mask(text.isin(MISSING)))[0]
    source, columns = np.arange(len(cells)), {}
    for screen in screens:
        first = _first(screen, said)
        filled = np.where((said[source] < 0) & (first >= 0), first, source)
        differs = (said[screen.rows] >= 0) & (said[screen.rows] != said[filled[screen.trials]])
        if not differs.any():
            source = filled
        elif is_answer:
            at = int(differs.argmax())
            raise cells.error(
                screen.rows[at],
                column,
                f"this differs from {cells.place(filled[screen.trials[at]])}, in the same trial. Check that "
                "the trial's first row is there, and that this screen is to be joined.",
            )
        else:
            columns[cells.free_name(f"{column}_{screen.name}")] = _taken(cells, column, first)
    moved = (source != np.arange(len(cells))).any()
    return {column: _taken(cells, column, source), **columns} if moved else columns


def _responses(
    cells: Cells, reading: TrialReading, column: str, starts: Array, screens: list[_Screen]
) -> dict[str, pd.Series]:
    """Any screen may end with a key press. The response is that of the one on which people choose."""
    said = cells.meanings(column)
    own = np.where(starts & (said >= 0), np.arange(len(cells)), -1)
    found = {column: own, **{cells.free_name(f"{column}_{s.name}"): _first(s, said) for s in screens}}
    found = {name: rows for name, rows in found.items() if (rows >= 0).any()}
    after = {cells.free_name(f"{column}_{s.name}") for s in screens if IS_FEEDBACK.search(s.name)}
    choices = [
        name
        for name, rows in found.items()
        if name not in after
        and len(np.unique(said[rows[rows >= 0]])) > 1
        and 4 * (rows >= 0).sum() > starts.sum()
    ]
    if len({tuple(np.where(found[name] < 0, -1, said[found[name]])) for name in choices}) > 1:
        problem = f"{cells.name}: people choose on several screens of a trial, which gives {listed(choices)}."
        if "response" not in reading.options.columns:
            raise InputError(
                f"{problem} Name the response with {reading.options.how(columns={'response': 'COLUMN'})}."
            )
        reading.warnings.append(f"{problem} The first was taken as the response.")
    chosen = next(iter([*choices, *(name for name in found if name not in after)]), column)
    columns = {
        name: _taken(cells, column, rows) for name, rows in found.items() if name not in (chosen, column)
    }
    if chosen != column:
        columns[column] = _taken(cells, column, np.where(starts, found[chosen], np.arange(len(cells))))
        reading.notes.append(
            f"Took the response from the screen {quoted(chosen.removeprefix(column + '_'))}."
        )
    return columns
