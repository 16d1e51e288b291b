import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh


def trials_numbered(numbers, blocks="1"):
    columns = {"participant": "p", "block": blocks, "trial": numbers, "opinion_a": 1, "opinion_b": -1}
    return bh.read_trials(
        pd.DataFrame(columns | {"label": np.nan, "response": np.resize([1, -1], len(numbers))})
    )


def rated(after, **more):
    ratings = {"trust_a": np.arange(len(after)) + 1, "trust_b": 0, "most_accurate": "a"}
    return pd.DataFrame({"participant": "p", "after_trial": after, **ratings, **more})


def test_a_time_counts_the_trials_that_came_before_it():
    ratings = bh.read_ratings(rated([9, 0, 4, None]), trials_numbered([1, 2, 3, 5, 9, 10]))
    assert ratings.ratings.query("source == 'a'")[["trials_before", "rating"]].to_numpy().tolist() == [
        [0, 2],
        [3, 3],
        [5, 1],
        [6, 4],
    ]
    assert ratings.choices["trials_before"].tolist() == [0, 3, 5, 6]
    assert bh.rating_tables(ratings)["rating_means"]["mean"].tolist() == [4, 0]


def test_numbers_that_start_again_need_the_block():
    trials = trials_numbered([1, 2, 3] * 2, list("xxxyyy"))
    assert bh.read_ratings(rated([3, 1], block=["x", "y"]), trials).choices["trials_before"].tolist() == [
        3,
        4,
    ]
    with pytest.raises(bh.InputError, match="start again in each block"):
        bh.read_ratings(rated([3, 1]), trials)


@pytest.mark.parametrize("when", [3, "the end"])
def test_a_single_time_that_cannot_be_placed_is_the_end_with_a_warning(when):
    with pytest.warns(bh.DataWarning, match="from the end"):
        ratings = bh.read_ratings(rated([when]), trials_numbered([1, 2, 3] * 2, list("xxxyyy")))
    assert "trials_before" not in ratings.ratings


@pytest.mark.parametrize(("after", "message"), [([2, 2], "already answered"), ([1, "soon"], "'soon' is not")])
def test_times_that_make_no_sense_are_refused(after, message):
    with pytest.raises(bh.InputError, match=message):
        bh.read_ratings(rated(after), trials_numbered([1, 2, 3]))
