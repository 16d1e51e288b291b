import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

import bayes_hedge as bh
from bayes_hedge.engine.replay import replay
from bayes_hedge.engine.symbolic import scan
from bayes_hedge.trials.table import Trials
from tests.helpers import MODELS, log_probability, random_trials, shared_file

pytestmark = pytest.mark.usefixtures("interpreted")


def scan_function(trials, spec):
    learner = bh.model(spec).for_sources(trials.sources).learner
    values = {parameter.name: pt.vector(parameter.name) for parameter in learner.parameters}
    return learner, values, scan.scan_log_odds(learner, trials.sequences, values)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dates_advice.csv", (-1736.151359, -2092.952978)),
        ("weather_amnesia.csv", (-4520.223774, -4520.223774)),
        ("social_tms.csv", (-8665.391217, -8665.391217)),
    ],
)
@pytest.mark.thorough
def test_the_scan_matches_the_reference_log_likelihoods(name, expected):
    trials = bh.read_trials(shared_file(name))
    _, values, log_odds = scan_function(trials, "delusional")
    run, ones = (
        pytensor.function(list(values.values()), log_odds),
        np.ones(len(trials.units)),
    )
    totals = [
        log_probability(run(0.7 * ones, a * ones), trials.sequences.response, 0.1).sum() for a in (0, 0.4)
    ]
    assert totals == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "spec", ["heuristic", "delusional+sharpness+forgetting+bias:s0", MODELS / "delta_rule.py"]
)
def test_the_scan_matches_numpy(spec):
    trials = random_trials(1)
    learner, values, log_odds = scan_function(trials, spec)
    given = {name: np.random.default_rng(0).uniform(0.1, 0.9, 3) for name in values}
    scanned = pytensor.function(list(values.values()), log_odds)(*given.values())
    replayed = replay(learner, trials.sequences, {name: value[:, None] for name, value in given.items()})
    assert np.tanh(scanned) == pytest.approx(np.tanh(replayed[:, 0]), abs=1e-12)


def test_one_long_block_does_not_pad_the_others():
    frame = bh.simulate("exp1", seed=1, participants=100, n_trials=400).frame
    trials = Trials(frame[(frame["trial"] <= 3) | (frame["participant"] == frame["participant"][0])])
    padded = list(scan._padded_rows(trials.sequences))
    assert sum(rows.size for rows in padded) == len(trials)
    assert sorted(np.concatenate([rows.ravel() for rows in padded])) == list(range(len(trials)))
