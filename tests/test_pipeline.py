import pandas as pd
import pytest

import bayes_hedge as bh

MODELS = ("delusional", "standard")
SEED = 41


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    trials, out = bh.simulate("exp2", seed=2, participants=3, n_trials=25), tmp_path_factory.mktemp("out")
    bh.fit(trials, "standard", seed=SEED).save(out / "standard.nc")  # so that one is reused, and one is new
    return trials, bh.analyze(trials, out, MODELS, seed=SEED)


def test_every_fit_holds_the_one_trial_table(analysis):
    trials, results = analysis
    assert results.trials is trials
    assert [fit.trials is trials for fit in results.fits.values()] == [True, True]


def test_the_one_seed_reaches_the_fits_and_the_tables(analysis):
    trials, results = analysis
    fit = results.fits["delusional"]
    assert list(results.tables["diagnostics"]["seed"]) == [SEED, SEED]
    for stem, compute in {
        "final_trust": fit.final_trust,
        "trust_contrasts": fit.trust_contrasts,
        "predictive_checks": fit.check_predictions,
        "calibration": fit.calibration,
        "bayes_factors": lambda seed: bh.bayes_factors([fit], seed)[["log_marginal_likelihood"]].head(1),
        "likelihood_ratio_test": lambda seed: bh.likelihood_ratio_test(trials, seed=seed)[["null_mean"]],
    }.items():
        same, other = (compute(seed=seed).select_dtypes("number") for seed in (SEED, SEED + 1))
        found = results.rows(stem, model="delusional")[same.columns].head(len(same)).reset_index(drop=True)
        pd.testing.assert_frame_equal(found, same, obj=stem)
        assert not same.equals(other), stem
