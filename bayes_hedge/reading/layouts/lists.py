"""Files with several lists of trials, such as JATOS's line for each person, or a MATLAB struct array."""

import pandas as pd

from bayes_hedge.reading.cells import Cells, TrialReading
from bayes_hedge.reading.options import FILE_COLUMN, FILE_PARTS, PART
from bayes_hedge.reading.roles import LikelyColumns, likely_column


def lists_as_people(cells: Cells, reading: TrialReading, several_files: bool) -> Cells:
    """Where nothing else says who is who, each list is a person."""
    if not any(origin.has_lists for origin in cells.origins):
        return cells
    likely, options = LikelyColumns.of(cells, reading), reading.options
    if likely.participant not in (None, *FILE_PARTS) or PART in options.columns.values():
        return cells
    # A person's file may have a list for each part of the study, or for each block.
    parts = [likely_column(cells, reading, role) for role in ("block", "condition")]
    parts += map(cells.lookup, [options.columns.get("run"), *options.keep, *options.drop])
    keys = [name for name in (likely.trial, *(parts if several_files else ())) if name]
    rows = pd.DataFrame({FILE_COLUMN: cells.origin, **{name: cells.text(name) for name in (PART, *keys)}})
    rows = rows[cells.filled(likely.opinions)] if likely.opinions else rows
    if not rows[[FILE_COLUMN, PART]].drop_duplicates().duplicated(FILE_COLUMN).any():
        return cells
    start_again = rows.drop_duplicates().duplicated([FILE_COLUMN, *keys]).any()
    are_people = likely.participant is None and (start_again if likely.trial else not several_files)
    (reading.notes if are_people and not several_files else reading.warnings).append(
        f"{cells.name}: a file holds several lists of trials, and no column names the person. Each "
        f"{'list' if are_people else 'file'} was taken as one person. If each list is a person, give "
        f"{options.how(columns={'participant': PART})}. If the lists are parts of one person's session, give "
        f"{options.how(columns={'participant': FILE_COLUMN, 'ROLE': PART})}, where ROLE is run if trust "
        "carries on through them, and block if it starts afresh."
    )
    if are_people:
        cells = cells.with_columns({PART: cells.text(PART)})
        cells.headers[PART] = "participant"
    return cells
