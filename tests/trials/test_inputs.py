import numpy as np
import pytest
from scipy.special import expit

import bayes_hedge as bh
from bayes_hedge.engine.compiled.replay import replay
from tests.helpers import MODELS, random_trials, shared_file


class Loud(bh.WeightedSum):
    name = "loud"
    parameters = (bh.Parameter("slope", "identity", "Normal(0, 1)"),)
    input_columns = ("volume",)

    def weights(self, xp, p, state):
        return state[0] + p["slope"] * p["volume"]

    def update(self, xp, p, state, trial):
        return state


class Forgiving(Loud):
    input_columns = {"volume": 2.0}  # noqa: RUF012


def with_volume(*gaps):
    frame = random_trials(0, participants=4, length=30).frame
    volume = np.random.default_rng(1).uniform(0, 3, len(frame)).astype(object)
    for row, cell in gaps:
        volume[row] = cell
    return bh.Trials(frame.assign(volume=volume))


def test_every_driver_reads_the_column_of_the_right_row():
    trials = with_volume()
    pull = (trials.sequences.opinions.sum(axis=1) * trials.frame["volume"]).to_numpy(dtype=float)
    assert bh.trace(trials, Loud, slope=0.4)["p_response"].to_numpy() == pytest.approx(expit(0.4 * pull))
    learner = bh.model(Loud).for_trials(trials).learner
    assert replay(learner, trials.sequences, {"slope": np.ones((4, 1))})[:, 0] == pytest.approx(pull)
    slopes, signed = np.linspace(-2, 2, 4001), pull * trials.sequences.response
    terms = np.log(expit(np.outer(signed, slopes))) * (trials.sequences.response != 0)[:, None]
    best = slopes[trials.sequences.sum_by_unit(terms).argmax(axis=1)]
    assert bh.fit_mle(trials, Loud, lapse=0)["slope"].to_numpy() == pytest.approx(best, abs=2e-3)
    assert bh.OnlineLearner(2, Loud, slope=0.4).predict([1, 1], {"volume": 2}) == pytest.approx(expit(1.6))
    with pytest.raises(bh.InputError, match="volume"):
        bh.OnlineLearner(2, Loud, slope=0.4).predict([1, 1])


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (np.nan, r"empty on 1 trial\(s\), first on trial 3 of participant 'p0'"),
        ("high", "'high' on trial 3"),
        (np.inf, "'inf'"),
    ],
)
def test_a_cell_that_is_no_number_is_an_error_that_gives_its_place(cell, message):
    with pytest.raises(bh.InputError, match=message):
        bh.fit(with_volume((2, cell)), Loud)


def test_a_learner_can_say_what_stands_for_an_empty_cell():
    found, expected = (bh.trace(with_volume((2, cell)), Forgiving, slope=1) for cell in (np.nan, 2.0))
    assert found.drop(columns="volume").equals(expected.drop(columns="volume"))


def test_an_empty_cell_leaves_a_scaled_weight_as_it_is_with_a_warning():
    trials = with_volume(*((row, np.nan) for row in range(8)))
    with pytest.warns(bh.DataWarning, match="empty on 8 trial"):
        found = bh.trace(trials, "majority+scale:s0=volume", weight=1, scale_s0=2)["p_response"]
    plain = bh.trace(trials, "majority", weight=1)["p_response"]
    assert found[:8].equals(plain[:8]) and not found[8:].equals(plain[8:])


def test_the_answer_cannot_be_an_input():
    with pytest.raises(bh.InputError, match="may not see it"):
        bh.fit(with_volume(), "majority+scale:s0=response")


@pytest.mark.long
def test_confidence_explains_when_real_people_take_advice():
    trials = bh.read_trials(shared_file("dots_advice.csv"))
    sure = bh.model(MODELS / "confidence.toml")
    table = bh.compare(
        [bh.fit(trials, model, seed=1) for model in (sure, bh.model("majority+bias:self", pooled="all"))]
    )
    assert table["model"][0] == "confidence" and table["standing"][1] == "clearly worse"
