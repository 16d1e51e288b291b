"""Who each row belongs to, and the order of the trials."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading, TrialReading, first_rows, numbered, repeats
from bayes_hedge.reading.options import FILE_COLUMN, FILE_PARTS, TrialOptions
from bayes_hedge.reading.roles import if_numbers_restart
from bayes_hedge.reading.values import (
    MISSING,
    as_seen,
    as_text,
    listed,
    natural_order,
    quoted,
    to_numbers,
    whole_if_possible,
)
from bayes_hedge.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Names:
    """A text column: row i is `texts[codes[i]]`, with the texts in order of first appearance."""

    codes: Array
    texts: list[str]

    def __getitem__(self, row: int) -> str:
        return quoted(self.texts[self.codes[row]])

    def take(self, rows: Array) -> "Names":
        return Names(self.codes[rows], self.texts)

    def array(self) -> Array:
        return np.asarray(np.array(self.texts, dtype=object)[self.codes])


def separate_id(participant: str, condition: str) -> str:
    """The name of one of several people who had the same ID."""
    return f"{participant} ({condition})"


def read_names(cells: Cells, reading: Reading, role: str, column: str | None, default: str = "") -> Names:
    if column is None:
        return Names(np.zeros(len(cells), dtype=np.int64), [default])
    codes, texts = cells.distinct(column)
    if "" in texts:
        empty = codes == texts.index("")
        raise cells.error(
            empty,
            column,
            f"the {role} is empty ({empty.sum():,} such row(s)). "
            f"{reading.how_to_drop(cells, empty, column, '')}",
        )
    merged, names = pd.factorize(np.array([as_seen(text) for text in texts], dtype=object))
    codes, texts = merged[codes], list(names)
    alike = pd.Series([" ".join(text.casefold().split()) for text in texts]).duplicated(keep=False)
    if alike.any():
        reading.warnings.append(
            f"{cells.name}, column {quoted(column)}: {listed(np.array(texts, dtype=object)[alike])} differ "
            "only in case or spacing, and were kept apart. If they are the same, spell them alike."
        )
    return Names(codes, texts)


def read_trial_numbers(cells: Cells, reading: Reading, column: str) -> Array:
    codes, texts = cells.distinct(column)
    numbers = _counted(texts, cells.decimal_comma)
    wrong = ~np.isfinite(numbers)[codes]
    if wrong.any():
        text = texts[codes[wrong.argmax()]]
        advice = reading.how_to_drop(
            cells, codes == texts.index(text), column, "" if text in MISSING else text
        )
        raise cells.error(
            wrong,
            column,
            f"{quoted(text)} is not a trial number ({wrong.sum():,} such row(s)). {advice} To take the "
            f"trials in the file's order, give {reading.options.how(columns={'trial': 'COLUMN'})} with "
            "COLUMN empty.",
        )
    return np.asarray(whole_if_possible(numbers)[codes])


def _counted(texts: list[str], decimal_comma: bool) -> Array:
    """Numbers, or the numbers after one common word as in `t1`, `t10`. NaN for anything else."""
    if prefix := re.fullmatch(r"([^\W\d][\D]*)[0-9]+", texts[0]):
        rest = [text.removeprefix(prefix[1]) if text.startswith(prefix[1]) else "" for text in texts]
        if all(rest):
            texts = rest
    return to_numbers(as_text(pd.Series(texts, dtype=object)), decimal_comma)


def arrange(
    cells: Cells,
    reading: TrialReading,
    roles: Mapping[str, str],
    names: Mapping[str, Names],
    trial: Array | None,
) -> tuple[pd.DataFrame, Array]:
    """The four key columns in the trial table's order, and the row of `cells` that each came from."""
    who, condition, block = names["participant"], names["condition"], names["block"]
    if reading.options.conditions == "between":
        who = _separated(cells, reading, who, condition)
    unit = numbered(who.codes, condition.codes)
    stretch = numbered(unit, block.codes)
    if "run" in roles:
        trial = _through_runs(cells, reading, roles["run"], names["run"], stretch, trial)
    sitting = numbered(who.codes, block.codes)
    shares_block = stretch.max() > sitting.max()
    if shares_block:
        _check_shared_blocks(cells, reading.options, roles["condition"], who, condition, sitting, trial)
    if trial is None:
        _check_one_file_each(cells, reading.options, who, stretch)
        trial = pd.Series(stretch).groupby(stretch).cumcount().to_numpy() + 1
    elif repeat := repeats(numbered(stretch, pd.factorize(trial)[0])):
        again, first, count = repeat
        apart = FILE_COLUMN if cells.origin[again] != cells.origin[first] else "COLUMN"
        raise cells.error(
            again,
            roles["trial"],
            f"trial {trial[again]} of participant {who[again]} is already at {cells.place(first)} "
            f"({count:,} duplicate(s) in all). {if_numbers_restart(reading.options, apart)} To leave "
            "practice out, give "
            f"{reading.options.how(drop={'COLUMN': 'VALUE'})}.",
        )
    _note_within(reading, who, unit)

    # Numbered blocks run in numerical order, whatever the order of the rows; others as they first appear.
    numbers = _counted(block.texts, cells.decimal_comma)
    rank = numbers[block.codes] if np.isfinite(numbers).all() else np.zeros(len(cells))
    unit_rank = pd.Series(rank).groupby(unit).transform("min").to_numpy()
    order = np.lexsort((trial, stretch, rank, unit, unit_rank, who.codes))
    keys = pd.DataFrame(
        {
            "participant": who.take(order).array(),
            "condition": condition.take(order).array(),
            "block": block.take(order).array(),
            "trial": trial[order],
        }
    )
    if shares_block:
        starts = pd.Series(np.diff(stretch[order], prepend=-1) != 0)
        keys["block"] = starts.groupby(who.codes[order]).cumsum().astype(str)
        reading.notes.append(
            "Numbered each participant's blocks afresh, so that no two conditions share one."
        )
    return keys, order


def _through_runs(
    cells: Cells, reading: Reading, column: str, runs: Names, block: Array, trial: Array | None
) -> Array:
    """Trial numbers that go on from each run of a block to the next."""
    if trial is not None and repeats(numbered(block, runs.codes, pd.factorize(trial)[0])):
        return trial  # duplicates, which have their own error
    numbers = _counted(runs.texts, cells.decimal_comma)
    if column in FILE_PARTS:
        # In the alphabet, a session called post would come before one called pre.
        keys = [natural_order(re.sub(r"(?i)(?<![a-z])(pre|baseline)", "0", text)) for text in runs.texts]
        numbers = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
    rank = numbers[runs.codes] if np.isfinite(numbers).all() else numbered(block, runs.codes)
    order = np.lexsort((np.arange(len(cells)) if trial is None else trial, rank, block))
    first = pd.unique(runs.codes[order][block[order] == 0])
    reading.notes.append(
        "Trust carries on from run to run, in an order such as "
        f"{listed((runs.texts[k] for k in first), 4)}. If it starts afresh, make {quoted(column)} the block."
    )
    if trial is not None and ((np.diff(trial[order]) > 0) | (np.diff(block[order]) > 0)).all():
        return trial
    counted = np.empty(len(cells), dtype=np.int64)
    counted[order] = pd.Series(order).groupby(block[order]).cumcount() + 1
    return counted


def _separated(cells: Cells, reading: Reading, who: Names, condition: Names) -> Names:
    unit = numbered(who.codes, condition.codes)
    rows = first_rows(unit)
    reused = np.bincount(who.codes[rows]) > 1
    texts = [
        separate_id(who.texts[person], condition.texts[group]) if reused[person] else who.texts[person]
        for person, group in zip(who.codes[rows], condition.codes[rows], strict=True)
    ]
    if len(set(texts)) < len(texts):
        clash = pd.Index(texts)[pd.Index(texts).duplicated()][0]
        raise InputError(f"{cells.name}: two people would be called {quoted(clash)}. Give each their own ID.")
    if reused.any():
        example = texts[int(reused[who.codes[rows]].argmax())]
        reading.notes.append(
            f"{reused.sum():,} ID(s) occur in several conditions and were taken as separate people, named as "
            f"in {quoted(example)}."
        )
    return Names(unit, texts)


def _check_shared_blocks(
    cells: Cells,
    options: TrialOptions,
    column: str,
    who: Names,
    condition: Names,
    sitting: Array,
    trial: Array | None,
) -> None:
    """One ID has several conditions under one block: two people, two blocks, or a slip."""
    first = first_rows(sitting)[sitting]
    row = int((condition.codes != condition.codes[first]).argmax())
    restarts = trial is not None and repeats(numbered(sitting, pd.factorize(trial)[0])) is not None
    if not restarts:
        order = np.lexsort((np.arange(len(cells)) if trial is None else trial, sitting))
        run = numbered(sitting, condition.codes)[order]
        starts = np.flatnonzero(np.diff(run, prepend=-1))
        if returns := repeats(numbered(run[starts])):
            row, before = order[starts[returns[0]] - 1], order[starts[returns[0]]]
            raise cells.error(
                row,
                column,
                f"the condition of participant {who[row]} changes inside a block, to {condition[row]} and "
                f"back to {condition[before]}. Correct it, or set the column aside with "
                f"{options.how(columns={'condition': 'COLUMN'})} and COLUMN empty. If these are separate "
                f"people, give {options.how(conditions='between')}.",
            )
    if options.conditions != "within":
        cause = "the ID is reused" if restarts else "the condition changes inside a block"
        raise cells.error(
            row,
            column,
            f"{cause}: participant {who[row]} is in {condition[row]} here, and in {condition[first[row]]} at "
            f"{cells.place(first[row])}. If these are separate people, give "
            f"{options.how(conditions='between')}. If one person did a block in each condition, give "
            f"{options.how(conditions='within')}.",
        )


def _check_one_file_each(cells: Cells, options: TrialOptions, who: Names, run: Array) -> None:
    first = first_rows(run)[run]
    elsewhere = cells.origin != cells.origin[first]
    if elsewhere.any():
        row = int(elsewhere.argmax())
        raise cells.error(
            row,
            None,
            f"participant {who[row]} is also at {cells.place(first[row])}, and no trial column gives the "
            f"order. Remove a copy, or give {options.how(columns={'ROLE': FILE_COLUMN})}, where ROLE is run "
            "if trust carries on through the files, and block if it starts afresh.",
        )


def _note_within(reading: TrialReading, who: Names, unit: Array) -> None:
    several = np.bincount(who.codes[first_rows(unit)]) > 1
    if several.any():
        message = (
            f"Conditions were taken as within participants: {several.sum():,} of {len(several):,} IDs occur "
            "in more than one, in different blocks. If those are separate people, give "
            f"{reading.options.how(conditions='between')}."
        )
        unusual = several.mean() < 0.5 and reading.options.conditions is None
        (reading.warnings if unusual else reading.notes).append(message)
