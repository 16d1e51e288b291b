import numpy as np
import pandas as pd
import pytest

from bayes_hedge.analysis.observed import following, following_over_time, observed_design
from bayes_hedge.trials.table import KEYS, Trials
from tests.helpers import random_trials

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
    counts = following(TRIALS).to_numpy().tolist()
    assert counts == [["x", "a", 1, 2], ["x", "b", 1, 2], ["y", "a", 1, 1], ["y", "b", 0, 1]]
    course = following_over_time(TRIALS).query("source == 'a'")
    np.testing.assert_allclose(course[["trial", "share", "se"]], [[1, 0.5, 0.5], [2, 1, NONE]])


def test_without_disputes_every_answer_to_a_speaker_counts():
    trials = table([["p", "x", "1", 1, 1, NONE, 1, 1], ["p", "x", "1", 2, 1, 1, 1, -1]])
    assert following(trials)[["sided", "n"]].to_numpy().tolist() == [[1, 2], [0, 1]]


@pytest.mark.parametrize("seed", range(3))
def test_the_counts_equal_a_plain_loop(seed):
    trials = random_trials(seed, participants=5, sources=4)
    for row in following(trials).to_dict("records"):
        sided = [
            trial["response"] == trial[f"opinion_{row['source']}"]
            for trial in trials.frame.fillna(0).to_dict("records")
            if trial["condition"] == row["condition"]
            and {-1, 1} <= {trial[f"opinion_{source}"] for source in trials.sources}
            and trial["response"] * trial[f"opinion_{row['source']}"]
        ]
        assert (row["sided"], row["n"]) == (sum(sided), len(sided))
