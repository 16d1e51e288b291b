"""Rows that are screens and no trials, and filters that take the labels away with them."""

import re
from collections.abc import Iterator

import numpy as np

from bayes_hedge.reading.cells import Cells, TrialReading, numbered
from bayes_hedge.reading.filters import is_filtered
from bayes_hedge.reading.layouts.screens import IS_FEEDBACK, in_screen_order
from bayes_hedge.reading.options import ALL_OPINIONS
from bayes_hedge.reading.roles import LikelyColumns, is_stage
from bayes_hedge.reading.values import listed
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.spelling import option

_IS_SCREEN = re.compile(
    rf"{IS_FEEDBACK.pattern}|fixation|instruct|survey|consent|welcome|debrief|preload|fullscreen|blank"
    r"|(?<![a-z])(iti|isi|fix|rest|break|pause)(?![a-z])"
)


class _Rows:
    """What each row holds, with each person's rows in order."""

    def __init__(self, cells: Cells, reading: TrialReading, likely: LikelyColumns) -> None:
        cells, person = in_screen_order(cells, likely)
        self.cells, self.likely, missing = cells, likely, reading.options.missing
        self.speaks = cells.filled(likely.opinions, missing)
        self.labelled = cells.filled([likely.label], missing)
        self.response = (
            cells.meanings(likely.response, missing) if likely.response else np.full(len(cells), -1)
        )
        # The opinions are those of the row before, as where every screen carries the trial's variables.
        shown = numbered(person, *(cells.distinct(c)[0] for c in (*likely.opinions, likely.source) if c))
        self.echoes = self.speaks & (np.diff(shown, prepend=-1) == 0)
        self.blank = ~self.speaks & ~self.labelled & ~self.answered_like(self.speaks)

    def markers(self) -> list[tuple[str, Array, list[str]]]:
        """The columns that may say which screen a row is, the likeliest first."""
        return sorted(self.cells.categories(self.likely.taken), key=lambda found: not is_stage(found[0]))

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
    outcomes = [cells.filled([column]) for column in (likely.label, likely.response) if column]
    has_stages = any(is_stage(column) for column in cells.headers if column != likely.trial)
    if not speaks.any() or (speaks.all() and np.logical_and.reduce(outcomes).any() and not has_stages):
        return
    rows = _Rows(cells, reading, likely)
    for column, kind, names in rows.markers():
        keep, join, idle = _sort_kinds(rows, kind, names)
        is_kept = np.isin(names, keep)[kind]
        is_named = is_stage(column) or any(map(_IS_SCREEN.search, [*join, *idle]))
        if not (join or idle) or not is_named or 5 * (is_kept & rows.blank).sum() > is_kept.sum():
            continue
        if join:
            reading.suspect(
                f"{cells.where(column)}: a trial seems to have several rows: those marked {listed(join)} "
                f"belong to the {listed(keep)} row before. Read them as one with "
                f"{how(join={column: join}, keep={column: keep})}."
            )
        elif not is_filtered(cells, reading, column):
            reading.suspect(
                f"{cells.where(column)}: the rows marked {listed(idle)} have no opinions, and seem to be "
                f"other screens than trials. Leave them out with {how(keep={column: keep})}."
            )
        return
    if doubt := next(_unmarked(rows, reading), None):
        reading.suspect(f"{cells.name}: {doubt}")


def _sort_kinds(rows: _Rows, kind: Array, names: list[str]) -> tuple[list[str], list[str], list[str]]:
    """The kinds of row that are trials, those that hold a part of one, and those that hold nothing."""

    def count(marks: Array) -> Array:
        return np.bincount(kind, marks, len(names))

    opens, spoken, size = count(rows.speaks & ~rows.echoes) > 0, count(rows.speaks), count(kind >= 0)
    first = opens[kind]
    labelled, answered = count(rows.labelled), count(rows.response >= 0)
    usual, has_choices = count(rows.answered_like(first)), rows.chooses(first)
    keep: list[str] = []
    join: list[str] = []
    idle: list[str] = []
    for k, name in enumerate(names):
        is_named, own = bool(_IS_SCREEN.search(name)), kind == k
        if opens[k]:
            keep.append(name)
        elif spoken[k]:
            # The same opinions twice can be chance, or a second question.
            is_screen = is_named or (size[k] >= 8 and not (has_choices and usual[k]))
            (join if is_screen else keep).append(name)
        elif (labelled[k] and rows.come_in_runs(own)) or (not is_named and rows.are_answered(own)):
            keep.append(name)  # trials without advice
        else:
            chooses = not has_choices and 4 * answered[k] > first.sum() and rows.chooses(own)
            (join if chooses or labelled[k] or IS_FEEDBACK.search(name) else idle).append(name)
    # Feedback screens that hold nothing matter only where they show which labels were seen.
    joined = np.isin(names, join)
    are_empty = not (labelled + spoken)[joined].any() and all(map(IS_FEEDBACK.search, join))
    if are_empty and size[joined].sum() >= rows.labelled[first].sum():
        join, idle = [], [*join, *idle]
    return keep, join, idle


def _unmarked(rows: _Rows, reading: TrialReading) -> Iterator[str]:
    """No column names the screens, so the rows without opinions must show it themselves."""
    how, column = reading.options.how, rows.likely.label
    for role, said in (("label", rows.labelled), ("response", rows.response >= 0)):
        are_apart = said.sum() > 1 and not said[rows.speaks].any()
        if are_apart and not rows.come_in_runs(said) and not rows.are_answered(said):
            yield (
                f"the {role} is never on a row with opinions, so a trial seems to have several rows. Join "
                f"those without opinions to the row before with {how(join={ALL_OPINIONS: ''})}."
            )
    are_repeats = rows.labelled.sum() > 5 and (rows.echoes & (rows.response < 0))[rows.labelled].all()
    if column and are_repeats and rows.likely.source is None and rows.chooses(rows.speaks):
        labels = rows.cells.text(column)[rows.labelled].unique().tolist()
        yield (
            "each row with a label repeats the opinions of the row before, so a trial seems to have several "
            f"rows. Join them with {how(join={column: labels})}."
        )
    is_odd = (rows.blank & (rows.response >= 0)).any() and rows.chooses(rows.speaks)
    if (is_odd or 4 * rows.blank.sum() > max(len(rows.cells), 12)) and rows.blank[~rows.speaks].all():
        yield (
            f"{rows.blank.sum():,} row(s) have no opinion, label or answer, and seem to be other screens "
            f"than trials. Leave them out with {how(drop={ALL_OPINIONS: ''})}."
        )


def check_filters(cells: Cells, reading: TrialReading, wanted: Array) -> None:
    """A filter that removes every label is never silent."""
    likely, how = LikelyColumns.of(cells, reading), reading.options.how
    labelled = cells.filled([likely.label], reading.options.missing)
    if not labelled.any() or labelled[wanted].any():
        return
    rows, hint = _Rows(cells, reading, likely), how(join={"COLUMN": "VALUE"})
    filtered = {cells.lookup(name) for name in (*reading.options.keep, *reading.options.drop)}
    for column, kind, names in rows.markers():
        if column in filtered and (join := _sort_kinds(rows, kind, names)[1]):
            hint = how(join={column: join})
    reading.warnings.append(
        f"{cells.where(likely.label)}: {option('keep')} and {option('drop')} remove all {labelled.sum():,} "
        "label(s), so every trial counts as unlabelled. If they are on a later row of each trial, bring them "
        f"along with {hint}. If none was shown, give {how(columns={'label': 'COLUMN'})} with COLUMN empty."
    )
