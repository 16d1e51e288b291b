from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.groups.contrasts import contrasts, trend
from bayes_hedge.analysis.groups.estimates import participants, summary
from bayes_hedge.analysis.groups.prior_sensitivity import prior_sensitivity
from bayes_hedge.analysis.intervals import quantiles
from bayes_hedge.trials.table import Trials
from tests.helpers import random_trials
from tests.posteriors import BAD, posterior_of

RATES = np.array([0, 0.25, 0.5, 0.75, 1])
SCORES = np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(1000) + 0.5) / 1000))


@pytest.fixture(scope="module")
def trials():
    ages = np.linspace(20, 58, 10)
    return bh.simulate("exp1", seed=1, participants=2, n_trials=40, covariates={"age": ages})


@pytest.fixture(scope="module")
def known(trials):
    """log η is Normal(−1 + 2 × rate, 0.1 + 0.2 × rate), with one score for all conditions; α is 0.5."""
    log_eta = -1 + 2 * RATES + SCORES[:, None] * (0.1 + 0.2 * RATES)
    return posterior_of(trials, group={"log_eta_mean": log_eta, "log_alpha_mean": np.log(0.5)}, draws=1000)


def row(table, **equal):
    (found,) = table.loc[(table[list(equal)] == pd.Series(equal)).all(axis=1)].to_dict("records")
    return found


def test_summary_is_the_lognormal_that_was_put_in(known):
    eta = row(summary(known, 0.8), parameter="eta", condition="0.5")
    assert [eta["lower"], eta["estimate"], eta["upper"]] == pytest.approx(
        np.exp([-0.2563, 0, 0.2563]), abs=2e-3
    )
    assert eta["contraction"] == pytest.approx(1 - 0.2**2 / 1.25**2, abs=1e-4)
    product = row(summary(known), parameter="eta*alpha", condition="0.5")
    assert product["estimate"] == pytest.approx(0.5)
    assert product["contraction"] == pytest.approx(1 - 0.2**2 / (2 * 1.25**2), abs=1e-4)


def test_what_is_not_identified_has_no_number(known):
    table = summary(known)
    blank = table[table["status"] != "identified"]
    assert blank[["parameter", "condition"]].to_numpy().tolist() == [
        ["eta", "0"], ["alpha", "0"], ["alpha", "1"], ["eta*alpha", "1"],
    ]  # fmt: skip
    assert blank[["estimate", "lower", "upper"]].isna().all(axis=None)
    assert table.drop(blank.index)["estimate"].notna().all()
    contrast = row(contrasts(known), condition="1", reference="0")
    assert contrast["status"] == "not identified: product only in 0"
    assert np.isnan([contrast["ratio"], contrast["difference"], contrast["p_direction"]]).all()
    first = participants(known).iloc[0]
    assert np.isnan(first["eta"]) and first["eta*alpha"] > 0


def test_contrasts_use_the_joint_draws(known):
    found = row(contrasts(known, rope=(0.5, np.e)), condition="1", reference="0.5")
    assert [found["lower"], found["ratio"], found["upper"]] == pytest.approx(
        np.exp([0.804, 1, 1.196]), rel=2e-3
    )
    assert (found["p_direction"], found["p_rope"], found["paired"]) == (1, 0.5, False)


def test_trend_recovers_the_slope_without_the_unidentified_condition(known):
    found = trend(known, "eta").iloc[0]
    assert [found["lower"], found["slope"], found["upper"]] == pytest.approx([1.608, 2, 2.392], abs=5e-3)
    assert (found["n_conditions"], found["left_out"]) == (4, "0")
    percent = dict(zip(known.trials.conditions, 100 * RATES, strict=True))
    assert trend(known, "eta", percent)["slope"][0] == pytest.approx(0.02)
    assert trend(known, "eta", "label_rate")["slope"][0] == pytest.approx(2, abs=0.3)


def test_covariate_effects_per_sd_and_per_unit(trials):
    table = summary(posterior_of(trials, "standard", {"log_eta_effect": 0.3}, covariates="age"))
    assert row(table, quantity="effect per sd")["estimate"] == pytest.approx(0.3)
    per_year = 0.3 / np.linspace(20, 58, 10).std(ddof=1)
    assert row(table, quantity="effect per unit")["estimate"] == pytest.approx(per_year)


def test_within_design_is_paired_and_keeps_each_unit_apart():
    frame = random_trials(0, participants=4, length=30).frame
    trials = Trials(frame.assign(condition=frame["block"]))
    eta = np.arange(1.0, 9)[:, None]
    posterior = posterior_of(trials, "standard", units={"eta": eta, "lapse": eta / 10}, convergence=BAD)
    assert participants(posterior)["eta"].tolist() == list(range(1, 9))
    lapse = contrasts(posterior, "lapse").iloc[0]
    assert lapse["paired"] and not lapse["converged"]
    assert (lapse["difference"], lapse["ratio"]) == pytest.approx((0.1, 1.25))
    assert row(summary(posterior), quantity="correlation")["estimate"] == pytest.approx(0.5, abs=0.02)


def test_one_group_learns_alpha_from_a_product_and_its_other_factor(trials):
    ends = Trials(trials.frame[trials.frame["condition"].isin(["0", "1"])].reset_index(drop=True))
    pooled = posterior_of(ends, pooling="all")
    assert row(summary(pooled), parameter="alpha", quantity="group median")["status"] == "identified"
    with pytest.raises(bh.InputError, match="pooling='all'"):
        contrasts(pooled)


def test_one_participant_has_no_spread_and_no_parameters_no_rows():
    alone = random_trials(0, participants=1, length=40)
    assert row(summary(posterior_of(alone, "standard")), quantity="sd")["status"].endswith("one participant")
    assert contrasts(posterior_of(alone, "standard")).empty
    assert summary(posterior_of(alone, "heuristic", lapse=0.1)).empty


@pytest.mark.parametrize(
    ("datum", "error", "expected"),
    [(-1, 0.1, "low"), (-1, 30, "mostly prior"), (5, 1.25, "prior and data both matter")],
)
def test_prior_sensitivity_on_a_conjugate_normal(datum, error, expected):
    variance = 1 / (1 / 1.25**2 + 1 / error**2)
    draws = variance * (-1 / 1.25**2 + datum / error**2) + np.sqrt(variance) * SCORES
    trials, flat = random_trials(0, participants=1, length=40), {"log_eta_sd": "Uniform(0, 1)"}
    posterior = posterior_of(trials, "standard", {"log_eta_mean": draws[:, None]}, draws=1000, priors=flat)
    data = posterior.data.copy()
    likelihood = stats.norm.logpdf(datum, draws, error).reshape(2, -1, 1)
    data["log_likelihood"] = xr.Dataset({"responses": (("chain", "draw", "participant"), likelihood)})
    table = prior_sensitivity(replace(posterior, data=data))
    assert row(table, quantity="group median")["diagnosis"] == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: summary(fit, 95), "such as 0.95"),
        (lambda fit: contrasts(fit, "etta"), "Did you mean 'eta'"),
        (lambda fit: contrasts(fit, rope=(-0.1, 0.1)), "ratios around 1"),
        (lambda fit: trend(fit, "eta", [1, 2]), "number for each condition"),
        (lambda fit: trend(fit, "eta", {"0": 1}), "number for each condition"),
        (lambda fit: trend(posterior_of(random_trials(0))), "'a' is not a number"),
    ],
)
def test_mistakes_are_named(known, call, message):
    with pytest.raises(bh.InputError, match=message):
        call(known)


@pytest.mark.parametrize("count", [1, 2, 37])
def test_quantiles_match_numpy(count):
    draws, levels = np.random.default_rng(count).normal(size=(3, 4, count)), (0.5, 0.025, 0.975)
    np.testing.assert_allclose(quantiles(draws, levels), np.quantile(draws, levels, axis=-1))
