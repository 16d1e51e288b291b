import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import bayes_hedge as bh
from tests.helpers import random_trials

HALF = math.log(2)  # the rate at which a record moves half of the way
RIVALS = {
    "majority": {"weight": 0.7},
    "accuracy": {"weight": 0.7, "gain": 2, "rate": 0.3},
    "consensus": {"weight": 0.7, "gain": 2, "rate": 0.3, "alpha": 0.6},
    "agreement+own:s0": {"weight": 0.7, "gain": 2, "rate": 0.3, "alpha": 0.6},
    "bayesian": {"weight": 0.7, "gain": 1.5, "rate": 0.3, "alpha": 0.6},
}


def traced(rows, model, **values):
    """The log-odds and the weights of one participant, from rows of (self, adviser, label, confidence)."""
    frame = pd.DataFrame(rows, columns=["opinion_self", "opinion_a", "label", "sure"], dtype=float)
    table = bh.trace(frame.assign(participant="p", response=1), model, **values)
    return logit(table["p_response"]).to_numpy(), table[["trust_self", "trust_a"]].to_numpy()


def test_majority_by_hand():
    rows = [(1, 1, -1, 0), (1, -1, 1, 0), (None, -1, None, 0), (None, None, 1, 0)]
    log_odds, weights = traced(rows, "majority", weight=0.7)
    assert log_odds == pytest.approx([1.4, 0, -0.7, 0])
    assert (weights == 0.7).all()


def test_accuracy_by_hand():
    # The adviser's record goes 0, −1/2, −3/4, and then waits through its silence and a missing label.
    rows = [(1, -1, 1, 0), (None, 1, -1, 0), (1, None, 1, 0), (1, 1, None, 0), (None, 1, None, 0)]
    log_odds, weights = traced(rows, "accuracy", weight=0.5, gain=2, rate=HALF)
    assert pytest.approx(np.array([[0.5, 1.5, 1.5, 2, 2], [0.5, -0.5, -1, -1, -1]])) == weights.T
    assert log_odds == pytest.approx([0, -0.5, 1.5, 1, -1])


def test_consensus_by_hand():
    # z = log 3 gives tanh(z/2) = 1/2, and α = 2 makes the step 3/4: both records become 3/8.
    v = math.log(3) / 2
    rows = [(1, 1, None, 0), (1, -1, -1, 0), (1, None, None, 0)]
    log_odds, weights = traced(rows, "consensus", weight=v, gain=1, rate=HALF, alpha=2)
    assert weights - v == pytest.approx(np.array([[0, 0], [3 / 8, 3 / 8], [-5 / 16, 11 / 16]]))
    assert log_odds == pytest.approx([2 * v, 0, v - 5 / 16])


def test_agreement_by_hand():
    rows = [(1, 1, None, 10), (1, -1, None, 40), (None, 1, None, 20), (1, 1, 1, 30)]
    _, weights = traced([*rows, (1, 1, 1, 50)], "agreement", weight=0, gain=1, rate=HALF, alpha=1)
    assert pytest.approx(np.array([[0, 0, 0, 0, 0.5], [0, 0.5, -0.25, -0.25, 0.375]])) == weights.T
    # The first two ranks are 1/8 and 7/8, so with α = 8 the steps are 1/2 and 127/128.
    _, weights = traced(rows, "agreement+confidence:sure", weight=0, gain=1, rate=HALF, alpha=8)
    assert weights[:3, 1] == pytest.approx([0, 0.5, 0.5 - 1.5 * 127 / 128])


def test_bayesian_by_hand():
    # Both start at Beta(2, 2). Two agreeing give odds of 9, so half a count splits as 0.45 and 0.05.
    rows = [(1, 1, None, 0), (None, 1, -1, 0), (1, 1, None, 0)]
    values = {"weight": np.log(3), "gain": 1, "rate": 0.25}
    log_odds, weights = traced(rows, "bayesian", alpha=0.5, **values)
    odds = 3 * np.array([[1, 1], [2.45 / 2.05, 2.45 / 2.05], [2.45 / 2.05, 2.45 / 3.05]])
    assert np.exp(weights) == pytest.approx(odds)
    assert np.exp(log_odds) == pytest.approx([9, odds[1, 1], odds[2].prod()])
    assert np.exp(traced(rows, "bayesian+labels_only", **values)[1][2]) == pytest.approx([3, 2])


@pytest.mark.parametrize("name", RIVALS)
@pytest.mark.parametrize("seed", range(3))
def test_swapping_the_two_answers_mirrors_every_prediction(name, seed):
    trials = random_trials(seed, length=25)
    signed = [column for column in trials.frame if column.startswith(("opinion", "label", "response"))]
    mirrored = bh.Trials(trials.frame.assign(**{column: -trials.frame[column] for column in signed}))
    one, other = (bh.trace(table, name, **RIVALS[name]) for table in (trials, mirrored))
    assert one["p_response"].to_numpy() == pytest.approx(1 - other["p_response"].to_numpy())
    assert one["trust_s1"].to_numpy() == pytest.approx(other["trust_s1"].to_numpy())


@pytest.mark.parametrize("name", ["consensus", "agreement+own:s0"])
def test_without_alpha_it_learns_from_labels_alone(name):
    trials, values = random_trials(1, length=25), RIVALS["accuracy"]
    expected = bh.trace(trials, "accuracy", **values)["p_response"].to_numpy()
    assert bh.trace(trials, name, alpha=0, **values)["p_response"].to_numpy() == pytest.approx(expected)
    assert bh.trace(trials, name, alpha=1, **values)["p_response"].to_numpy() != pytest.approx(expected)


def test_agreement_says_how_to_name_ones_own_answer():
    with pytest.raises(bh.InputError, match=r"agreement\+own:s0"):
        bh.fit(random_trials(0), "agreement")


def test_online_weights_are_signed():
    learner = bh.OnlineLearner(1, "accuracy", weight=0.5, gain=2, rate=HALF)
    learner.update([1], label=-1)
    assert learner.trust.tolist() == pytest.approx([-0.5])
    assert learner.predict([1]) == pytest.approx(expit(-0.5))


@pytest.mark.long
def test_people_learn_to_invert_a_lone_liar_and_the_analysis_shows_it(tmp_path):
    design = bh.Design(
        {"news": 150}, 1, 12, n_trials=40, source_noise={"news": 40}, lying_sources=["news"]
    )  # fmt: skip
    bh.simulate(design, "accuracy", seed=1, gain=3).frame.to_csv(tmp_path / "one.csv", index=False)
    with pytest.warns(bh.DataWarning) as caught:
        trials = bh.read_trials(tmp_path / "one.csv")
    assert any("Only one source" in str(warning.message) for warning in caught)
    results = bh.analyze(trials, tmp_path / "out", ["accuracy", "majority", "standard"])
    assert results.tables["comparison"]["model"][0] == "accuracy"
    final = results.tables["final_trust"].set_index("model")
    assert final.loc["accuracy", "upper"] < 0 and final.loc["accuracy", "measure"] == "signed weight"
    assert final.loc["standard", "measure"] == "share of trust"
    assert "doing the opposite of what is said by news" in (tmp_path / "out" / "report.html").read_text(
        "utf-8"
    )
    # With one source that always speaks, a weight and a lapse give one number between them.
    majority = results.rows("group", model="majority", parameter="weight")
    assert majority["estimate"].isna().all() and set(majority["status"]) == {"not identified: confounded"}
    assert set(results.rows("mle", model="majority")["n_parameters"]) == {1}
    low, high = bh.plots.trust_over_time(results.fits["accuracy"]).axes[0].get_ylim()
    assert low < final.loc["accuracy", "trust"] < 0 < high
