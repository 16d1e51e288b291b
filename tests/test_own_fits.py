"""The way back from a user's own PyMC model."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.special import softmax

import bayes_hedge as bh
from bayes_hedge.specification.pymc_model import pm
from bayes_hedge.support.compatibility import for_arviz
from tests.helpers import plain_hedge, random_trials
from tests.own_models import student_model

TRIALS = random_trials(0, participants=4, length=6)


def as_draws(people=TRIALS.participants, **variables):
    data = {
        name: (("chain", "draw", "participant")[: value.ndim], value) for name, value in variables.items()
    }
    return for_arviz(xr.DataTree.from_dict({"posterior": xr.Dataset(data, {"participant": list(people)})}))


def independent_draws(centre, spread, length=400):
    rng = np.random.default_rng(0)
    return as_draws(log_eta=rng.normal(centre, spread, (2, length, 4)), centre=rng.normal(size=(2, length)))


@pytest.fixture(scope="module")
def built():
    return student_model(TRIALS)


@pytest.fixture(scope="module")
def own(built):
    return bh.from_pymc(independent_draws(np.log(0.7), 1e-8), built)


def test_trust_is_that_of_a_plain_loop_at_the_draws(own, built):
    plus, trust = plain_hedge(TRIALS, 0.7, lapse=0.1)
    table = own.trust(wide=True)
    assert table["p_response"].to_numpy() == pytest.approx(plus)
    assert table.filter(like="trust_").to_numpy() == pytest.approx(np.array(trust))
    assert own.converged and own.to_pymc() is built and "your own" in repr(own)
    assert bh.trace(own)["p_answer_plus"].to_numpy() == pytest.approx(plus)
    assert "0.700 [0.700, 0.700]" in own._repr_html_()


@pytest.mark.parametrize(
    ("ask", "instead"),
    [
        (lambda fit: fit.summary(), "az.summary"),
        (lambda fit: fit.contrasts(), "az.summary"),
        (lambda fit: fit.prior_sensitivity(), "az.summary|by='trial'"),
        (lambda fit: fit.check_predictions("new"), "sample_posterior_predictive"),
        (lambda fit: fit.trust_contrasts(), "final_trust"),
        (lambda fit: fit.score(TRIALS, same_people=True), "by='trial'"),
        (lambda fit: fit.predict(random_trials(1), same_people=False), "sample_posterior_predictive"),
        (bh.simulate, "sample_posterior_predictive"),
        (lambda fit: bh.study.power(fit), "sample_posterior_predictive"),
        (lambda fit: fit.misfits(), "check_predictions"),
        (lambda fit: fit.save("never.nc"), "to_netcdf"),
        (lambda fit: fit.to_arviz(), "pm.sample returned"),
        (bh.compare, "by='trial'"),
        (lambda fit: bh.bayes_factors({"a": fit, "b": fit}), "by='trial'"),
        (lambda fit: bh.model_frequencies({"a": fit, "b": fit}), "by='trial'"),
        (bh.yardstick, "by='trial'"),
    ],
)
def test_what_needs_the_hierarchy_is_refused_with_advice(own, ask, instead):
    with pytest.raises(bh.InputError, match=f"your own PyMC model.*({instead})"):
        ask(own)


def test_the_wrong_draws_or_model_are_refused(built):
    values = np.zeros((1, 5, 4))
    for draws, model, message in [
        (built, as_draws(log_eta=values), "the draws and then your pm.Model"),
        ({"log_eta": values}, built, "what pm.sample returned"),
        (as_draws(log_eta=values), pm.Model(), "no learner"),
        (as_draws(eta=values), built, "lack the variable 'log_eta'"),
        (as_draws(TRIALS.participants[::-1], log_eta=values), built, "other labels"),
        (as_draws(log_eta=values + np.nan), built, "eta must be a finite number"),
    ]:
        with pytest.raises(bh.InputError, match=message):
            bh.from_pymc(draws, model)


def test_chains_that_disagree_are_marked(built):
    with pytest.warns(bh.FitWarning, match="chains disagree"):
        fit = bh.from_pymc(independent_draws(np.array([-1, 1])[:, None, None], 0.1, 20), built)
    assert not fit.converged


@pytest.mark.thorough
def test_checks_plots_and_comparison_by_trial(own, built):
    other = bh.from_pymc(independent_draws(np.log(3), 1e-8), built)
    table = bh.compare({"slow": own, "fast": other}, by="trial").set_index("model")
    response = TRIALS.sequences.response
    for name, eta in (("slow", 0.7), ("fast", 3)):
        plus = plain_hedge(TRIALS, eta, lapse=0.1)[0]
        expected = np.log(np.where(response > 0, plus, 1 - plus))[response != 0].sum()
        assert table.loc[name, "elpd"] == pytest.approx(expected) and not table.loc[name, "same_as"]
    assert own.participants()["eta"].dropna().to_numpy() == pytest.approx(0.7)
    assert own.check_predictions()["predicted"].between(0, 1).all()
    assert own.calibration()["n"].sum() == np.count_nonzero(response)
    plots = bh.plots
    for plot in (plots.trust_over_time, plots.final_trust, plots.predictive_checks, plots.learning_curves):
        assert plot(own).axes
    assert plots.model_comparison({"slow": own, "fast": other}, table.reset_index()).axes
    with pytest.raises(bh.InputError, match=r"az\.summary"):
        plots.group_posteriors(own)


@pytest.mark.thorough
def test_with_values_by_trial_only_trust_comes_back():
    with pm.Model() as built:
        side = pm.Normal("item") * np.linspace(-1, 1, len(TRIALS))
        bh.add_likelihood(TRIALS, "standard+side", {"eta": 0.7, "lapse": 0.1}, by_trial={"side": side})
    fit = bh.from_pymc(as_draws(item=np.random.default_rng(0).normal(size=(2, 400))), built)
    table = fit.trust(wide=True)
    assert table.filter(like="trust_").to_numpy() == pytest.approx(np.array(plain_hedge(TRIALS, 0.7)[1]))
    assert table[["p_response", "surprise"]].isna().all(axis=None)
    for ask in (fit.check_predictions, fit.calibration, lambda: bh.compare(fit, by="trial")):
        with pytest.raises(bh.InputError, match="side varies by trial"):
            ask()


@pytest.mark.slow
def test_chains_in_separate_processes_find_the_posterior_of_a_grid():
    trials = bh.simulate("exp1", "standard", seed=1, participants=1, n_trials=30, eta=0.6, lapse=0.1)
    response, grid = trials.sequences.response, np.linspace(-5, 3, 81)
    pluses = np.array([plain_hedge(trials, np.exp(value), lapse=0.1)[0] for value in grid])
    weights = softmax(
        np.log(np.where(response > 0, pluses, 1 - pluses)).sum(axis=1) + stats.norm.logpdf(grid, -1)
    )
    with pm.Model() as built:
        bh.add_likelihood(trials, "standard", {"eta": pm.math.exp(pm.Normal("log_eta", -1)), "lapse": 0.1})
        quiet = {"random_seed": 1, "progressbar": False}
        draws = pm.sample(1500, tune=300, chains=2, cores=2, mp_ctx="spawn", nuts_sampler="pymc", **quiet)
    found = draws["posterior"]["log_eta"].to_numpy()
    mean = weights @ grid
    sd = np.sqrt(weights @ (grid - mean) ** 2)
    assert (found.mean(), found.std()) == pytest.approx((mean, sd), abs=0.12 * sd)  # four standard errors
    table = bh.from_pymc(draws, built).trust(wide=True)
    assert table["p_response"].to_numpy() == pytest.approx(weights @ pluses, abs=0.02)


@pytest.mark.thorough
def test_pymc_still_draws_and_scores_each_trial_of_a_graded_answer(interpreted):
    trials = bh.simulate("quiz", "standard", seed=1, participants=2, n_trials=6)
    draws = as_draws(
        trials.participants, log_eta=np.zeros((1, 3, len(trials.participants))), centre=np.zeros((1, 3))
    )
    with student_model(trials) as built:
        scored = pm.compute_log_likelihood(draws, progressbar=False, extend_inferencedata=False)["response"]
        drawn = pm.sample_posterior_predictive(draws, random_seed=1, progressbar=False)
    answers = drawn["posterior_predictive"]["response"]
    assert answers.shape == (1, 3, len(trials)) and set(np.unique(answers)) <= {1, 2, 3, 4}
    with pytest.warns(bh.FitWarning, match="One chain"):
        surprise = bh.from_pymc(draws, built).trust(wide=True)["surprise"]
    assert -scored.to_numpy()[0, 0] == pytest.approx(surprise.to_numpy())
