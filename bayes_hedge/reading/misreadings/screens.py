"""Rows that are screens and no trials, and filters that take the labels away with them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, TrialReading, numbered
from bayes_hedge.reading.filters import is_filtered
from bayes_hedge.reading.layouts.screens import IS_FEEDBACK, in_screen_order
from bayes_hedge.reading.options import ALL_OPINIONS
from bayes_hedge.reading.roles import LikelyColumns, is_stage
from bayes_hedge.reading.values import listed, name_key, quoted
from bayes_hedge.support.arrays import Array

_IS_SCREEN = re.compile(
    rf"{IS_FEEDBACK.pattern}|fixation|instruct|survey|consent|welcome|debrief|preload|fullscreen|blank"
    r"|(?<![a-z])(iti|isi|fix|rest|break|pause)(?![a-z])"
)
_LOOP_COUNTER = re.compile(r".+this(n|trialn|repn|index)")  # PsychoPy leaves it empty outside the loop


@dataclass(frozen=True, eq=False)
class _Rows:
    """What each row holds, with each person's rows in order."""

    cells: Cells
    person: Array
    likely: LikelyColumns
    reading: TrialReading

    def holds(self, *columns: str | None) -> Array:
        return self.cells.filled(filter(None, columns), self.reading.options.missing)

    @cached_property
    def speaks(self) -> Array:
        return self.holds(*self.likely.opinions)

    @cached_property
    def labelled(self) -> Array:
        return self.holds(self.likely.label)

    @cached_property
    def response(self) -> Array:
        """A number for each response, and −1 for none."""
        if self.likely.response is None:
            return np.full(len(self.cells), -1)
        codes, tokens = self.cells.tokens(self.likely.response)
        return np.where(
            self.holds(self.likely.response),
            np.unique(np.array(tokens, dtype=object), return_inverse=True)[1][codes],
            -1,
        )

    @cached_property
    def echoes(self) -> Array:
        """The opinions are those of the row before, as where every screen carries the trial's variables."""
        columns = filter(None, (*self.likely.opinions, self.likely.source))
        shown = numbered(self.person, *(self.cells.distinct(column)[0] for column in columns))
        return np.asarray(self.speaks & (np.diff(shown, prepend=-1) == 0))

    @cached_property
    def blank(self) -> Array:
        """No opinion, no label, and no response such as people give to opinions."""
        return np.asarray(~self.speaks & ~self.labelled & ~self.answered_like(self.speaks))

    def answered_like(self, rows: Array) -> Array:
        """The rows whose response is also given on one of these."""
        return np.asarray(np.isin(self.response, self.response[rows]) & (self.response >= 0))

    def chooses(self, rows: Array) -> bool:
        return len(set(np.unique(self.response[rows])) - {-1}) > 1

    def come_in_runs(self, rows: Array) -> bool:
        """A phase of its own has many rows between two with opinions, where a later screen has one."""
        return bool(2 * len(np.unique(np.cumsum(self.speaks)[rows])) < rows.sum())

    def are_answered(self, rows: Array) -> bool:
        """As trials are. A button that only goes on is always the same one, and a rating has more values."""
        given, usual = (self.response[rows] >= 0).sum(), self.answered_like(self.speaks)[rows].sum()
        is_lone_trial = rows.sum() <= 2 and self.labelled[rows].any()
        return bool(3 * usual > 2 * given and (self.chooses(rows) or is_lone_trial))


def check_screens(cells: Cells, reading: TrialReading) -> None:
    likely, how = LikelyColumns.of(cells, reading), reading.options.how
    speaks = cells.filled(likely.opinions)
    if not speaks.any():
        return
    outcomes = [cells.filled([column]) for column in (likely.label, likely.response) if column]
    has_stages = any(is_stage(column) for column in cells.headers if column != likely.trial)
    if speaks.all() and np.logical_and.reduce(outcomes).any() and not has_stages:
        return
    rows = _Rows(*in_screen_order(cells, likely), likely, reading)
    for column, kind, names in _markers(rows):
        keep, join, idle = _sort_kinds(rows, kind, names)
        is_kept = np.isin(names, keep)[kind]
        if not (join or idle) or 5 * (is_kept & rows.blank).sum() > is_kept.sum():
            continue
        if not (is_stage(column) or any(map(_IS_SCREEN.search, [*join, *idle]))):
            continue
        if join:
            raise rows.cells.error(
                np.isin(names, join)[kind],
                column,
                f"a trial has several rows: those marked {listed(join)} belong to the {listed(keep)} row "
                f"before. Read them as one with {how(join={column: join}, keep={column: keep})}.",
            )
        if not is_filtered(cells, reading, column):
            raise rows.cells.error(
                ~is_kept,
                column,
                f"the rows marked {listed(idle)} have no opinions, and are other screens than trials. Leave "
                f"them out with {how(keep={column: keep})}.",
            )
        return
    _check_unmarked(rows)


def _markers(rows: _Rows) -> Iterator[tuple[str, Array, list[str]]]:
    """The columns that may say which screen a row is, the likeliest first."""
    likely = rows.likely
    taken = {
        *likely.opinions,
        *filter(None, (likely.label, likely.response, likely.participant, likely.trial)),
    }
    yield from sorted(rows.cells.categories(taken), key=lambda found: not is_stage(found[0]))


def _sort_kinds(rows: _Rows, kind: Array, names: list[str]) -> tuple[list[str], list[str], list[str]]:
    """The kinds of row that are trials, those that hold a part of one, and those that hold nothing."""

    def count(marks: Array) -> Array:
        return np.bincount(kind, marks, len(names))

    opens, spoken, size = count(rows.speaks & ~rows.echoes) > 0, count(rows.speaks), count(kind >= 0)
    first = opens[kind]
    if first.all():
        return names, [], []
    labelled, answered = count(rows.labelled), count(rows.response >= 0)
    usual = count(rows.answered_like(first))
    has_choices = rows.chooses(first)
    keep: list[str] = []
    join: list[str] = []
    idle: list[str] = []
    for k, name in enumerate(names):
        is_named = bool(_IS_SCREEN.search(name))
        chooses = not has_choices and 4 * answered[k] > first.sum() and rows.chooses(kind == k)
        if opens[k]:
            keep.append(name)
        elif spoken[k]:
            # The same opinions twice can be chance, or a second question.
            is_screen = is_named or (size[k] >= 8 and not (has_choices and usual[k]))
            (join if is_screen else keep).append(name)
        elif (labelled[k] and rows.come_in_runs(kind == k)) or (
            not is_named and rows.are_answered(kind == k)
        ):
            keep.append(name)  # trials without advice
        elif chooses or IS_FEEDBACK.search(name):
            join.append(name)
        else:
            (join if labelled[k] else idle).append(name)
    # Feedback screens that hold nothing matter only where they show which labels were seen.
    joined = np.isin(names, join)
    are_empty = not (labelled + spoken)[joined].any() and all(map(IS_FEEDBACK.search, join))
    if are_empty and size[joined].sum() >= rows.labelled[first].sum():
        join, idle = [], [*join, *idle]
    return keep, join, idle


def _check_unmarked(rows: _Rows) -> None:
    """No column names the screens, so the rows without opinions must show it themselves."""
    how, silent, blank = rows.reading.options.how, ~rows.speaks, rows.blank
    for role, said in (("label", rows.labelled), ("response", rows.response >= 0)):
        are_apart = said.sum() > 1 and not said[rows.speaks].any()
        if are_apart and not rows.come_in_runs(said) and not rows.are_answered(said):
            raise rows.cells.error(
                said,
                getattr(rows.likely, role),
                f"the {role} is never on a row with opinions, so a trial has several rows. Join those "
                f"without opinions to the row before with {how(join={ALL_OPINIONS: ''})}.",
            )
    column, only_repeats = rows.likely.label, rows.echoes & (rows.response < 0)
    are_repeats = rows.labelled.sum() > 5 and only_repeats[rows.labelled].all()
    if column and are_repeats and rows.likely.source is None and rows.chooses(rows.speaks):
        labels = rows.cells.text(column)[rows.labelled].unique().tolist()
        raise rows.cells.error(
            rows.labelled,
            column,
            "each row with a label repeats the opinions of the row before, so a trial has several rows. "
            f"Join them with {how(join={column: labels})}.",
        )
    loops = [column for column in rows.cells.headers if _LOOP_COUNTER.fullmatch(name_key(column))]
    outside = blank.any() and bool(loops) and not rows.cells.filled(loops)[blank].all()
    is_odd = (blank & (rows.response >= 0)).any() and rows.chooses(rows.speaks)
    if (outside or is_odd or 4 * blank.sum() > max(len(blank), 12)) and blank[silent].all():
        raise rows.cells.error(
            blank,
            None,
            f"{blank.sum():,} row(s) have no opinion, label or answer, and seem to be other screens than "
            f"trials. Leave them out with {how(drop={ALL_OPINIONS: ''})}.",
        )


def check_filters(cells: Cells, reading: TrialReading, wanted: Array) -> None:
    """A filter that removes every label is never silent."""
    likely, how = LikelyColumns.of(cells, reading), reading.options.how
    labelled = cells.filled(filter(None, [likely.label]), reading.options.missing)
    if not labelled.any() or labelled[wanted].any():
        return
    problem = f"keep and drop (--keep, --drop) remove all {labelled.sum():,} label(s)"
    ordered, person = in_screen_order(cells.with_columns({"@wanted": pd.Series(wanted)}), likely)
    rows, kept = _Rows(ordered, person, likely, reading), ordered.frame["@wanted"].to_numpy()
    start = np.maximum.accumulate(np.where(rows.speaks & kept, np.arange(len(kept)), -1))
    opened = np.maximum.accumulate(np.where(rows.speaks & ~rows.echoes, np.arange(len(kept)), -1))
    lost = rows.labelled & (start >= 0) & (start >= opened) & (person[start] == person)
    if 2 * lost.sum() <= labelled.sum():
        reading.warnings.append(
            f"{cells.name}, column {quoted(likely.label)}: {problem}, so every trial counts as unlabelled. "
            f"If that is meant, confirm it with {how(columns={'label': None})}."
        )
        return
    hint = how(join={"COLUMN": "VALUE"})
    filtered = {cells.lookup(name) for name in (*reading.options.keep, *reading.options.drop)}
    for column, kind, names in _markers(rows):
        if column in filtered and not set(kind[lost]) & set(kind[kept]):
            hint = how(join={column: [names[k] for k in np.unique(kind[lost])]})
    raise ordered.error(
        lost,
        likely.label,
        f"{problem}, which are on a later row of each trial. Bring them along with {hint}.",
    )
