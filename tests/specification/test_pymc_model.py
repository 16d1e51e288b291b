import numpy as np
import pytensor
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.engine.replay import replay
from bayes_hedge.specification.pymc_model import pm
from bayes_hedge.trials.table import Trials
from tests.helpers import MODELS, log_probability, plain_hedge, random_trials

pytestmark = pytest.mark.usefixtures("interpreted")


def shapes_of(built):
    dims = [built.named_vars_to_dims.get(variable.name, ()) for variable in built.free_RVs]
    return [[len(built.coords[dim]) for dim in own] for own in dims]


def density_and_gradient(built):
    """Through PyMC, which rewrites the graph before it differentiates."""
    return pytensor.function(built.value_vars, [built.logp(), built.dlogp()])


class Chained(bh.Learner):
    """Its parts feed each other, one never changes, and the start depends on a parameter."""

    parameters = tuple(bh.Parameter(name, "log", "Normal(-1, 1)") for name in ("eta", "drift"))

    def start(self, xp, p, zeros):
        return zeros, zeros + p["drift"] * p["eta"], zeros + p["drift"]

    def log_trust(self, xp, p, state):
        return p["eta"] * state[0] * state[1]

    def update(self, xp, p, state, trial):
        score = state[0] + trial.opinions * (trial.label + state[2] * xp.tanh(trial.log_odds))
        return score, 0.5 * state[1] + 0.1 * xp.tanh(score), state[2]


@pytest.mark.parametrize(
    "spec", ["delusional", "delusional+sharpness+forgetting+bias:s0", MODELS / "delta_rule.py", Chained]
)
@pytest.mark.thorough
def test_gradients_match_finite_differences(spec):
    built, rng = bh.build_model(random_trials(2), spec), np.random.default_rng(0)
    function, shapes = density_and_gradient(built), shapes_of(built)
    point = [rng.normal(0, 0.5, shape) for shape in shapes]
    for _ in range(3):
        direction = [rng.normal(size=shape) for shape in shapes]
        ahead, behind = (
            function(*(x + h * d for x, d in zip(point, direction, strict=True)))[0] for h in (1e-6, -1e-6)
        )
        slope = function(*point)[1] @ np.concatenate([part.ravel() for part in direction])
        assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)


@pytest.mark.parametrize(("sources", "labelled"), [(3, 0.3), (2, 0.0)])
@pytest.mark.thorough
def test_gradients_stay_finite_at_extreme_values(sources, labelled):
    # Two sources without labels stay tied, where a backward pass would overflow.
    trials = random_trials(0, 1, 4000, sources, silent=0, labelled=labelled, blocks=1)
    trials = Trials(trials.frame[:2000])
    built = bh.build_model(trials)
    point = built.initial_point() | {"log_eta_mean": np.log([50.0]), "log_alpha_mean": np.log([50.0])}
    density, gradient = density_and_gradient(built)(**point)
    assert np.isfinite([density, *gradient]).all()


def test_the_density_is_the_documented_hierarchy():
    trials = random_trials(3, participants=2)
    built = bh.build_model(trials)
    point = {
        "log_eta_mean": [-0.2, -0.2],
        "log_eta_sd": 0.5,
        "log_alpha_mean": [0.3, 0.3],
        "log_alpha_sd": 0.2,
        "eta_score": [1.0, 1.0],
        "alpha_score": [-2.0, -2.0],
        "lapse": [0.1, 0.1],
    }
    plus, _ = plain_hedge(trials, np.exp(0.3), np.exp(-0.1), 0.1)
    response = trials.sequences.response
    expected = np.log(np.where(response > 0, plus, 1 - plus))[response != 0].sum()
    expected += 2 * (stats.norm.logpdf([-0.2, 0.3, 1, -2], [-1, -0.5, 0, 0], [1.25, 1.25, 1, 1]).sum())
    expected += 2 * stats.beta.logpdf(0.1, 0.5, 3) + stats.halfnorm.logpdf([0.5, 0.2], 0, 0.75).sum()
    plain = pm.model.transform.conditioning.remove_value_transforms(built)
    assert plain.compile_logp()(point) == pytest.approx(expected)


def test_pymcs_own_functions_work_on_the_model():
    trials = random_trials(4, participants=2, length=5, blocks=1)
    with bh.build_model(trials, "delusional"):
        quiet = {"random_seed": 1, "progressbar": False}
        prior = pm.sample_prior_predictive(5, random_seed=1)
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        data = pm.sample(5, tune=5, chains=1, step=step, compute_convergence_checks=False, **quiet)
        predicted = pm.sample_posterior_predictive(data, **quiet)
        scored = pm.compute_log_likelihood(data, progressbar=False)
    answered = np.flatnonzero(trials.sequences.response)
    for drawn in (prior["prior_predictive"]["response"], predicted["posterior_predictive"]["response"]):
        assert drawn["row"].to_numpy().tolist() == answered.tolist()
        assert set(np.unique(drawn)) == {0, 1}
    values = {name: data["posterior"][name].to_numpy()[0].T for name in ("eta", "alpha", "lapse")}
    log_odds = replay(bh.model("delusional").learner, trials.sequences, values)
    terms = log_probability(
        log_odds, trials.sequences.response[:, None], values["lapse"][trials.sequences.unit]
    )
    assert scored["log_likelihood"]["response"].to_numpy()[0] == pytest.approx(terms[answered].T)
