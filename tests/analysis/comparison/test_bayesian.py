from dataclasses import replace

import arviz_stats
import numpy as np
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.comparison import loo_by_trial
from bayes_hedge.analysis.comparison import loo_elpd as loo
from bayes_hedge.analysis.comparison.bridge import bridge
from bayes_hedge.analysis.comparison.marginal_likelihood import marginal_likelihoods
from bayes_hedge.analysis.comparison.psis import bad_k, smooth_weights
from bayes_hedge.inference.refits import without_participant
from tests.brute_force import brute_force
from tests.hard_cases import one_condition
from tests.helpers import random_trials, shared_file

MODELS = ("delusional", "standard", "heuristic")


@pytest.mark.parametrize("name", ["delusional", "standard"])
def test_participant_scores_match_brute_force(small_trials, small_fits, name):
    exact = [brute_force(small_trials, name == "delusional").participant_loo(i) for i in range(10)]
    assert loo.loo_elpd(small_fits[name], "participant").elpd == pytest.approx(exact, abs=0.06)


def test_an_exact_refit_matches_brute_force(small_trials, small_fits):
    refit = without_participant(small_fits["standard"], 2)
    assert refit.converged
    exact = brute_force(small_trials, False).participant_loo(2)
    assert bridge(refit.with_them, refit.without_them)[0] == pytest.approx(exact, abs=0.05)


def test_a_refit_of_a_model_without_group_values_gives_the_persons_own_likelihood(small_fits):
    fit = small_fits["heuristic"]
    refit = without_participant(fit, 2)
    assert refit.converged
    own = fit.participant_log_likelihood()[0, 2]
    assert bridge(refit.with_them, refit.without_them)[0] == pytest.approx(own, abs=0.01)


def test_the_bridge_finds_a_known_ratio_and_its_own_error():
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        draws = np.repeat(rng.normal(0, 1, 250), 4), rng.normal(1.5, 2, 500)  # the first are dependent
        found.append(bridge(*(3 + stats.norm.logpdf(x) - stats.norm.logpdf(x, 1.5, 2) for x in draws)))
    estimates, errors = np.transpose(found)
    assert estimates.mean() == pytest.approx(3, abs=0.015)
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.15)


def test_trial_scores_match_brute_force_with_and_without_a_refit(small_trials, small_fits, monkeypatch):
    fit, reference = small_fits["standard"], brute_force(small_trials, False)
    scores = loo.loo_elpd(fit, "trial")
    exact = np.array([reference.trial_loo(row // 60, row % 60) for row in range(600)])
    assert not scores.unreliable.any()
    assert scores.elpd.sum() == pytest.approx(exact.sum(), abs=1.0)

    # Whether any k is bad here depends on the draws, so have the five worst count as bad.
    limit = np.unique(scores.pareto_k[np.isfinite(scores.pareto_k)])[-5]
    monkeypatch.setattr(loo_by_trial, "bad_k", lambda pareto_k, _: pareto_k >= limit)
    strict = loo.Elpd(*loo_by_trial.elpd_by_trial(fit))
    assert strict.refitted.sum() >= 5
    assert strict.elpd[strict.refitted] == pytest.approx(exact[strict.refitted], abs=0.03)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_heavy_tail_is_mended_by_a_refit(seed):
    trials = one_condition("1", participants=1, n_trials=300, eta=0.02)
    row = bh.compare([bh.fit(trials, "standard", seed=seed)]).iloc[0]
    assert row["max_pareto_k"] > 0.5 and row["n_refit"] == 1 and "were refitted" in row["reliability"]
    # With nobody else to learn from, the prediction is the marginal likelihood.
    assert row["elpd"] == pytest.approx(brute_force(trials, False).log_evidence, abs=0.15)


def test_the_table_agrees_with_arviz(small_fits):
    fits = {name: small_fits[name] for name in MODELS[:2]}
    ours = bh.compare(fits).set_index("model")
    theirs = arviz_stats.compare({n: arviz_stats.loo(fit.data, pointwise=True) for n, fit in fits.items()})
    assert ours["weight"].sum() == pytest.approx(1)
    for name, fit in fits.items():
        assert ours.loc[name, "elpd"] == pytest.approx(arviz_stats.loo(fit.data).elpd, abs=0.02)
        assert ours.loc[name, "weight"] == pytest.approx(theirs.loc[name, "weight"], abs=0.02)
    assert ours.loc["coin flip", "elpd"] == pytest.approx(-600 * np.log(2))
    differences = np.subtract(*(loo.loo_elpd(fit, "participant").elpd for fit in fits.values()))
    assert ours["diff_se"].iloc[1] == pytest.approx(differences.std(ddof=1) * np.sqrt(10))


@pytest.mark.parametrize("name", ["delusional", "standard"])
def test_the_marginal_likelihood_matches_brute_force(small_trials, small_fits, name):
    value, error = marginal_likelihoods({name: small_fits[name]}, 0)[name]
    assert 0 < error < 0.03
    assert value == pytest.approx(brute_force(small_trials, name == "delusional").log_evidence, abs=0.06)


def test_a_marginal_likelihood_from_fewer_draws_than_group_values_is_rough_but_right():
    trials = bh.simulate("exp1", seed=3, participants=3, n_trials=40)
    with pytest.warns(bh.FitWarning):
        short = bh.fit(trials, seed=1, draws=10, chains=2)
    assert short.hierarchy.size > 10  # half of the draws shape the proposal
    found = marginal_likelihoods({"short": short}, 0) | marginal_likelihoods(
        {"full": bh.fit(trials, seed=1)}, 0
    )
    (rough, error), (right, _) = found.values()
    assert abs(rough - right) < 3 * error < 5


def test_every_table_names_its_unit_and_question_and_has_a_coin_flip(small_fits):
    for make in (bh.compare, bh.bayes_factors, bh.model_frequencies, bh.model_probabilities):
        table = make(small_fits)
        assert set(table["model"]) == {*MODELS, "coin flip"}
        assert table["question"].str.endswith("?").all() and table["unit"].nunique() == 1
    assert table.groupby("participant")["probability"].sum().to_numpy() == pytest.approx(1)


def test_fits_of_different_data_are_refused(small_trials, small_fits):
    response = small_trials.sequences.response.copy()
    response[5] *= -1
    other = bh.fit(small_trials.with_responses(response), "heuristic", seed=1)
    with pytest.raises(bh.InputError, match="different data"):
        bh.compare([small_fits["standard"], other])


def test_models_with_the_same_predictions_are_not_ranked():
    trials = bh.simulate(random_trials(0, 6, labelled=1), "standard", seed=1, eta=1.0)
    fits = {name: bh.fit(trials, name, seed=1, draws=500) for name in MODELS[:2]}
    table = bh.compare(fits)
    assert table["standing"].tolist()[:2] == ["indistinguishable"] * 2
    assert table["elpd_diff"].tolist()[:2] == [0, 0] and table["weight"][0] == table["weight"][1]
    assert bh.bayes_factors(fits)["log_bayes_factor"].tolist()[:2] == [0, 0]
    split = bh.compare(fits, per_condition=True)
    assert split.groupby("model")["elpd"].sum()[table["model"]].tolist() == pytest.approx(
        table["elpd"].tolist()
    )

    narrow = bh.model("standard", priors={"log_eta_mean": "Normal(0, 0.1)"}).for_sources(trials.sources)
    other = replace(fits["standard"], hierarchy=replace(fits["standard"].hierarchy, model=narrow))
    assert (bh.compare({"a": fits["standard"], "b": other})["same_as"] == "").all()


def test_a_model_without_a_lapse_is_not_flattered_by_the_responses_it_leaves_out(small_trials, small_fits):
    against = int((small_trials.sequences.consensus * small_trials.sequences.response < 0).sum())
    with pytest.warns(bh.DataWarning, match=f"{against} response"):
        paper = bh.fit(small_trials, "standard", lapse=0, name="paper", seed=1, draws=500)
    alone = bh.compare([paper]).set_index("model")
    assert alone.loc["coin flip", "elpd"] == pytest.approx(-(600 - against) * np.log(2))
    beside = bh.compare([paper, small_fits["standard"]]).iloc[-1]
    assert beside[["model", "elpd", "standing", "weight"]].tolist() == ["paper", -np.inf, "ruled out", 0]


@pytest.mark.long
@pytest.mark.parametrize("truth", MODELS)
def test_experiment_1_picks_the_model_that_made_the_data(truth):
    trials = bh.simulate("exp1", truth, seed=1)
    fits = {name: bh.fit(trials, name, seed=1) for name in MODELS}
    assert all(fit.converged for fit in fits.values())
    table = bh.compare(fits)
    assert table["model"][0] == truth
    assert table["n_unreliable"].sum() == 0


@pytest.mark.slow
def test_the_weather_task_cannot_tell_the_hedges_apart():
    fits = [bh.fit(shared_file("weather_amnesia.csv"), name, seed=1) for name in MODELS[:2]]
    assert all(fit.converged for fit in fits)
    assert bh.compare(fits)["standing"].tolist()[:2] == ["indistinguishable"] * 2
    assert fits[0].contrasts("eta")["ratio"].notna().all()
    assert fits[0].contrasts("alpha")["ratio"].isna().all()


def test_a_pareto_k_that_cannot_be_estimated_is_bad_and_bounded_weights_are_not():
    draws = np.random.default_rng(0).normal(size=1000)
    one_takes_all, undefined = draws.copy(), draws.copy()
    one_takes_all[0], undefined[0] = -5000, np.nan
    bad = [one_takes_all, undefined, np.where(draws < -2.6, -9.0, 0.0)]
    good = [np.zeros(1000), draws / 100, np.where(draws < -1, -5.0, 0.0), draws / 2]
    _, pareto_k = smooth_weights(np.column_stack([*bad, *good]), even_below=1.5)
    assert bad_k(pareto_k, 1000).tolist() == [True] * 3 + [False] * 4
    assert bad_k(np.array([np.nan]), 1000).all()


def test_a_participant_whose_weights_collapse_is_refitted(small_trials, small_fits):
    data = small_fits["standard"].data.copy(deep=True)
    data["log_likelihood"]["responses"][0, 0, 2] = -5000
    fit = replace(small_fits["standard"], data=data)
    row = bh.compare([fit]).iloc[0]
    assert (row["max_pareto_k"], row["n_refit"]) == (np.inf, 1)
    exact = brute_force(small_trials, False).participant_loo(2)
    assert loo.loo_elpd(fit, "participant").elpd[2] == pytest.approx(exact, abs=0.05)
