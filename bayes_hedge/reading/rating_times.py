"""When each rating was given."""

import numpy as np

from bayes_hedge.reading.cells import Cells, RatingReading, numbered
from bayes_hedge.reading.values import quoted, to_numbers
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.ratings import AFTER_TRIAL
from bayes_hedge.trials.table import Trials


def trials_before(
    cells: Cells, unit: Array, reading: RatingReading, roles: dict[str, str], trials: Trials
) -> Array | None:
    """For each row, how many of its unit's trials came first. None if all came at the end."""
    if (column := roles.get(AFTER_TRIAL)) is None:
        return None
    given, text = cells.filled([column], reading.options.missing), cells.text(column)
    after = np.where(given, to_numbers(text, cells.decimal_comma), np.inf)

    def cannot_tell(rows: Array, cause: str) -> None:
        """With one time for each person it can only be the end, as in a table without the column."""
        if numbered(unit[given], cells.distinct(column)[0][given]).max() >= len({*unit[given]}):
            raise cells.error(rows, column, cause)
        reading.suspect(f"{cells.place(int(rows.argmax()), column)}: {cause} All count as from the end.")

    if (wrong := ~(after >= 0)).any():
        cannot_tell(wrong, f"{quoted(text.iloc[int(wrong.argmax())])} is not the number of a trial.")
        return None
    bounds, numbers = trials.sequences.unit_bounds, trials.frame["trial"].to_numpy(dtype=float)
    blocks, seen = trials.frame["block"].to_numpy(), np.diff(bounds)[unit]
    named = cells.text(roles["block"]).to_numpy() if "block" in roles else np.full(len(cells), "")
    for row in np.flatnonzero(given):
        own = np.arange(bounds[unit[row]], bounds[unit[row] + 1])
        if (np.diff(numbers[own]) <= 0).any():
            own = own[blocks[own] == named[row]]
        if not len(own):
            cannot_tell(
                np.arange(len(cells)) == row,
                "this person's trial numbers start again in each block, so the row must name one of their "
                "blocks, in a column called block.",
            )
            return None
        seen[row] = own[0] - bounds[unit[row]] + np.searchsorted(numbers[own], after[row], side="right")
    reading.notes.append(f"The column {quoted(column)} says after which trial each answer was given.")
    return np.asarray(seen)
