import math

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.simulation.online import tuned_eta
from tests.helpers import random_trials, shared_file


class Repeater(bh.Learner):
    """Trusts the sources that agreed with its own answers."""

    parameters = (bh.Parameter("pull", "log", "Normal(0, 1)"),)
    uses_responses = True

    def log_trust(self, xp, p, state):
        return p["pull"] * state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + trial.opinions * trial.response,)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("delusional+sharpness+bias:s0", {"eta": 0.7, "alpha": 0.4, "sharpness": 2, "bias_s0": -1}),
        ("standard+forgetting", {"eta": 0.7, "forgetting": 0.2}),
        ("heuristic", {}),
        (Repeater, {"pull": 0.3}),
    ],
)
def test_follows_the_trace(model, values):
    trials = random_trials(0, participants=1, length=40, blocks=1)
    traced = bh.trace(trials, model, lapse=0.1, **values)
    learner = bh.OnlineLearner(trials.sources, model, lapse=0.1, **values)
    for index, opinions in enumerate(trials.frame.filter(like="opinion_").to_numpy()):
        assert learner.predict(opinions) == pytest.approx(traced["p_response"][index])
        np.testing.assert_allclose(learner.trust, traced.filter(like="trust_").iloc[index])
        learner.update(opinions, *trials.frame.loc[index, ["label", "response"]])


def test_regret_worked_case():
    learner = bh.OnlineLearner(["a", "b"], "standard", eta=math.log(3))
    learner.update([1, -1], 1)
    learner.update([1, -1])
    learner.update({"b": 1, "a": -1}, -1)
    assert learner.regret == pytest.approx(1 / 2 + 1 / 4)
    learner.update({"b": 1}, -1)
    assert learner.regret == pytest.approx(1 / 2 + 1 / 4 + 1 - 1 / 2)


@pytest.mark.parametrize(("length", "sources"), [(10, 2), (300, 2), (300, 12)])
def test_regret_bound_against_an_adversary(length, sources):
    rng = np.random.default_rng(0)
    learner = bh.OnlineLearner(sources, "standard", eta=tuned_eta(length, sources))
    for _ in range(length):
        opinions = rng.permutation(np.resize([-1, 1], sources))
        learner.update(opinions, -1 if learner.predict(opinions) > 0.5 else 1)
    assert 0 < learner.regret <= math.sqrt(length * math.log(sources) / 2)


@pytest.mark.parametrize("seed", range(3))
def test_regret_bound_on_crowd_labels(seed):
    items = pd.read_csv(shared_file("bluebirds.csv")).sample(frac=1, random_state=seed)
    opinions, labels = items.filter(like="opinion_").to_numpy(), items["label"].to_numpy()
    length, sources = opinions.shape
    learner, mistakes = bh.OnlineLearner(sources, "standard", eta=tuned_eta(length, sources)), 0
    for said, label in zip(opinions, labels, strict=True):
        mistakes += abs((label > 0) - learner.predict(said))
        learner.update(said, label)
    assert learner.regret == pytest.approx(mistakes - (opinions != labels[:, None]).sum(axis=0).min())
    assert learner.regret <= math.sqrt(length * math.log(sources) / 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 0],), "opinion of 'b' must be -1, 1 or None, not 0"),
        (([1, True],), "not True"),
        (([1, "1"],), "not '1'"),
        (([1],), "Give 2 opinions"),
        ((None,), "Give 2 opinions"),
        (({"c": 1},), "Unknown source 'c'"),
        (([1, -1], 0), "The label must be"),
        (([1, -1], 1, 2), "The response must be"),
    ],
)
def test_a_bad_trial_is_refused_and_teaches_nothing(arguments, message):
    learner = bh.OnlineLearner(["a", "b"], eta=1, alpha=1)
    with pytest.raises(bh.InputError, match=message):
        learner.update(*arguments)
    assert learner.trust.tolist() == [0.5, 0.5]
    assert learner.regret == 0


@pytest.mark.parametrize("sources", [0, True, "ab", ["a", "a"], [], 2.5])
def test_bad_sources(sources):
    with pytest.raises(bh.InputError, match="sources"):
        bh.OnlineLearner(sources, eta=1, alpha=1)
