"""A row per person, as surveys are exported, with the trial's number in each header."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.limits import check_size
from bayes_hedge.reading.roles import is_usual, likely_column
from bayes_hedge.reading.values import as_text, listed, name_key, quoted
from bayes_hedge.support.spelling import option

_DISPLAY_ORDER = re.compile(r".*[_-]DO([_-].*)?")  # as Qualtrics heads the record of a randomiser

Stems = dict[str, dict[int, str]]  # the column for each name and trial


def likely_pattern(cells: Cells) -> str | None:
    """The form of header that makes the most of the columns into trials, if it makes most of them."""
    forms = Counter[str]()
    for header in cells.headers:
        if start := re.match(r"([^\W\d]*[_. -]?)[0-9]+([_. -]+)", header):
            forms[f"{start[1]}#{start[2]}*"] += 1
        if end := re.search(r"([_. -]+(?:(?i:t|trial|round|item)[_. -]?)?|)[0-9]+$", header):
            forms[f"*{end[1]}#"] += 1

    def merit(pattern: str) -> tuple[int, int]:
        lengths = [len(columns) for columns in _stems(cells, pattern).values()]
        return (sum(lengths), max(lengths)) if sum(n > 2 for n in lengths) > 1 else (0, 0)

    best = max((form for form, _ in forms.most_common(8)), key=merit, default=None)
    return best if best and 3 * merit(best)[0] > len(cells.headers) else None


def _stems(cells: Cells, pattern: str) -> Stems:
    form = (
        re.escape(pattern)
        .replace(r"\#", "(?<![0-9])(?P<trial>[0-9]{1,9})(?![0-9])")
        .replace(r"\*", "(?P<stem>.+?)")
    )
    stems: Stems = {}
    for column in cells.headers:
        if match := re.fullmatch(form, column):
            stems.setdefault(match["stem"], {}).setdefault(int(match["trial"]), column)
    # A lone Q1_age is about the person. A label can be lone too, where only one trial has it.
    return {stem: own for stem, own in stems.items() if len(own) > 1 or is_usual(stem, ["label"])}


def rows_per_trial(cells: Cells, reading: TrialReading) -> Cells:
    pattern = reading.options.reshape
    if pattern is None:
        return cells
    if not (stems := _stems(cells, pattern)):
        raise InputError(
            f"{cells.name}: no headers have the form {quoted(pattern)}, which {option('reshape')} gives. "
            f"Its columns are {listed(cells.headers, 12)}."
        )
    numbers = sorted({number for own in stems.values() for number in own})
    spread = {column for own in stems.values() for column in own.values()}
    rest = {f"{c}_participant" if c in stems else c: c for c in cells.headers if c not in spread}
    check_size(cells.name, rows=len(cells) * len(numbers), columns=len(stems) + len(rest))
    person, trial = np.repeat(np.arange(len(cells)), len(numbers)), np.tile(numbers, len(cells))
    columns = {name: cells.frame[column].take(person).reset_index(drop=True) for name, column in rest.items()}
    for stem, own in stems.items():
        table = pd.DataFrame({number: cells.text(column) for number, column in own.items()})
        columns[stem] = as_text(pd.Series(table.reindex(columns=numbers).to_numpy().ravel()))
    columns.setdefault("trial", as_text(pd.Series(trial)))
    origins = tuple(replace(origin, columns=()) for origin in cells.origins)
    headers = {name: name for name in columns}
    long = Cells(pd.DataFrame(columns), origins, cells.origin[person], cells.row[person], headers, trial)

    if likely_column(long, reading, "participant") is None:
        named = long.lookup("ResponseId")
        long = long.with_columns(
            {"participant": long.text(named) if named else as_text(pd.Series(person + 1))}
        )
        long.headers["participant"] = "participant"
        reading.notes.append(
            f"Named the participants by {quoted(named) if named else 'their order in the file'}."
        )
    shuffled = [name for name in cells.headers if _DISPLAY_ORDER.fullmatch(name)]
    if shuffled and "trial" not in (*reading.options.columns, *stems):
        reading.warnings.append(
            f"{cells.where(shuffled[0])}: this records a random order. If it is that of the trials, they are "
            "read in the wrong order: each needs a column with its position."
        )
    _check_previews(cells, reading)
    reached = long.filled(stems)
    if not reached.any():
        raise InputError(f"{cells.name}: the columns {listed(stems)} are empty on every trial.")
    empty = "" if reached.all() else f" {(~reached).sum():,} more were empty, and are left out."
    reading.notes.append(
        f"Reshaped {len(cells):,} row(s), one per person, into {reached.sum():,} trials with the columns "
        f"{listed(stems, 12)}.{empty}"
    )
    return long.take(np.flatnonzero(reached))


def _check_previews(cells: Cells, reading: TrialReading) -> None:
    """Qualtrics exports the researcher's own trial runs among the rest."""
    options, column = reading.options, cells.lookup("DistributionChannel") or cells.lookup("Status")
    previews = [text for text in cells.distinct(column)[1] if "preview" in text.lower()] if column else []
    filtered = {name_key(name) for name in (*options.keep, *options.drop)}
    if previews and not {"distributionchannel", "status"} & filtered:
        raise InputError(
            f"{cells.where(column)}: some rows are previews of the survey. Leave them out with "
            f"{options.how(drop={column: previews})}."
        )
