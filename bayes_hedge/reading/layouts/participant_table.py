"""A second table with a row per participant, whose columns join each of their trials."""

from pathlib import Path

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Cells, Reading, TrialReading, repeats
from bayes_hedge.reading.formats.detection import read_file
from bayes_hedge.reading.options import Options
from bayes_hedge.reading.roles import is_usual, likely_column
from bayes_hedge.reading.values import as_seen, as_text, listed, name_key, quoted


def add_participants(cells: Cells, reading: TrialReading, path: Path, who: str) -> Cells:
    """`who` is the trials' column of IDs."""
    own = Reading(
        Options(encoding=reading.options.encoding),
        lambda header: is_usual(header, ["participant", "condition"]) or name_key(header) == name_key(who),
    )
    people = read_file(path, own)
    reading.warnings += own.warnings
    key = who if who in people.headers else likely_column(people, own, "participant")
    if key is None:
        raise InputError(
            f"{people.name} has no column of IDs. Head it 'participant'. Its columns are "
            f"{listed(people.headers, 12)}."
        )
    people = people.take(np.flatnonzero(people.text(key) != ""))
    ids = pd.Index([_plain(name) for name in people.text(key)], dtype=object)
    if repeat := repeats(pd.factorize(ids)[0]):
        raise people.error(
            repeat[0], key, f"this participant already has a row, at {people.place(repeat[1])}."
        )
    codes, names = cells.distinct(who)
    found = ids.get_indexer(pd.Index([_plain(name) for name in names], dtype=object))
    if (found < 0).all():
        raise InputError(
            f"{people.name}, column {quoted(key)}: none of the IDs {listed(people.text(key), 4)} is in the "
            f"trials, which have {listed(names, 4)}. Spell them alike."
        )
    if absent := [name for name, row in zip(names, found, strict=True) if row < 0 and name]:
        reading.warnings.append(
            f"{people.name} has no row for {len(absent):,} participant(s), whose covariates are left empty: "
            f"{listed(absent)}."
        )

    added = {}
    for column in (column for column in people.headers if column != key):
        values = pd.Series(people.natural(column)).reindex(found[codes]).reset_index(drop=True)
        twin = cells.lookup(column)
        if twin is None:
            added[column] = values
        elif (as_text(values) != as_text(pd.Series(cells.natural(twin))))[found[codes] >= 0].any():
            added[name := cells.free_name(f"{column}_participant")] = values
            reading.warnings.append(
                f"{people.name}, column {quoted(column)}: the trials have such a column, with other values. "
                f"This one became {quoted(name)}."
            )
    joined = cells.with_columns(added)
    note = f"Added the column(s) {listed(added, 12) or 'none'} from {path.name}."
    groups = [column for column in added if is_usual(column, ["condition"])]
    if (
        groups
        and likely_column(cells, reading, "condition") is None
        and "condition" not in reading.options.columns
    ):
        if name_key(groups[0]) == "condition":
            joined.headers[groups[0]] = groups[0]
        else:
            note += (
                f" To make one the condition, give {reading.options.how(columns={'condition': 'COLUMN'})}."
            )
    reading.notes.append(note)
    return joined


def _plain(name: str) -> str:
    """BIDS has a prefix, which a lab's own files leave out."""
    return as_seen(name).removeprefix("sub-")
