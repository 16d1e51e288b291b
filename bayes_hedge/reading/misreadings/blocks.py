"""Blocks at which trust does not start afresh."""

from collections.abc import Mapping

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import TrialReading
from bayes_hedge.reading.values import name_key, quoted
from bayes_hedge.trials.table import SELF, Trials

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
    confirm = (
        f"If trust does start afresh in each, name this column yourself: {how(columns={'block': 'COLUMN'})}."
    )
    are_many = len(starts) >= _MANY * sequences.n_units
    if are_many and (lengths == 1).mean() > 0.8 and not is_named:
        is_count = trials.frame["block"].str.isdecimal().all()
        hint = how(columns={"trial": column, "block": None} if is_count else {"block": None}, **within)
        raise InputError(
            f"{where}: each block has one trial, so nothing could be learnt. This seems to count the "
            f"trials, as E-Prime's Block does: give {hint}. {confirm}"
        )
    if are_many and np.median(lengths) <= 3:
        reading.warnings.append(
            f"{where}: trust starts afresh in each block, and most have 3 trials or fewer."
        )

    # A restart hardly matters, and is surely meant, where the next block brings new sources.
    others = sequences.opinions[:, np.array(trials.sources) != SELF] != 0
    spoke = np.logical_or.reduceat(others, starts, axis=0)
    again = later & (spoke[1:] & spoke[:-1]).any(axis=1)
    step = np.diff(trials.frame["trial"].to_numpy(dtype=float))
    inside = step[~sequences.starts_block[1:]]
    across = step[starts[1:] - 1]
    runs_on = again & (across > 0) & (across <= inside.max(initial=1))
    if "trial" in roles and "run" not in roles and not is_named and 2 * runs_on.sum() >= max(again.sum(), 1):
        problem = f"{where}: trial numbers run on from block to block, so the blocks may only mark rests."
        hint = how(columns={"block": None} if (across[later] > 0).all() else {"run": column}, **within)
        if name_key(roles["trial"]) != "trialindex":  # jsPsych's runs on whatever the blocks mean
            raise InputError(f"{problem} If trust carries on, give {hint}. {confirm}")
        reading.warnings.append(
            f"{problem} If trust carries on, give {how(columns={'run': 'COLUMN'})}. {confirm}"
        )
    reading.notes.append(
        f"Trust starts afresh in each block, {later.sum():,} time(s) after a first. If the blocks only mark "
        f"rests, give {how(columns={'run': 'COLUMN'})}."
    )
