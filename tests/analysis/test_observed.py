import numpy as np
import pandas as pd

from bayes_hedge.analysis.observed import observed_design
from bayes_hedge.trials.table import KEYS, Trials

NONE = np.nan


def table(rows):
    return Trials(pd.DataFrame(rows, columns=[*KEYS, "opinion_a", "opinion_b", "label", "response"]))


TRIALS = table(
    [
        ["p1", "x", "1", 1, 1, -1, 1, 1],
        ["p1", "x", "1", 2, 1, 1, NONE, -1],  # no dispute
        ["p2", "x", "1", 1, -1, 1, NONE, 1],
        ["p2", "x", "1", 2, 1, -1, NONE, NONE],  # missed
        ["p3", "y", "1", 1, 1, NONE, 1, 1],  # a lone speaker
        ["p3", "y", "1", 2, -1, 1, 1, -1],
    ]
)


def test_a_hand_worked_table():
    assert observed_design(TRIALS).to_numpy().tolist() == [
        ["x", 2, 4, 0.25, 0.75, 0.25],
        ["y", 1, 2, 1, 0.5, 0],
    ]
