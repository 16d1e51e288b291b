"""Blocks at which trust does not start afresh."""

from collections.abc import Mapping

import numpy as np

from bayes_hedge.reading.cells import TrialReading
from bayes_hedge.reading.values import quoted
from bayes_hedge.trials.table import SELF, SOURCE_SET, Trials

_MANY = 5  # blocks to a person, before their shortness says anything


def check_blocks(trials: Trials, name: str, reading: TrialReading, roles: Mapping[str, str]) -> None:
    sequences, how = trials.sequences, reading.options.how
    starts = np.flatnonzero(sequences.starts_block)
    later = sequences.unit[starts[1:]] == sequences.unit[starts[:-1]]
    if not later.any():
        return
    column, lengths = roles["block"], np.diff(starts, append=len(trials))
    where, is_named = f"{name}, column {quoted(column)}", "block" in reading.options.columns
    within = {"conditions": "within"} if trials.within and not reading.options.conditions else {}
    if len(starts) >= _MANY * sequences.n_units and np.median(lengths) <= 3:
        counts = (lengths == 1).mean() > 0.8 and trials.frame["block"].str.isdecimal().all() and not is_named
        hint = how(columns={"trial": column, "block": None} if counts else {"run": "COLUMN"}, **within)
        reading.warnings.append(
            f"{where}: trust starts afresh in each block, and most have 3 trials or fewer. If the blocks "
            f"only count the trials, as E-Prime's do, or trust carries on through them, give {hint}."
        )
        return

    # A restart hardly matters, and is surely meant, where the next block brings new sources.
    others = sequences.spoke[:, np.array(trials.sources) != SELF]
    spoke = np.logical_or.reduceat(others, starts, axis=0)
    again = later & (spoke[1:] & spoke[:-1]).any(axis=1)
    if SOURCE_SET in trials.frame:
        again &= np.diff(trials.frame[SOURCE_SET].factorize()[0][starts]) == 0
    step = np.diff(trials.frame["trial"].to_numpy(dtype=float))
    inside = step[~sequences.starts_block[1:]]
    across = step[starts[1:] - 1]
    runs_on = again & (across > 0) & (across <= inside.max(initial=1))
    if "trial" in roles and "run" not in roles and not is_named and 2 * runs_on.sum() >= max(again.sum(), 1):
        hint = how(columns={"block": None} if (across[later] > 0).all() else {"run": column}, **within)
        reading.warnings.append(
            f"{where}: trust was taken to start afresh in each block, but trial numbers run on, so the "
            f"blocks may only mark rests. If trust carries on, give {hint}. If it does start afresh, name "
            f"this column yourself: {how(columns={'block': 'COLUMN'})}."
        )
    reading.notes.append(
        f"Trust starts afresh in each block, {later.sum():,} time(s) after a first. If the blocks only mark "
        f"rests, give {how(columns={'run': 'COLUMN'})}."
    )
