"""Results without support in the data: forced signs, samples taken for populations, priors, many looks."""

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.groups.contrasts import contrasts, trend
from bayes_hedge.analysis.groups.estimates import summary
from bayes_hedge.analysis.groups.prior_sensitivity import prior_sensitivity
from bayes_hedge.analysis.intervals import simultaneous_interval, widest_excursion
from bayes_hedge.analysis.trust.contrasts import trust_contrasts
from bayes_hedge.analysis.unlabelled.verdict import MODELS
from bayes_hedge.report.conclusions.evidence import Strength
from bayes_hedge.report.conclusions.parameters import estimates
from bayes_hedge.report.conclusions.trust import trust
from bayes_hedge.results import Results
from tests.posteriors import posterior_of

SIMULTANEOUS = ["simultaneous_lower", "simultaneous_upper"]


def coin_flips(trials):
    return trials.with_responses(np.random.default_rng(0).choice([-1, 1], len(trials)))


def results_of(posterior, parameter="eta", trends=False):
    tables = {
        "group": summary(posterior),
        "contrasts": contrasts(posterior, parameter),
        "trust_contrasts": trust_contrasts(posterior),
        "unlabelled_learning": pd.DataFrame([{"verdict": "yes", "rests_on": MODELS}]),  # so α may differ
    }
    tables |= {"trends": trend(posterior, parameter)} if trends else {}
    return Results({"m": posterior}, tables={stem: table.assign(model="m") for stem, table in tables.items()})


def judged(posterior, parameter, trends=False):
    return next(
        one for one in estimates(results_of(posterior, parameter, trends)).parameters if one.name == parameter
    )


@pytest.mark.parametrize("model", ["delusional", "standard", "heuristic"])
def test_coin_flips_give_no_evidence_about_trust(model):
    posterior = posterior_of(coin_flips(bh.simulate("exp2", seed=1, participants=8)), model)
    table = trust_contrasts(posterior)
    assert table["difference"].notna().all() and table[["p_direction", *SIMULTANEOUS]].isna().all(axis=None)
    assert table["note"].str.contains("Follows from the model.*ompare the models").all()
    results = results_of(posterior, "lapse" if model == "heuristic" else "eta")
    assert trust(results) is None and estimates(results) is None


def test_experiment_2s_sign_follows_from_the_model_even_where_the_model_is_true():
    posterior = posterior_of(bh.simulate("exp2", seed=1, participants=8))
    found = trust_contrasts(posterior).query("reference != '' and source == 'middle'").iloc[0]
    assert found["lower"] > 0 and np.isnan(found["p_direction"]) and "priors alone" in found["note"]
    found = trust(results_of(posterior))
    assert found.most_trusted == {"M=F": "near", "M=N": "near"} and found.from_the_model == ["M=F", "M=N"]


def test_a_sign_that_the_responses_decide_keeps_its_probability():
    for liking in (-3, 3):
        model, design = "standard+bias:far", bh.Design(label_rates=0, participants=8)
        trials = bh.simulate(design, model, seed=1, bias_far=liking)
        posterior = posterior_of(trials, model)
        found = trust_contrasts(posterior).query("other == 'far'")
        assert (found["p_direction"] > 0.99).all() and (found["note"] == "").all()
        assert (found[SIMULTANEOUS] * liking < 0).all(axis=None)
    found = trust(results_of(posterior))
    assert list(found.most_trusted.values()) == ["far"] and not found.from_the_model


def test_the_papers_tests_of_final_trust_say_that_they_describe_the_model():
    trials = coin_flips(bh.simulate("exp2", seed=1, participants=10, n_trials=40))
    for table in bh.trust_tables({"heuristic": bh.fit_mle(trials, "heuristic")}).values():
        assert table["note"][table["p"].notna()].str.startswith("Describes the model").all()
    trials = coin_flips(bh.simulate("exp1", seed=1, participants=6, n_trials=40))
    anova = bh.trust_tables({"heuristic": bh.fit_mle(trials, "heuristic")})["trust_anova"].set_index("effect")
    assert anova.loc["source", "p"] < 0.001 and anova.loc["source", "note"].startswith("Describes the model")


def test_an_effect_whose_prior_has_one_sign_is_no_finding():
    trials = bh.simulate("exp2", seed=1, participants=4, n_trials=40, covariates={"age": np.arange(8.0) ** 2})
    free, forced = (
        posterior_of(trials, "standard", covariates="age", priors={"log_eta_effect": prior})
        for prior in ("Normal(0, 0.5)", "HalfNormal(0.5)")
    )
    assert [one.strength for one in estimates(results_of(free)).effects] == [Strength.CLEAR]
    found = estimates(results_of(forced))
    assert not found.effects and len(found.effects_on_priors) == 1
    assert (
        summary(free).query("quantity in ('group median', 'sd')")["note"].str.contains("follows from").all()
    )


@pytest.mark.parametrize("name", ["lapse", "sharpness"])
def test_an_unpooled_parameter_gets_the_samples_estimate_and_no_claim(name):
    trials = bh.simulate("exp1", seed=1, participants=2, n_trials=60)
    posterior = posterior_of(trials, "delusional+sharpness", units={name: np.linspace(0.1, 0.3, 10)[:, None]})
    pairs, slope = contrasts(posterior, name, rope=(0.8, 1.25)), trend(posterior, name)
    assert (pairs["ratio"] > 1).all() and slope["slope"][0] > 0
    assert pairs[["difference_lower", "difference_upper", "p_rope"]].isna().all(axis=None)
    for table in (pairs, slope):
        assert table[["lower", "upper", "p_direction", *SIMULTANEOUS]].isna().all(axis=None)
        assert table["status"].str.startswith("sample only").all()


@pytest.mark.parametrize("count", [1, 4, 30])
def test_simultaneous_intervals_of_independent_normals_are_sidaks(count):
    family = np.random.default_rng(0).normal(3, 2, (count, 100_000))
    reach = 2 * stats.norm.isf((1 - 0.9 ** (1 / count)) / 2)
    found = simultaneous_interval(family[0], widest_excursion(family, 0.9), 0.9)
    assert found == pytest.approx([3 - reach, 3 + reach], abs=0.05)


def test_simultaneous_intervals_hold_together_for_skewed_and_dependent_draws():
    def family(seed):
        a, b, c = np.random.default_rng(seed).normal(size=(3, 20_000))
        return np.array([a, a + b, np.exp(c), np.tanh(3 + a - c), -(b**2), 0 * a])

    excursion = widest_excursion(family(0), 0.95)
    bounds = np.array([simultaneous_interval(draws, excursion, 0.95) for draws in family(0)])
    inside = (bounds[:, :1] <= family(1)) & (family(1) <= bounds[:, 1:])
    assert inside.all(axis=0).mean() == pytest.approx(0.95, abs=0.006)


@pytest.fixture(scope="module")
def five_rates():
    design = bh.Design(label_rates=(0.1, 0.3, 0.5, 0.7, 0.9), participants=2, n_trials=60)
    return bh.simulate(design, seed=1)


@pytest.mark.parametrize(("gap", "differs"), [(0.33, False), (0.6, True)])
def test_a_finding_needs_the_simultaneous_interval(five_rates, gap, differs):
    means = np.random.default_rng(0).normal([-1, -1, -1 + gap, -1, -1], 0.1, (4000, 5))
    posterior = posterior_of(five_rates, "standard", {"log_eta_mean": means}, draws=4000)
    pair = contrasts(posterior).set_index(["condition", "reference"]).loc["0.5", "0.3"]
    # Tukey's range gives the width for all pairs; the trend adds a little to it.
    tukey = 0.1 * stats.studentized_range.ppf(0.95, 5, np.inf)
    assert np.log(pair["simultaneous_upper"] / pair["simultaneous_lower"]) / 2 == pytest.approx(
        tukey, rel=0.05
    )
    assert pair["lower"] > 1 and (pair["simultaneous_lower"] > 1) == differs
    assert sum(bool(one.strength) for one in judged(posterior, "eta").pairs) == 4 * differs


def test_a_trend_in_mere_upper_limits_is_no_finding_and_one_in_measured_values_is(five_rates):
    rng, limits, prior = np.random.default_rng(0), np.linspace(-5, -2.5, 5), stats.norm(-0.5, 1.25)
    # Where the data only say "below this", the posterior is the prior's tail.
    tails = prior.ppf(rng.random((4000, 5)) * prior.cdf(limits))
    for means, rests in ((tails, True), (rng.normal(limits + 3, 0.15, (4000, 5)), False)):
        posterior = posterior_of(five_rates, group={"log_alpha_mean": means}, draws=4000)
        found = trend(posterior, "alpha").iloc[0]
        assert found["simultaneous_lower"] > 0 and found["rests_on_prior"] == rests
        alpha = judged(posterior, "alpha", trends=True)
        assert bool(alpha.trends) == any(one.strength for one in alpha.pairs) == (not rests)
        assert bool(alpha.known or alpha.strength) != rests


def test_a_contrast_with_a_condition_that_the_data_hardly_inform_rests_on_the_prior(five_rates):
    means = np.random.default_rng(0).normal([0.5, -1, -1, -1, -1], [0.1, 0.1, 0.1, 0.1, 1.1], (1000, 5))
    table = contrasts(posterior_of(five_rates, "standard", {"log_eta_mean": means}, draws=1000))
    first = table[table["reference"] == "0.1"].set_index("condition")
    assert first["rests_on_prior"].tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("prior", "expected"),
    [((1, 1), "low"), ((20, 20), "prior and data both matter"), ((900, 900), "mostly prior")],
)
def test_the_lapses_sensitivity_on_a_conjugate_beta(prior, expected):
    trials = bh.simulate(bh.Design(participants=3, n_trials=20), seed=1)
    draws = np.random.default_rng(0).beta(prior[0] + 10, prior[1] + 190, (3, 2000))
    posterior = posterior_of(trials, units={"lapse": draws}, draws=2000, priors={"lapse": f"Beta{prior}"})
    table = prior_sensitivity(posterior).set_index("parameter")
    assert table.loc["lapse", "diagnosis"] == expected
    # These draws of the lapse have nothing to do with the group's, however much its prior matters.
    assert (table.drop("lapse")["other_priors"] < 0.02).all()


@pytest.mark.long
def test_the_lapses_prior_is_seen_to_move_eta_where_a_refit_shows_that_it_does():
    # Without unanimous trials, a low η and a high lapse look alike.
    design = bh.Design(label_rates=1, participants=60, n_trials=25, unanimous=False)
    trials = bh.simulate(design, "standard", seed=1, eta=0.2, lapse=0.1)
    # The second prior is the first squared.
    priors = ({"lapse": "Beta(3, 3)"}, {"lapse": "Beta(5, 5)"})
    fits = [bh.fit(trials, "standard", seed=1, draws=3000, priors=prior) for prior in priors]
    before, after = (fit.data["posterior"]["log_eta_mean"] for fit in fits)
    moved = float(abs(after.mean() - before.mean()) / before.std())
    # What ArviZ gives for a standard normal that moves as far when a power is doubled.
    normal = stats.norm.ppf((np.arange(12_000) + 0.5) / 12_000).reshape(4, -1)
    weights = (np.exp(np.log2(power) * moved * normal) for power in (0.99, 1.01))
    expected = float(array_stats.power_scale_sense(normal, *weights, 0.99, 1.01))
    found = pd.concat([fit.prior_sensitivity().head(1) for fit in fits])
    assert moved > 0.3 and found["other_priors"].mean() == pytest.approx(expected, rel=0.25)
    assert found["diagnosis"].iloc[0] != "low"


def test_a_difference_that_stands_against_the_prior_is_claimed_without_its_size_being_trusted():
    rng, prior = np.random.default_rng(0), stats.norm(-0.5, 1.25)
    means = np.column_stack([prior.ppf(rng.random(1000) * prior.cdf(-4)), rng.normal(0, 0.15, 1000)])
    trials = bh.simulate(bh.Design(label_rates=(0.3, 0.5), participants=2), seed=1)
    posterior = posterior_of(trials, group={"log_alpha_mean": means}, draws=1000)
    likelihood = stats.norm.logpdf(means, [-4.5, 0], [0.5, 0.15]).sum(axis=1).reshape(2, -1, 1)
    posterior.data["log_likelihood"]["responses"][:] += likelihood
    (pair,) = judged(posterior, "alpha").pairs
    assert pair.strength is Strength.CLEAR and pair.is_understated
