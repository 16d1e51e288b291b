"""Who each row belongs to, and the order of the trials."""

import re
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading, TrialReading, first_rows, numbered, repeats
from bayes_hedge.reading.merged_people import check_rounding
from bayes_hedge.reading.options import FILE_COLUMN, FILE_PARTS, TrialOptions
from bayes_hedge.reading.roles import if_parts
from bayes_hedge.reading.values import (
    as_seen,
    as_text,
    listed,
    natural_order,
    quoted,
    to_numbers,
    whole_if_possible,
)
from bayes_hedge.support.arrays import Array

Names: TypeAlias = "pd.Categorical[str]"  # a text column, with categories in order of first appearance


def separate_id(participant: str, condition: str) -> str:
    """The name of one of several people who had the same ID."""
    return f"{participant} ({condition})"


def read_names(cells: Cells, reading: Reading, role: str, column: str | None, default: str = "") -> Names:
    if column is None:
        return pd.Categorical([default]).repeat(len(cells))
    codes, texts = cells.distinct(column)
    if "" in texts:
        empty = codes == texts.index("")
        advice = reading.how_to_drop(cells, empty, column, "")
        raise cells.error(empty, column, f"the {role} is empty ({empty.sum():,} such row(s)). {advice}")
    if role == "participant":
        check_rounding(cells, reading, column, texts)
    merged, names = pd.factorize(np.array([as_seen(text) for text in texts], dtype=object))
    alike = pd.Series([" ".join(name.casefold().split()) for name in names]).duplicated(keep=False)
    if alike.any():
        reading.warnings.append(
            f"{cells.where(column)}: {listed(names[alike])} differ only in case or spacing, and were kept "
            "apart. If they are the same, spell them alike."
        )
    return pd.Categorical.from_codes(merged[codes], pd.Index(list(map(str, names))))


def read_trial_numbers(cells: Cells, reading: Reading, column: str) -> Array:
    codes, texts = cells.distinct(column)
    numbers = trial_numbers(texts, cells.decimal_comma)
    wrong = ~np.isfinite(numbers)[codes]
    if wrong.any():
        text = texts[codes[wrong.argmax()]]
        advice = reading.how_to_drop(cells, codes == texts.index(text), column, text)
        raise cells.error(
            wrong,
            column,
            f"{quoted(text)} is not a trial number ({wrong.sum():,} such row(s)). {advice} To take the "
            f"trials in the file's order, give {reading.options.how(columns={'trial': 'COLUMN'})} with "
            "COLUMN empty.",
        )
    return np.asarray(whole_if_possible(numbers)[codes])


def trial_numbers(texts: list[str], decimal_comma: bool) -> Array:
    """As `_counted`, or the ranks of times such as `2024-03-01 09:30:05`."""
    if re.search(r"\d:\d\d:\d\d", texts[0]):
        return pd.to_datetime(pd.Series(texts), format="mixed", errors="coerce", utc=True).rank().to_numpy()
    return _counted(texts, decimal_comma)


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
    if trial is None:  # counted in each file, so that a second copy of a person is a duplicate
        trial = pd.Series(stretch).groupby([stretch, cells.origin]).cumcount().to_numpy() + 1
    if repeat := repeats(numbered(stretch, pd.factorize(trial)[0])):
        again, first, count = repeat
        apart = FILE_COLUMN if cells.origin[again] != cells.origin[first] else "COLUMN"
        raise cells.error(
            again,
            roles.get("trial"),
            f"trial {trial[again]} of participant {quoted(who[again])} is already at "
            f"{cells.place(first)} ({count:,} duplicate(s) in all). Remove any copy, and leave practice out "
            f"with {reading.options.how(drop={'COLUMN': 'VALUE'})}. If trial numbers start again, "
            f"{if_parts(reading.options, apart)}",
        )
    _note_within(reading, who, unit)

    # Numbered blocks run in numerical order, whatever the order of the rows; others as they first appear.
    numbers = _counted(list(block.categories), cells.decimal_comma)
    rank = numbers[block.codes] if np.isfinite(numbers).all() else np.zeros(len(cells))
    unit_rank = pd.Series(rank).groupby(unit).transform("min").to_numpy()
    order = np.lexsort((trial, stretch, rank, unit, unit_rank, who.codes))
    named = {"participant": who, "condition": condition, "block": block, "trial": trial}
    keys = pd.DataFrame({key: np.asarray(values[order]) for key, values in named.items()})
    if shares_block:
        starts = pd.Series(np.diff(stretch[order], prepend=-1) != 0)
        keys["block"] = starts.groupby(who.codes[order]).cumsum().astype(str)
        reading.notes.append("Numbered each person's blocks afresh, so that no two conditions share one.")
    return keys, order


def _through_runs(
    cells: Cells, reading: Reading, column: str, runs: Names, block: Array, trial: Array | None
) -> Array:
    """Trial numbers that go on from each run of a block to the next."""
    if trial is not None and repeats(numbered(block, runs.codes, pd.factorize(trial)[0])):
        return trial  # duplicates, which have their own error
    numbers = _counted(list(runs.categories), cells.decimal_comma)
    if column in FILE_PARTS:
        # In the alphabet, a session called post would come before one called pre.
        keys = [natural_order(re.sub(r"(?i)(?<![a-z])(pre|baseline)", "0", text)) for text in runs.categories]
        numbers = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
    rank = numbers[runs.codes] if np.isfinite(numbers).all() else numbered(block, runs.codes)
    order = np.lexsort((np.arange(len(cells)) if trial is None else trial, rank, block))
    reading.notes.append(
        "Trust carries on from run to run, in an order such as "
        f"{listed(runs[order[block[order] == 0]].unique(), 4)}. If it starts afresh, make "
        f"{quoted(column)} the block."
    )
    if trial is not None and ((np.diff(trial[order]) > 0) | (np.diff(block[order]) > 0)).all():
        return trial
    position = np.empty(len(cells), dtype=np.int64)
    position[order] = pd.Series(order).groupby(block[order]).cumcount() + 1
    return position


def _separated(cells: Cells, reading: Reading, who: Names, condition: Names) -> Names:
    unit = numbered(who.codes, condition.codes)
    rows = first_rows(unit)
    reused = pd.Index(who.codes[rows]).duplicated(keep=False)
    people = zip(who[rows], condition[rows], reused, strict=True)
    names = pd.Index([separate_id(person, group) if again else person for person, group, again in people])
    if names.has_duplicates:
        clash = names[names.duplicated()][0]
        raise InputError(f"{cells.name}: two people would be called {quoted(clash)}. Give each their own ID.")
    if reused.any():
        reading.notes.append(
            f"{len(who[rows[reused]].unique()):,} ID(s) occur in several conditions and were taken as "
            f"separate people, named as in {quoted(names[reused][0])}."
        )
    return pd.Categorical.from_codes(unit, names)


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
    order = np.lexsort((np.arange(len(cells)) if trial is None else trial, sitting))
    run = numbered(sitting, condition.codes)
    returns = not restarts and np.count_nonzero(np.diff(run[order])) > run.max()
    if options.conditions == "within" and not returns:
        return
    advice = f"If one person did a block in each condition, give {options.how(conditions='within')}."
    if returns:
        aside = options.how(columns={"condition": "COLUMN"})
        advice = f"If not, correct it, since it changes back; or set it aside with {aside} and COLUMN empty."
    raise cells.error(
        row,
        column,
        f"{'the ID is reused' if restarts else 'the condition changes inside a block'}: participant "
        f"{quoted(who[row])} is in {quoted(condition[row])} here, and in {quoted(condition[first[row]])} at "
        f"{cells.place(first[row])}. If these are separate people, give {options.how(conditions='between')}. "
        f"{advice}",
    )


def _note_within(reading: TrialReading, who: Names, unit: Array) -> None:
    several = np.bincount(who.codes[first_rows(unit)]) > 1
    if several.any():
        message = f"Conditions were taken as within participants: {several.sum():,} of {len(several):,} IDs "
        message += "occur in more than one, in different blocks."
        unusual = several.mean() < 0.5 and reading.options.conditions is None
        if unusual or "block" not in reading.options.columns:
            message += f" If those are separate people, give {reading.options.how(conditions='between')}."
        (reading.warnings if unusual else reading.notes).append(message)
