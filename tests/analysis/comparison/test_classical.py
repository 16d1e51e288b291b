import numpy as np
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.information_criteria import information_criteria
from bayes_hedge.analysis.comparison.likelihood_ratio import likelihood_ratio_test
from bayes_hedge.inference.mle.bootstrap import bootstrap, p_value, tables
from bayes_hedge.inference.mle.space import search_axes
from tests.helpers import random_trials


@pytest.fixture(scope="module")
def trials():
    return bh.simulate("exp1", seed=1, participants=2, alpha=1)


@pytest.fixture(scope="module")
def fits(trials):
    return [bh.fit_mle(trials, name) for name in ("delusional", "standard")]


def test_information_criteria(trials, fits):
    table = information_criteria(trials, [*fits, "heuristic"]).set_index("model")
    assert table["aic"].is_monotonic_increasing
    assert table["n_parameters"].to_dict() == {
        "delusional": 26,
        "standard": 18,
        "heuristic": 10,
        "coin flip": 0,
    }
    assert table.loc["coin flip", "bic"] == pytest.approx(2000 * np.log(2))
    assert table.loc["standard", "bic"] == pytest.approx(
        18 * np.log(100) - 2 * fits[1]["log_likelihood"].sum()
    )
    by_condition = information_criteria(trials, fits, per_condition=True).set_index(["condition", "model"])
    assert by_condition["same_as"]["1", "standard"] == "delusional"
    assert by_condition["same_as"]["0", "standard"] == ""


def test_likelihood_ratio_test(trials, fits):
    table = likelihood_ratio_test(trials, *fits, seed=1, replicates=199)
    overall, conditions = table.iloc[0], table.iloc[1:5]
    statistic = 2 * (fits[0]["log_likelihood"] - fits[1]["log_likelihood"]).sum()
    assert table["df"].tolist() == [8, 2, 2, 2, 2, 0]
    assert overall["statistic"] == pytest.approx(statistic) == conditions["statistic"].sum()
    assert overall["p_chi_square"] == pytest.approx(stats.chi2.sf(statistic, 8))
    assert overall["grid_statistic"] == pytest.approx(statistic, rel=0.25)
    assert overall["p_bootstrap"] < 0.05
    np.testing.assert_allclose(
        conditions["p_bootstrap_bonferroni"], np.minimum(4 * conditions["p_bootstrap"], 1)
    )
    assert table.equals(likelihood_ratio_test(trials, *fits, seed=1, replicates=199))


def test_no_p_value_without_an_unlabelled_trial():
    table = likelihood_ratio_test(random_trials(0, labelled=1))
    assert table.filter(regex="^p_").isna().all(axis=None)
    assert table["note"].str.contains("no unlabelled trial").all()


@pytest.mark.parametrize("lapse", [None, 0])
def test_the_bootstrap_holds_its_level(lapse):
    studies, rng = 300, np.random.default_rng(0)
    stimuli = bh.simulate("exp1", seed=0, participants=1)
    full, null = (
        bh.model(name, lapse=lapse).for_sources(stimuli.sources) for name in ("delusional", "standard")
    )
    truth = 0.05 if lapse is None else 0
    chances = bh.trace(stimuli.with_responses(np.zeros(len(stimuli))), null, eta=0.4, lapse=truth)[
        "p_response"
    ]
    each = list(tables(stimuli.sequences, np.arange(4), full.learner, null.learner, *search_axes(full, None)))
    p = []
    for _ in range(studies):
        response = np.where(rng.random(len(stimuli)) < chances, 1, -1)
        p.append(p_value(sum(bootstrap(table, response, 39, rng) for table in each)))
    for level in (0.05, 0.25):
        assert stats.binomtest(int(np.sum(np.array(p) <= level)), studies, level).pvalue > 0.001


def test_tables_that_do_not_belong_together_are_refused(trials, fits):
    with pytest.raises(bh.InputError, match="other trials"):
        information_criteria(bh.simulate("exp1", seed=2, participants=2), fits)
    with pytest.raises(bh.InputError, match="sorted or filtered"):
        information_criteria(trials, fits[0].sort_values("aic"))
    with pytest.raises(bh.InputError, match="same model with less"):
        likelihood_ratio_test(trials, *reversed(fits))
    with pytest.warns(bh.DataWarning):
        no_lapse = bh.fit_mle(trials, "standard", lapse=0)
    with pytest.raises(bh.InputError, match="same responses"):
        information_criteria(trials, [fits[0], no_lapse])
    with pytest.raises(bh.InputError, match="not nested"):
        likelihood_ratio_test(trials, fits[0], no_lapse)
