"""The joint method shares no sampling code with the integrated one, so each checks the other."""

import numpy as np
import pytest
from arviz_stats.base import array_stats

import bayes_hedge as bh
from bayes_hedge.engine.symbolic.checks import check_scan
from tests.hard_cases import one_condition
from tests.helpers import random_trials


def assert_same_posterior(first, second):
    assert set(first.data["posterior"]) == set(second.data["posterior"])
    for name, values in first.data["posterior"].data_vars.items():
        other = second.data["posterior"][name]
        assert values.dims == other.dims
        both = [np.asarray(part).reshape(*part.shape[:2], -1).transpose(2, 0, 1) for part in (values, other)]
        both = [part[~np.isnan(part[:, 0, 0])] for part in both]
        if name in ("eta", "alpha", "sharpness"):
            both = [np.log(part) for part in both]
        error = np.hypot(*(array_stats.mcse(part) for part in both))
        assert (np.abs(both[0].mean(axis=(1, 2)) - both[1].mean(axis=(1, 2))) < 4 * error).all(), name


@pytest.mark.slow
def test_both_methods_agree_on_a_benign_case():
    trials = one_condition("0.75", participants=6, n_trials=40, eta=0.3, alpha=0.2)
    priors = {"log_alpha_mean": "Normal(-1.5, 0.5)", "log_alpha_sd": "HalfNormal(0.3)"}
    fits = [
        bh.fit(trials, seed=1, priors=priors, method=m, target_accept=0.97) for m in ("integrated", "joint")
    ]
    assert fits[1].converged
    assert_same_posterior(*fits)
    assert bh.compare(fits[:1])["elpd"][0] == pytest.approx(bh.compare(fits[1:])["elpd"][0], abs=0.2)


@pytest.mark.long
def test_both_methods_agree_within_participants_with_a_covariate_and_an_option():
    frame = random_trials(0, participants=6, length=30, labelled=1).frame
    frame = frame.assign(condition=frame["block"], age=frame["participant"].str[1:].astype(int))
    frame = frame[(frame["age"] > 0) | (frame["block"] == "1")]
    trials = bh.simulate(bh.read_trials(frame), "standard+forgetting", seed=1, eta=1.0)
    options = {"seed": 1, "covariates": "age", "pooling": "separate", "target_accept": 0.97}
    assert_same_posterior(
        *(bh.fit(trials, "standard+forgetting", method=m, **options) for m in ("auto", "joint"))
    )


@pytest.mark.slow
def test_both_methods_agree_on_three_pooled_parameters(tmp_path):
    trials = one_condition("0.75", participants=6, n_trials=40, eta=0.3, alpha=0.2)
    priors = {"log_alpha_mean": "Normal(-1.5, 0.5)", "log_alpha_sd": "HalfNormal(0.3)"}
    priors |= {"log_sharpness_mean": "Normal(0, 0.3)", "log_sharpness_sd": "HalfNormal(0.3)"}
    options = {"pooled": "sharpness", "priors": priors, "seed": 1, "target_accept": 0.97}
    default, fit = (bh.fit(trials, "delusional+sharpness", method=m, **options) for m in ("auto", "joint"))
    assert default.settings["method"] == "integrated" and default.converged and fit.converged
    assert_same_posterior(default, fit)
    fit.save(tmp_path / "fit.nc")
    loaded = [bh.load(tmp_path / "fit.nc")]
    for table in (bh.compare(loaded), bh.compare(loaded, by="trial"), bh.bayes_factors(loaded)):
        assert table["model"].tolist() == ["delusional+sharpness", "coin flip"]


def test_a_rule_that_means_something_else_in_pytensor_is_refused():
    class Counting(bh.Learner):
        parameters = (bh.Parameter("eta", "log", "Normal(0, 1)"),)

        def log_trust(self, xp, p, state):
            return p["eta"] * state[0]

        def update(self, xp, p, state, trial):
            return (state[0] + (trial.opinions == trial.label),)

    with pytest.raises(bh.InputError, match=r"xp\.equal"):
        check_scan(bh.model(Counting).for_trials(trials := random_trials(0)).learner, trials.sequences)
