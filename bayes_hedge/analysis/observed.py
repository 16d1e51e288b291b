"""What people saw and did, before any model."""

import numpy as np
import pandas as pd

from bayes_hedge.trials.table import Trials
from bayes_hedge.trials.time_steps import time_steps

_STAGES = 6


def observed_design(trials: Trials) -> pd.DataFrame:
    """A row per condition: its size, and the shares of its trials that were labelled, disputed and missed."""
    sequences = trials.sequences
    condition = trials.unit_condition[sequences.unit]
    counts = np.bincount(condition)
    flags = {"labelled": sequences.labelled, "disputed": sequences.disputed, "missed": ~sequences.answered}
    sizes = {"n_participants": np.bincount(trials.unit_condition), "n_trials": counts}
    shares = {name: np.bincount(condition, flag) / counts for name, flag in flags.items()}
    return pd.DataFrame({"condition": trials.conditions, **sizes, **shares})


def has_disputes(trials: Trials) -> bool:
    """Whether anyone answered where sources disagreed, which is where an answer shows whom they trust."""
    return bool(trials.sequences.answered[trials.sequences.disputed].any())


def following(trials: Trials) -> pd.DataFrame:
    """By condition and source, how many answers `sided` with it, of `n`: in disputes, if there are any."""
    groups = _sidings(trials).groupby(["condition", "source"], as_index=False)
    return _named(trials, groups.agg(sided=("sided", "sum"), n=("row", "size")))


def following_over_time(trials: Trials) -> pd.DataFrame:
    """The `share` that did so at each stage of the block, as a mean over participants with its `se`."""
    stage, times = time_steps(trials, _STAGES)
    rows, keys = _sidings(trials), ["condition", "source", "trial"]
    rows["trial"] = times[stage[rows["row"]]]
    own = rows.groupby([*keys, "unit"])["sided"].mean()
    return _named(trials, own.groupby(keys).agg(share="mean", se="sem").reset_index())


def _sidings(trials: Trials) -> pd.DataFrame:
    sequences = trials.sequences
    agreement = sequences.sided
    row, source = np.nonzero(agreement * sequences.disputed[:, None] if has_disputes(trials) else agreement)
    unit = sequences.unit[row]
    places = {"row": row, "unit": unit, "condition": trials.unit_condition[unit], "source": source}
    return pd.DataFrame({**places, "sided": agreement[row, source] > 0})


def _named(trials: Trials, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        condition=[trials.conditions[index] for index in table["condition"]],
        source=[trials.sources[index] for index in table["source"]],
    )
