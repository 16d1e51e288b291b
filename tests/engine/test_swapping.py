"""The compiled loop that PyTensor swaps in is the scan: the same density, and the same slopes."""

import subprocess
import sys

import cloudpickle
import numpy as np
import pandas as pd
import pytensor
import pytest
from pytensor.compile.mode import JAX, Mode

import bayes_hedge as bh
from bayes_hedge.engine.compiled.emitter import STATE, VALUE, Graph
from bayes_hedge.engine.compiled.expressions import Node, Untraceable, apply
from bayes_hedge.engine.compiled.tangents import with_slopes
from bayes_hedge.engine.replay import replay
from bayes_hedge.specification.pymc_model import pm
from bayes_hedge.trials.table import Trials
from tests.helpers import MODELS, log_probability, plain_hedge, random_trials
from tests.own_models import density_and_slopes, flat_model, runs_the_loop


def assert_equals_the_scan(built, *points):
    loop, scan = (density_and_slopes(built, is_swapped) for is_swapped in (True, False))
    assert runs_the_loop(loop) and not runs_the_loop(scan)
    for point in points:
        for found, expected in zip(loop(**point), scan(**point), strict=True):
            assert np.isfinite(expected).all()
            assert found == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_the_loop_gives_a_plain_loops_density_and_its_differences(interpreted):
    trials, values = random_trials(1), {"eta": 0.7, "alpha": 0.4, "lapse": 0.1}
    function, response = (
        density_and_slopes(flat_model(trials, "delusional")[0], True),
        trials.sequences.response,
    )

    def by_hand(**changes):
        plus = plain_hedge(trials, **values | changes)[0]
        return np.log(np.where(response > 0, plus, 1 - plus))[response != 0].sum()

    density, *slopes = function(**{name: np.full(3, value) for name, value in values.items()})
    assert runs_the_loop(function) and density == pytest.approx(by_hand(), abs=1e-9)
    for (name, value), slope in zip(values.items(), slopes, strict=True):
        difference = (by_hand(**{name: value + 1e-6}) - by_hand(**{name: value - 1e-6})) / 2e-6
        assert slope.sum() == pytest.approx(difference, rel=1e-6)


class Wavy(bh.Learner):
    """Its start depends on a parameter, and it uses its own answers and functions from the C library."""

    uses_responses = True
    parameters = tuple(bh.Parameter(name, "log", "Normal(-1, 1)") for name in ("eta", "drift"))

    def start(self, xp, p, zeros):
        return zeros, zeros + p["drift"]

    def log_trust(self, xp, p, state):
        return p["eta"] * xp.arctan(state[0]) + xp.sin(state[1]) * xp.cos(state[0])

    def update(self, xp, p, state, trial):
        return state[0] + trial.opinions * (trial.label + state[1] * trial.response), 0.9 * state[1]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "spec", ["delusional+sharpness+forgetting+bias:s0", "heuristic", MODELS / "delta_rule.py", Wavy]
)
def test_two_answers(spec, interpreted):
    assert_equals_the_scan(*flat_model(random_trials(2, length=6), spec))


@pytest.mark.thorough
def test_no_lapse(interpreted):
    with pytest.warns(bh.DataWarning, match="left out of the likelihood"):
        assert_equals_the_scan(*flat_model(random_trials(2, length=6), "delusional", lapse=0))


@pytest.mark.thorough
def test_ratings_and_choices(interpreted):
    trials = bh.simulate(bh.Design(participants=3, n_trials=6, label_rates=0.6), seed=2)
    ratings = pd.DataFrame({f"trust_{name}": np.roll([1, 2, 5], k) for k, name in enumerate(trials.sources)})
    ratings = ratings.assign(participant=trials.participants, most_accurate=trials.sources)
    built, point = flat_model(trials, "standard", ratings=ratings)
    assert [variable.name for variable in built.observed_RVs] == ["response", "rating", "choice"]
    assert_equals_the_scan(built, point)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "spec"),
    [
        pytest.param("exp1", "delusional+controls", marks=pytest.mark.release),
        *((design, "delusional") for design in ("estimates", "confidence", "quiz")),
    ],
)
def test_every_kind_of_answer(design, spec, interpreted):
    assert_equals_the_scan(*flat_model(bh.simulate(design, seed=1, participants=2, n_trials=8), spec))


@pytest.mark.thorough
def test_values_by_trial_in_several_tiles(interpreted):
    trials = random_trials(3, participants=40, length=4)
    built, point = flat_model(trials, "delusional+side", by_trial=("side", "lapse"))
    assert_equals_the_scan(built, point)
    sequences = trials.sequences
    values = {name: point[name] for name in ("eta", "alpha")}
    learner = bh.model("delusional+side").for_trials(trials).learner

    def log_odds(side):
        return replay(
            learner, sequences, {n: v[:, None] for n, v in values.items()} | {"side": np.full((40, 1), side)}
        )

    rows = np.arange(0, len(trials), 9)
    expected = [
        log_probability(log_odds(point["side"][row])[row], sequences.response[row], point["lapse"][row])
        for row in rows
    ]
    terms = np.zeros(len(trials))
    terms[sequences.answered] = built.compile_logp(built["response"], sum=False)(point)[0]
    assert terms[rows] == pytest.approx(np.ravel(expected))


@pytest.mark.thorough
@pytest.mark.parametrize(("sources", "labelled"), [(3, 0.3), (2, 0.0)])
def test_sure_answers_and_long_ties(sources, labelled, interpreted):
    trials = Trials(random_trials(0, 1, 600, sources, silent=0, labelled=labelled, blocks=1).frame[:300])
    points = (
        {"eta": [eta], "alpha": [alpha], "lapse": [0.1]} for eta, alpha in [(50, 50), (20, 0.01), (0, 0)]
    )
    assert_equals_the_scan(flat_model(trials, "delusional")[0], *points)


@pytest.mark.thorough
def test_a_large_slope_does_not_overflow_on_a_unanimous_trial(interpreted):
    """There the odds are near the largest float, and the state's slope in forgetting is in the hundreds."""
    trials = bh.simulate(bh.Design(participants=4, label_rates=0), seed=1)
    built, point = flat_model(trials, "delusional+forgetting+side")
    usual = {"eta": 0.6, "alpha": 1.8, "forgetting": 0.03}
    assert_equals_the_scan(built, point | {name: np.full(4, value) for name, value in usual.items()})


@pytest.mark.thorough
def test_other_answers_and_other_backends_get_the_scan(interpreted):
    built, point = flat_model(random_trials(4, length=4), "standard")
    answers, values = built.rvs_to_values[built["response"]].data, built.free_RVs
    flipped = pm.logp(built["response"], 1 - answers)
    function = pytensor.function(values, [flipped, pm.pytensorf.rewrite_pregrad(flipped.sum())])
    terms, total = function(**point)
    assert not runs_the_loop(function) and total == pytest.approx(terms.sum())

    expected = density_and_slopes(built, True)(**point)
    for_jax = Mode("py", JAX.provided_optimizer)
    for function in (
        density_and_slopes(built, True, for_jax),
        pytensor.function(built.value_vars, [built.observedlogp], for_jax),  # as for NumPyro
    ):
        found = np.hstack(function(**point))
        assert not runs_the_loop(function) and found == pytest.approx(np.hstack(expected)[: len(found)])


def test_a_function_without_an_exact_slope_is_not_compiled():
    total = apply("add", Node(STATE, (0,)), apply("gammaln", Node(VALUE, (0,))))
    with pytest.raises(Untraceable, match="gammaln"):
        with_slopes(Graph(1, 1, [0.0], [total], [], [Node(STATE, (0,))]), [0], [])


@pytest.mark.release
def test_a_compiled_function_works_in_a_fresh_process_under_both_backends(tmp_path):
    built, point = flat_model(random_trials(5), MODELS / "delta_rule.py")
    functions = [density_and_slopes(built, True, mode) for mode in ("CVM", "NUMBA")]
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        expected = np.hstack(density_and_slopes(built, False)(**point))
    assert all(map(runs_the_loop, functions))
    here = [np.hstack(function(**point)) for function in functions]
    (tmp_path / "sent").write_bytes(cloudpickle.dumps((functions, point)))
    script = (
        "import pickle, sys, numpy as np\n"
        "functions, point = pickle.load(open(sys.argv[1] + '/sent', 'rb'))\n"
        "np.save(sys.argv[1] + '/found', [np.hstack(function(**point)) for function in functions])"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    for found in (*here, *np.load(tmp_path / "found.npy")):
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-9)
