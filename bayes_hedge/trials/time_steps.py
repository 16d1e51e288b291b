"""Where each trial falls in its block, in few enough steps for a curve."""

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials

_MOST_STEPS = 100  # points in time for a curve


def time_steps(trials: Trials, most: int = _MOST_STEPS) -> tuple[Array, Array]:
    """Each row's step in its block, with long blocks cut into `most` steps, and each step's mean trial."""
    position = trials.sequences.place_in_block
    length = position.max() + 1
    steps = np.arange(length) * min(most, length) // length
    return steps[position], np.bincount(steps, np.arange(length) + 1) / np.bincount(steps)
