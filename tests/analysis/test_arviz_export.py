"""The documented way to use ArviZ, on whichever version is installed."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.support import compatibility

with compatibility.importing_arviz():
    import arviz as az

ELPD = "elpd_loo" if compatibility.has_old_arviz() else "elpd"


def test_loo_and_compare_give_our_scores_for_all_three_models(small_fits):
    ours = bh.compare(small_fits).set_index("model")["elpd"]
    exported = {name: fit.to_arviz() for name, fit in small_fits.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Estimated shape parameter")
        for name, data in exported.items():
            assert getattr(az.loo(data), ELPD) == pytest.approx(ours[name], abs=0.02)
    assert az.compare(exported).index.tolist() == ours.drop("coin flip").index.tolist()


def test_power_scaling_gives_our_sensitivities(small_fits):
    fit = small_fits["standard"]
    data = fit.to_arviz(log_prior=True)
    expected = stats.norm.logpdf(fit.data["posterior"]["log_eta_mean"], -1, 1.25)
    assert data["log_prior"]["log_eta_mean"].to_numpy() == pytest.approx(expected)
    found = (az.psens if compatibility.has_old_arviz() else az.psense)(
        data, var_names=["log_eta_mean", "log_eta_sd"]
    )
    assert found["log_eta_mean"].item() == pytest.approx(fit.prior_sensitivity()["prior"][0], rel=0.1)
    assert "log_prior" not in fit.data.children


@pytest.mark.thorough
def test_posterior_predictive_draws_follow_the_fit_and_can_be_plotted(small_trials):
    answered = (small_trials.sequences.unit > 0) & (np.arange(len(small_trials)) % 7 > 0)
    fit = bh.fit(small_trials.with_responses(small_trials.sequences.response * answered), "standard", seed=1)
    data = fit.to_arviz(posterior_predictive=True)
    simulated, observed = (data[group]["response"] for group in ("posterior_predictive", "observed_data"))
    assert simulated["row"].to_numpy().tolist() == observed["row"].to_numpy().tolist()
    assert observed.to_numpy().tolist() == (small_trials.sequences.response[answered] > 0).tolist()
    expected = fit.trust(wide=True)["p_response"].to_numpy()[answered]
    assert simulated.mean(["chain", "draw"]).to_numpy() == pytest.approx(expected, abs=0.05)
    assert data["log_likelihood"].sizes["participant"] == 9

    plt.switch_backend("agg")
    if compatibility.has_old_arviz():
        az.plot_ppc(data, num_pp_samples=20)
    else:
        az.plot_ppc_pava(data)
    assert plt.gcf().axes[0].has_data()
    plt.close("all")


def test_the_order_of_the_rows_does_not_reach_a_comparison(small_trials, small_fits):
    frame = small_trials.frame.sort_values(["participant", "trial"], ascending=[False, True])
    backwards = bh.fit(frame, "standard", seed=1)
    assert backwards.trials.participants == small_trials.participants[::-1]
    exported = {"delusional": small_fits["delusional"].to_arviz(), "standard": backwards.to_arviz()}
    ours = bh.compare({name: small_fits[name] for name in exported}).set_index("model")["diff_se"]
    # ArviZ takes the variance over n, and we over n − 1.
    expected = ours.drop("coin flip").max() * np.sqrt(9 / 10)
    assert az.compare(exported)["dse"].max() == pytest.approx(expected, abs=0.15)
    # PyMC would take draws in another order for other variables, and replace them by their priors.
    assert tuple(exported["standard"]["posterior"]["participant"].values) == backwards.trials.participants
