import numpy as np

import bayes_hedge as bh
from bayes_hedge.engine.compiled import replay
from tests.helpers import plain_hedge, random_trials


def test_a_small_table_of_many_sources_is_replayed_without_compiling(monkeypatch):
    monkeypatch.setattr(replay, "loop_for", None)
    trials = random_trials(0, sources=30, silent=0.8)
    learner = bh.model("standard").for_trials(trials).learner
    values = {"eta": np.full((3, 2), 0.7), "lapse": np.zeros((3, 2))}
    trust, log_odds = replay.replay_trust(learner, trials.sequences, values)
    np.testing.assert_allclose(trust[..., 0], plain_hedge(trials, 0.7)[1])
    np.testing.assert_array_equal(replay.replay(learner, trials.sequences, values), log_odds)
    responses = replay.simulate_responses(learner, trials.sequences, values, np.random.default_rng(0))
    assert ((responses != 0) == trials.sequences.answered[:, None]).all()
