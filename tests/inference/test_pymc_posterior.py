"""A fit is a posterior of the PyMC model: it has that density, and PyMC's functions take its draws."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.engine.replay import replay
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.specification.pymc_model import pm
from tests.helpers import log_probability, probability
from tests.inference.varied import model_of, trials_of

pytestmark = [
    pytest.mark.thorough,
    pytest.mark.usefixtures("interpreted"),
    pytest.mark.filterwarnings("ignore:.*NOT CONVERGED"),
]
RELEASED = sorted((Path(__file__).parents[1] / "release" / "recorded").glob("*_pymc5.nc"))


def short_fit(design, seed):
    return bh.fit(trials_of(design, seed), model_of(seed), seed=seed, chains=2, tune=10, draws=10)


def in_the_samplers_coordinates(fit, point):
    """What to add to PyMC's log density: the sampler has scores for priors, and values for participants."""
    total, trials, hierarchy = 0.0, fit.trials, fit.hierarchy
    names = [*hierarchy.variables, *(p.name for p in fit.model.parameters if not p.pooled)]
    for name in names:
        prior, value = fit.model.prior(name).distribution, point.get(name, point.get(f"{name}_by_unit"))
        total += (stats.norm.logpdf(stats.norm.ppf(prior.cdf(value))) - prior.logpdf(value)).sum()
    for parameter in fit.model.pooled_parameters:
        sd = np.broadcast_to(point[parameter.group_name("sd")], len(trials.conditions))
        total -= np.log(sd[trials.unit_condition]).sum()
        for who in range(len(trials.participants) * trials.within):
            seen = np.isin(
                range(len(trials.conditions)), trials.unit_condition[trials.unit_participant == who]
            )
            own, shared = (point[f"{parameter.name}_{kind}"][who] for kind in ("score", "shared_score"))
            c, n = point[parameter.group_name("correlation")], seen.sum()
            scores = np.sqrt(c) * shared + np.sqrt(1 - c) * own[seen]
            weights = np.linalg.solve(c + (1 - c) * np.eye(n), np.full(n, np.sqrt(c)))
            given_scores = stats.norm.logpdf(
                shared, weights @ scores, np.sqrt(1 - np.sqrt(c) * weights.sum())
            )
            total -= given_scores + n * np.log(1 - c) / 2 + stats.norm.logpdf(own[~seen]).sum()
    return total


@pytest.mark.parametrize(
    ("seed", "design"), [*enumerate(["between", "within", "between", "two of three"] * 4)]
)
def test_the_sampler_has_pymcs_log_density(seed, design):
    fit = short_fit(design, seed)
    built = pm.model.transform.conditioning.remove_value_transforms(bh.build_model(fit.trials, fit.model))
    density = built.compile_logp()
    for chain, draw in ((0, 0), (1, 4), (1, 9)):
        point = {one.name: fit.data["posterior"][one.name].to_numpy()[chain, draw] for one in built.free_RVs}
        expected = density(point) + in_the_samplers_coordinates(fit, point)
        assert -float(fit.data["sample_stats"]["energy"][chain, draw]) == pytest.approx(expected, abs=1e-4)


def assert_pymc_finds_the_same_participants(fit):
    built, sequences = fit.to_pymc(), fit.trials.sequences
    data = fit.to_arviz().isel(chain=[0], draw=[0, 1, 2])
    free = [variable.name for variable in built.free_RVs]
    assert all(np.isfinite(data["posterior"][name]).all() for name in free)
    values = fit.unit_draws(np.arange(3))
    log_odds, lapse = replay(fit.model.learner, sequences, values), values["lapse"][sequences.unit]
    scored = pm.compute_log_likelihood(data, model=built, extend_inferencedata=False, progressbar=False)
    expected = log_probability(log_odds, sequences.response[:, None], lapse)[fit.counted]
    assert scored["response"].to_numpy()[0] == pytest.approx(expected.T, abs=1e-8)
    posterior = data["posterior"]
    posterior = posterior.to_dataset() if hasattr(posterior, "children") else posterior
    derived = (
        pm.compute_deterministics(posterior[free], model=built, progressbar=False)
        if built.deterministics
        else {}
    )
    for parameter in fit.model.pooled_parameters:
        stored = posterior[variable_name(parameter.name)].to_numpy()
        seen = ~np.isnan(stored)
        assert derived[variable_name(parameter.name)].to_numpy()[seen] == pytest.approx(stored[seen])


@pytest.mark.parametrize(("seed", "design"), [(0, "between"), (5, "within"), (6, "ragged"), (15, "ragged")])
def test_pymc_finds_the_same_participants_in_a_fit(seed, design):
    assert_pymc_finds_the_same_participants(short_fit(design, seed))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_fit_gains_the_free_variables(path):
    assert_pymc_finds_the_same_participants(bh.load(path, learner=path.parents[1] / "program" / "recency.py"))


def test_pymcs_predictions_are_of_the_fitted_participants():
    frame = bh.simulate("exp1", "standard", seed=1, participants=4, n_trials=40, spread=2.0, lapse=0.0).frame
    fit = bh.fit(frame[frame["condition"] == "1"], "standard", seed=1, draws=100)
    drawn = pm.sample_posterior_predictive(
        fit.to_arviz(), model=fit.to_pymc(), random_seed=1, progressbar=False
    )
    shares = drawn["posterior_predictive"]["response"].mean(["chain", "draw"]).to_numpy()

    def chances(values):
        sequences = fit.trials.sequences
        return probability(
            replay(fit.model.learner, sequences, values), values["lapse"][sequences.unit]
        ).mean(axis=1)

    strangers = fit.hierarchy.draw_units(fit.group_draws(), np.random.default_rng(0))
    assert shares == pytest.approx(chances(fit.unit_draws()), abs=0.1)
    assert shares != pytest.approx(chances(strangers), abs=0.1)
