"""The generated loop against NumPy, which runs the same rule by other means."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import special

import bayes_hedge as bh
from bayes_hedge.engine import replay as plain
from bayes_hedge.engine.compiled import loop, replay
from bayes_hedge.engine.compiled.emitter import LANES
from bayes_hedge.engine.compiled.expressions import in_order
from bayes_hedge.engine.compiled.programs import Likelihood, Program, fields_of
from tests.helpers import MODELS, plain_hedge, random_trials
from tests.posteriors import Stubborn

pytestmark = pytest.mark.filterwarnings("error:.*cannot be compiled")
SPECS = [
    "standard",
    "delusional+sharpness+forgetting+bias:s1",
    "heuristic",
    "delusional+doubt+vote+drift+side+repeat+outcomes+bias:s0+scale:s1=trial",
    "consensus+forgetting+bias:s0+scale:s1=trial",
    "agreement+own:s0+confidence:trial",
    "bayesian",
    MODELS / "delta_rule.py",
    Stubborn,
]


def bound(spec, trials):
    return bh.model(spec).for_sources(trials.sources).learner


def values_for(learner, trials, points, seed=0):
    rng, shape = np.random.default_rng(seed), (len(trials.units), points)
    return {p.name: p.to_natural(rng.normal(-1, 0.7, shape)) for p in learner.parameters}


def answering(rule):
    """A learner whose log-odds are this function of its two parameters."""

    class Answering(bh.Learner):
        name = "answering"
        parameters = tuple(bh.Parameter(name, "identity", "Normal(0, 1)") for name in "xy")

        def log_trust(self, xp, p, state):
            return state[0]

        def respond(self, xp, p, log_odds):
            return rule(p["x"], p["y"])

        def update(self, xp, p, state, trial):
            return state

    return Answering().for_sources(("s0", "s1", "s2"))


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize(("seed", "sources", "points"), [(0, 2, 1), (1, 3, 33), (2, 7, 70)])
def test_the_loop_follows_the_rule(spec, seed, sources, points):
    trials = random_trials(seed, length=30, sources=sources, silent=0.15 * seed)
    learner = bound(spec, trials)
    arguments = learner, trials.sequences, values_for(learner, trials, points, seed)
    trust, log_odds = plain.replay_trust(*arguments)
    assert replay.replay(*arguments) == pytest.approx(log_odds, rel=1e-8, abs=1e-8)
    assert replay.replay_trust(*arguments)[0] == pytest.approx(trust, abs=1e-8)


def test_the_loop_matches_the_definition():
    trials = random_trials(4, length=40)
    given = {"eta": 0.7, "alpha": 0.4, "sharpness": 1.5, "forgetting": 0.1}
    learner = bound("delusional+sharpness+forgetting+bias:s1", trials)
    values = {name: np.full((3, 1), value) for name, value in {**given, "bias_s1": -0.6}.items()}
    trust, log_odds = replay.replay_trust(learner, trials.sequences, values)
    chances, trusts = plain_hedge(trials, **given, bias={"s1": -0.6})
    assert special.expit(log_odds[:, 0]) == pytest.approx(chances, abs=1e-9)
    assert trust[:, :, 0] == pytest.approx(trusts, abs=1e-9)


def test_simulated_responses_feed_back_into_the_learner():
    trials, rng = random_trials(1, length=20), np.random.default_rng(0)
    values = {"pull": np.full((3, 20_000), 1.0), "lapse": np.full((3, 20_000), 0.1)}
    found, expected = (
        module.simulate_responses(bound(Stubborn, trials), trials.sequences, values, rng).astype(float)
        for module in (replay, plain)
    )
    assert (found[trials.sequences.response == 0] == 0).all()
    assert np.abs(expected @ expected.T / 20_000 - np.diag(np.abs(expected[:, 0]))).max() > 0.3
    assert found @ found.T / 20_000 == pytest.approx(expected @ expected.T / 20_000, abs=0.05)


ONE = "exp exp2 expm1 log log2 log10 log1p sqrt cbrt square reciprocal tanh sinh cosh arctanh sin arctan"
ONE += " sign floor ceil trunc rint absolute negative isnan isfinite logical_not"
TWO = "add subtract multiply divide power maximum minimum fmax logaddexp hypot less equal logical_or"


def of_first(function):
    return lambda x, y: function(x)


FUNCTIONS = {
    **{name: of_first(getattr(np, name)) for name in ONE.split()},
    **{name: of_first(getattr(special, name)) for name in ("expit", "logit", "log_expit", "ndtr")},
    **{name: getattr(np, name) for name in TWO.split()},
    "cancelled log": lambda x, y: np.exp(np.clip(y, -9, 9) - np.log(abs(x))),
    "log in expit": lambda x, y: special.expit(np.log(x * x) + y),
    "clip": lambda x, y: np.clip(x, -1, 2),
    "sort": lambda x, y: np.sort(np.stack([x, y, x * 0 + 1]), axis=0)[1],
    "argmax": lambda x, y: np.argmax(np.stack([x, y]), axis=0),
    "cumsum": lambda x, y: np.cumsum(np.stack([x, y]), axis=0)[1],
    "std": lambda x, y: np.std(np.stack([x, y]), axis=0),
    "truths": lambda x, y: ((x > 0) + (y > 0)) + 2.0 * np.sum(np.stack([x > 0, y > 0]), axis=0),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_operation_means_what_it_does_in_numpy(name):
    edges = [0.0, 1.0, -1.0, 2.0, 0.5, -2.5, 1e-9, -1e-9, 1e-200, 30.0, -30.0, 700.0, -700.0, 1e100]
    numbers = [*edges, *np.random.default_rng(0).normal(0, 2, 20)]
    x, y = (part.reshape(1, -1) for part in np.meshgrid(numbers, numbers))
    sequences = random_trials(0, participants=1).sequences.take_rows(slice(0, 1))
    found = replay.replay(answering(FUNCTIONS[name]), sequences, {"x": x, "y": y})
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(
            found, np.asarray(FUNCTIONS[name](x, y), dtype=float), rtol=1e-9, atol=1e-11
        )


def slopes_of(learner, length=12):
    """At random values, with the arguments that gave them."""
    gradient, size = loop.gradient_for(learner, frozenset()), Likelihood(learner).n_values
    sequences = random_trials(0, participants=1, length=length).sequences
    seen = np.repeat(fields_of(learner, sequences, sequences.response != 0)[:, :, None], LANES, axis=2)
    tiles, values = np.array([[0, len(seen), 0]]), np.random.default_rng(0).uniform(0.1, 0.8, (size, LANES))
    out, readable = np.zeros((size + len(seen) * gradient.taped, LANES)), gradient.readable(seen)
    call = loop._FUNCTION(gradient.address)
    call(readable.ctypes.data, tiles.ctypes.data, 1, values.ctypes.data, out.ctypes.data, LANES)
    return out[:size], seen, tiles, values


@pytest.mark.parametrize("name", ["delusional", "delusional+controls", "bayesian+controls", "erf"])
def test_rough_slopes_point_the_same_way_as_exact_ones(name, request):
    if name == "erf":
        learner = answering(lambda x, y: special.erf(x) * y)
    else:
        learner = bh.model(name).for_trials(random_trials(0)).learner
    rough = slopes_of(learner, 200)[0]
    assert np.float64(1e-310) * 2 > 0  # the processor's setting for tiny numbers is put back
    request.getfixturevalue("exact_gradients")
    exact = slopes_of(learner, 200)[0]
    errors = np.linalg.norm(rough - exact, axis=0) / np.linalg.norm(exact, axis=0)
    assert 0 < errors.max() < 0.01


@pytest.mark.usefixtures("exact_gradients")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_operation_has_the_slope_that_differences_show(name):
    learner = answering(FUNCTIONS[name])
    likelihood, (out, seen, tiles, values) = (
        loop.loop_for(Likelihood, learner, frozenset()),
        slopes_of(learner),
    )
    for index, nudge in enumerate(1e-6 * np.eye(len(values))[:3, :, None]):
        above, below = np.zeros((2, LANES))
        likelihood(seen, tiles, values + nudge, above)
        likelihood(seen, tiles, values - nudge, below)
        # Functions from the C library get their own slopes from wide differences.
        assert out[index] == pytest.approx((above - below) / 2e-6, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda x, y: special.j0(x), "it uses j0"),
        (lambda x, y: x if np.all(y > -99) else y, "branches"),
        (lambda x, y: x if type(x) is np.ndarray else y, "other results"),
    ],
)
def test_a_rule_that_cannot_be_compiled_says_why_and_gives_the_same_results(rule, cause):
    trials, learner = random_trials(0), answering(rule)
    values = {name: np.random.default_rng(ord(name)).normal(size=(3, 40)) for name in "xy"}
    with pytest.warns(RuntimeWarning, match=f"cannot be compiled.*{cause}"):
        found = replay.replay(learner, trials.sequences, values)
    assert found == pytest.approx(plain.replay(learner, trials.sequences, values))


def test_a_fit_in_numpy_agrees_with_the_compiled_one(monkeypatch):
    trials = bh.simulate("exp2", "standard", seed=1, participants=2, n_trials=5)

    def fit():
        with pytest.warns(bh.FitWarning):
            return bh.fit(trials, "heuristic", seed=1, tune=10, draws=10, chains=1)

    expected = fit()
    monkeypatch.setattr(loop, "MOST_OPERATIONS", 10)
    with pytest.warns(RuntimeWarning, match="with this many sources"):
        found = fit()
    assert found.unit_draws()["lapse"] == pytest.approx(expected.unit_draws()["lapse"])
    assert found.participant_log_likelihood() == pytest.approx(expected.participant_log_likelihood())


def test_an_error_inside_a_rule_that_runs_in_numpy_is_raised():
    def rule(x, y):
        if np.any(x > 5):
            raise ZeroDivisionError("mine")
        return x

    values = dict.fromkeys("xy", np.full((3, 1), 9.0))
    with pytest.warns(RuntimeWarning), pytest.raises(ZeroDivisionError, match="mine"):
        replay.replay(answering(rule), random_trials(0).sequences, values)


SCRIPT = """
import sys, numpy as np, bayes_hedge as bh
from bayes_hedge.engine.compiled.replay import replay
trials = bh.simulate("exp2", seed=1, participants=int(sys.argv[2]), n_trials=20)
learner = bh.model(sys.argv[1]).for_sources(trials.sources).learner
values = dict.fromkeys(("rate", "weight"), np.full((len(trials.units), 1), 0.5))
from bayes_hedge.engine.replay import replay as plain
assert np.allclose(replay(learner, trials.sequences, values), plain(learner, trials.sequences, values))
"""


@pytest.mark.thorough
def test_code_is_cached_across_processes_and_data_is_never_stale_and_needs_no_compiler(tmp_path):
    source, cache = tmp_path / "mine.py", tmp_path / "cache"
    source.write_text((MODELS / "delta_rule.py").read_text())

    def run(participants=1):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PATH": ""}
        words = [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT, source, str(participants)]
        subprocess.run(words, env=environment, check=True)
        return {path: path.stat().st_mtime_ns for path in (cache / "bayes_hedge_loops").iterdir()}

    first = run()
    assert len(first) == 1 and run(participants=3) == first
    (path,) = first
    code = path.read_bytes()
    path.write_bytes(code[:-40])
    run()
    assert path.read_bytes() == code
    source.write_text(source.read_text().replace('p["weight"] *', '3 * p["weight"] *'))
    assert len(run()) == 2


def operations_of(rule):
    return {node.operation for node in in_order(loop.trace(Program(answering(rule))).each_step)}


def test_a_logarithm_that_is_only_exponentiated_is_never_taken():
    assert "log" not in operations_of(lambda x, y: special.expit(y - np.log(x)))
    assert "log" in operations_of(lambda x, y: special.expit(y * np.log(x)))


def test_an_infinity_that_has_no_effect_spoils_no_slope():
    learner = answering(lambda x, y: np.where(x > 0.4, y * np.log(np.maximum(x - 0.4, 0)), y))
    slopes, _, _, values = slopes_of(learner)
    assert (values[0] < 0.4).any() and np.isfinite(slopes).all() and slopes[1].all()
