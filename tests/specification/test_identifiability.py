import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.specification.identifiability import checked_left_out, describe_limits, unit_status
from bayes_hedge.trials.table import Trials
from tests.helpers import random_trials

YES, NO, PRODUCT = "identified", "no effect", "product only"


def status(trials, name):
    return unit_status(trials, bh.model(name).for_sources(trials.sources))


@pytest.mark.parametrize(
    ("design", "model", "expected"),
    [
        ({}, "delusional", {"eta": YES, "alpha": YES, "eta*alpha": YES, "lapse": YES}),
        ({"labelled": 1}, "delusional", {"eta": YES, "alpha": NO, "eta*alpha": NO}),
        ({"labelled": 0}, "delusional", {"eta": PRODUCT, "alpha": PRODUCT, "eta*alpha": YES}),
        ({"labelled": 0}, "standard", {"eta": NO, "lapse": YES}),
        ({"labelled": 0}, "standard+sharpness+forgetting", {"sharpness": YES, "forgetting": NO}),
        ({"labelled": 0, "sources": 2, "silent": 0}, "delusional", {"eta": NO, "alpha": NO, "lapse": YES}),
        ({"labelled": 1, "sources": 2}, "standard+sharpness", {"eta": PRODUCT, "eta*sharpness": YES}),
        ({"missed": 1}, "delusional", {"eta": NO, "alpha": NO, "lapse": NO}),
        ({"silent": 1}, "heuristic", {"lapse": NO}),
    ],
)
def test_status_comes_from_the_trials(design, model, expected):
    found = status(random_trials(0, length=40, **design), model)
    assert {name: set(found[name]) for name in expected} == {name: {word} for name, word in expected.items()}


def test_limits_of_experiment_1_name_their_conditions():
    trials = bh.simulate("exp1", seed=1, participants=2)
    text = " ".join(describe_limits(trials, status(trials, "delusional")))
    assert "alpha is not identified in condition '1': it has no effect" in text
    assert "eta is not identified in condition '0': the data tell only the product eta*alpha" in text


def test_only_responses_against_unanimous_speakers_are_left_out():
    trials = random_trials(0)
    opinions, response = trials.sequences.opinions, trials.sequences.response
    expected = [bool(r) and -r in row and r not in row for row, r in zip(opinions, response, strict=True)]
    with pytest.warns(bh.DataWarning, match=f": {sum(expected)} response"):
        np.testing.assert_array_equal(checked_left_out(trials, bh.model("delusional", lapse=0)), expected)
    assert not checked_left_out(trials, bh.model("delusional", lapse=0.01)).any()
    with pytest.raises(bh.InputError, match="probability 0"):
        checked_left_out(trials, bh.model("heuristic", lapse=0))


def test_what_only_the_last_trials_of_the_last_person_show_is_found():
    frame = random_trials(0, participants=13, length=150, silent=0, labelled=0, missed=0, blocks=1).frame
    frame["condition"] = "a"
    assert set(status(Trials(frame.copy()), "delusional")["alpha"]) == {PRODUCT}
    frame.loc[frame.index[-8:], "label"] = 1.0
    assert list(status(Trials(frame), "delusional")["alpha"]) == [PRODUCT] * 12 + [YES]
