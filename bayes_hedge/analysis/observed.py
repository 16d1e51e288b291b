"""What people saw, before any model."""

import numpy as np
import pandas as pd

from bayes_hedge.trials.table import Trials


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
