"""Files with several lists of trials, such as JATOS's line for each person, or a MATLAB struct array."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_hedge.reading.cells import Cells, Reading, TrialReading
from bayes_hedge.reading.options import FILE_COLUMN, FILE_PARTS
from bayes_hedge.reading.roles import LikelyColumns, likely_column

LIST = "@list"  # the column in which a format numbers them


def lists_as_people(cells: Cells, reading: Reading, several_files: bool) -> Cells:
    """Where nothing else says who is who, each list is a person. Otherwise their numbers are dropped."""
    roles, number = reading.options.columns, cells.text(LIST).replace("", "1")
    for origin in cells.origins:  # a file with a single list lacks no column
        origin.columns = tuple(name for name in origin.columns if name != LIST)
    if LIST in roles.values() and roles.get("participant") != LIST:
        return cells.with_columns({LIST: number})
    if several_files:
        stems, paths = cells.text(FILE_COLUMN), np.array([origin.name for origin in cells.origins])
        number = (stems if stems.nunique() == len(paths) else paths[cells.origin]) + ":" + number
    if LIST in roles.values() or _are_people(cells, reading, several_files):
        return replace(cells.with_columns({LIST: number}), headers={**cells.headers, LIST: "participant"})
    headers = {name: header for name, header in cells.headers.items() if name != LIST}
    return replace(cells, frame=cells.frame.drop(columns=LIST), headers=headers)


def _are_people(cells: Cells, reading: Reading, several_files: bool) -> bool:
    if not isinstance(reading, TrialReading):
        return False
    likely, options = LikelyColumns.of(cells, reading), reading.options
    if likely.participant not in (None, *FILE_PARTS):
        return False
    # A person's file may have a list for each part of the study, or for each block.
    parts = [likely_column(cells, reading, role) for role in ("block", "condition")]
    parts += map(cells.lookup, [options.columns.get("run"), *options.keep, *options.drop])
    keys = [name for name in (likely.trial, *(parts if several_files else ())) if name]
    rows = pd.DataFrame({FILE_COLUMN: cells.origin, **{name: cells.text(name) for name in (LIST, *keys)}})
    rows = rows[cells.filled(likely.opinions)] if likely.opinions else rows
    if not rows[[FILE_COLUMN, LIST]].drop_duplicates().duplicated(FILE_COLUMN).any():
        return False
    start_again = rows.drop_duplicates().duplicated([FILE_COLUMN, *keys]).any()
    are_people = likely.participant is None and (start_again if likely.trial else not several_files)
    (reading.notes if are_people and not several_files else reading.warnings).append(
        f"{cells.name}: a file holds several lists of trials, and no column names the person. Each "
        f"{'list' if are_people else 'file'} was taken as one person. If each list is a person, give "
        f"{options.how(columns={'participant': LIST})}. If the lists are parts of one person's session, give "
        f"{options.how(columns={'participant': FILE_COLUMN, 'run': LIST})}, with block in place of run if "
        "trust starts afresh in each."
    )
    return bool(are_people)
