from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.multitest import multipletests

import bayes_hedge as bh
from bayes_hedge import InputError, simulate
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.analysis.ratings.anova import by_source, mixed_anova, posthoc
from bayes_hedge.analysis.ratings.choices import choice_posthoc, choice_shares, choice_tests
from bayes_hedge.analysis.ratings.tables import rating_tables, trust_tables
from bayes_hedge.analysis.ratings.trust_agreement import trust_agreement
from bayes_hedge.simulation.ratings import simulate_ratings
from bayes_hedge.trials.ratings import Ratings
from tests.helpers import plain_hedge


def scores(seed, sizes=(7, 12, 9), sources="abcd", within=False):
    """Unequal groups, and sources whose variances differ."""
    rng = np.random.default_rng(seed)
    rows = [
        (
            f"p{who}" if within else f"p{group}_{who}",
            f"c{group}",
            source,
            rng.normal(0.3 * k * group + k, 1 + k),
        )
        for group, size in enumerate(sizes)
        for who in range(size)
        for k, source in enumerate(sources)
    ]
    return pd.DataFrame(rows, columns=["participant", "condition", "source", "y"])


def final_trust(trials, **values):
    trust = plain_hedge(trials, **values)[1][trials.sequences.unit_bounds[1:] - 1]
    return trials.units.join(pd.DataFrame(trust, columns=[f"final_trust_{name}" for name in trials.sources]))


@pytest.mark.parametrize("seed", range(3))
def test_mixed_anova_matches_regressions(seed):
    table = scores(seed)
    result = mixed_anova(table, "y").set_index("effect")
    means = table.groupby(["condition", "participant"])["y"].mean()
    between = stats.f_oneway(*(group for _, group in means.groupby("condition")))
    assert result.loc["condition", ["F", "p"]].tolist() == pytest.approx(list(between))

    table["centred"] = table["y"] - table.groupby("participant")["y"].transform("mean")
    squares = anova_lm(ols("centred ~ C(condition, Sum) * C(source, Sum)", table).fit(), typ=3)["sum_sq"]
    covariance = sum(g.cov() * (len(g) - 1) for _, g in by_source(table, "y").groupby("condition"))
    centring = np.eye(4) - 1 / 4
    roots = np.linalg.eigvalsh(centring @ covariance.to_numpy() @ centring)
    epsilon = roots.sum() ** 2 / (3 * (roots**2).sum())
    for effect, term, df in [("source", "C(source, Sum)", 3), ("condition × source", squares.index[3], 6)]:
        f = (squares[term] / df) / (squares["Residual"] / 75)
        expected = [f, df, 75, epsilon, stats.f.sf(f, df * epsilon, 75 * epsilon)]
        assert result.loc[effect, ["F", "df1", "df2", "epsilon", "p"]].tolist() == pytest.approx(expected)


def test_conditions_within_participants_match_statsmodels():
    table = scores(1, sizes=(9, 9, 8), within=True).sample(frac=1, random_state=1)
    result = mixed_anova(table, "y")
    expected = AnovaRM(table[table["participant"] != "p8"], "y", "participant", ["condition", "source"]).fit()
    assert result[["F", "df1", "df2", "p_uncorrected"]].to_numpy() == pytest.approx(
        expected.anova_table.to_numpy()
    )
    assert set(result["n_incomplete"]) == {1}


def test_two_sources_in_one_condition_are_a_paired_t_test():
    table = scores(1, sizes=(10,))
    (row,) = mixed_anova(table, "y", ["d", "a"]).to_dict("records")
    wide = by_source(table, "y")
    assert row["p"] == pytest.approx(stats.ttest_rel(wide["a"], wide["d"]).pvalue)
    with pytest.raises(InputError, match="Unknown source 'e'"):
        mixed_anova(table, "y", ["a", "e"])
    with pytest.raises(InputError, match="two values"):
        mixed_anova(pd.concat([table, table]), "y")


@pytest.mark.parametrize("within", [False, True])
def test_posthoc_matches_scipy_and_statsmodels(within):
    table = scores(2, sizes=(8, 8, 8) if within else (7, 12, 9), within=within)
    result = posthoc(table, "y")
    cell = {key: group.to_numpy() for key, group in table.groupby(["condition", "source"])["y"]}
    for row in result.itertuples():
        keys = [
            (row.within, name) if row.compares == "sources" else (name, row.within)
            for name in (row.first, row.second)
        ]
        samples = [cell[key] for key in keys]
        paired = within or row.compares == "sources"
        test = stats.ttest_rel(*samples) if paired else stats.ttest_ind(*samples, equal_var=False)
        assert [row.t, row.p_uncorrected, row.lower, row.upper] == pytest.approx(
            [*test, *test.confidence_interval()]
        )
    for _, family in result.groupby("compares"):
        assert family["p"].to_numpy() == pytest.approx(
            multipletests(family["p_uncorrected"], method="holm")[1]
        )
    assert holm([0.03, np.nan, 0.01]) == pytest.approx([0.03, np.nan, 0.02], nan_ok=True)


def test_degenerate_trust_effects_get_a_reason_and_no_f():
    trials = simulate("exp2", seed=1, participants=8)
    mle = {"delusional": final_trust(trials, eta=0.4, alpha=0.5), "standard": final_trust(trials, eta=0.4)}
    anova = trust_tables(mle)["trust_anova"].set_index(["model", "effect"])
    assert "sums to 1" in anova.loc[("delusional", "condition"), "note"]
    assert anova["F"].notna().tolist() == [False, True, True, False, False, False]
    subset = trust_tables(mle, sources=["middle", "far"])
    assert subset["trust_anova"]["F"].notna().tolist() == [True] * 3 + [False] * 3
    pairs = (
        subset["trust_posthoc"].query("model == 'delusional' and compares == 'sources'").set_index("within")
    )
    assert "exactly equal" in pairs.loc["M=F", "note"] and pairs.loc["M=N", "lower"] > 0


def chosen(counts):
    rows = [(f"c{c}", "abc"[k]) for (c, k), count in np.ndenumerate(counts) for _ in range(count)]
    return pd.DataFrame(rows, columns=["condition", "source"]).assign(participant=lambda table: table.index)


def test_choices_match_scipy():
    counts = np.array([[20, 5, 8], [6, 14, 12]])
    result = choice_tests(chosen(counts), ["a", "b", "c"])
    expected = [stats.chi2_contingency(counts).pvalue, *stats.chisquare(counts, axis=1).pvalue]
    assert result["p_uncorrected"].tolist() == pytest.approx(expected)
    pairs = choice_posthoc(chosen(counts), ["a", "b", "c"])
    assert pairs["p_uncorrected"][0] == pytest.approx(2 * stats.binom.cdf(5, 25, 0.5))
    assert choice_shares(chosen(counts), ["a", "b", "c"])["share"][0] == 20 / 33


def test_sparse_choices_match_exact_tests():
    result = choice_tests(chosen(np.array([[5, 1], [1, 5]])), ["a", "b"])
    exact = [stats.fisher_exact([[5, 1], [1, 5]]).pvalue, *[stats.binomtest(1, 6).pvalue] * 2]
    assert result["p_uncorrected"].tolist() == pytest.approx(exact, abs=0.015)


def test_paired_choices_match_mcnemars_exact_test():
    answers = ["ab"] * 7 + ["ba"] + ["aa", "bb"] * 15
    rows = [
        (who, condition, pair[condition]) for condition, (who, pair) in product((0, 1), enumerate(answers))
    ]
    result = choice_tests(pd.DataFrame(rows, columns=["participant", "condition", "source"]), ["a", "b"])
    assert result["p"][0] == pytest.approx(stats.binomtest(1, 8).pvalue, abs=0.01)


def test_agreement_is_a_repeated_measures_correlation():
    table = scores(1).assign(x=scores(2)["y"])
    fit, _ = trust_agreement(by_source(table, "y"), {"m": by_source(table, "x").iloc[::-1, ::-1]})
    regression = ols("y ~ C(participant) + x", table).fit()
    t = regression.tvalues["x"]
    assert fit["r"][0] == pytest.approx(t / np.sqrt(t**2 + regression.df_resid))


def test_agreement_intervals_cover():
    rng, covered = np.random.default_rng(1), []
    index = pd.MultiIndex.from_product([range(25), ["c"]], names=["participant", "condition"])
    for _ in range(200):
        signal, *noise = (pd.DataFrame(part, index) for part in rng.standard_normal((3, 25, 3)))
        fit, gap = trust_agreement(signal + noise[0], {"exact": signal, "rough": signal + noise[1]})
        covered.append(
            [
                row.lower < true < row.upper
                for row, true in [(fit.iloc[0], 0.5**0.5), (gap.iloc[0], 0.5**0.5 - 0.5)]
            ]
        )
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.04)


def test_simulated_ratings_favour_the_model_that_made_them():
    trials = simulate(seed=1, spread=0)
    trust = {"delusional": final_trust(trials, eta=0.4, alpha=0.5), "standard": final_trust(trials, eta=0.4)}
    ratings = bh.read_ratings(simulate_ratings(trials, seed=1), trials)
    tables = rating_tables(ratings, trust)
    interaction = tables["rating_anova"].query("effect == 'condition × source'").set_index("scale")
    assert interaction.loc["accuracy", "p"] < 1e-6 and interaction.loc["attractiveness", "p"] > 0.001
    assert interaction.loc["attractiveness", ["df1", "df2"]].tolist() == [8, 352]  # as in the paper
    assert tables["trust_rating_differences"].query("scale == 'accuracy'")["lower"].iloc[0] > 0
    flat = tables["trust_rating_fit"].query("model == 'standard' and condition == '0'")
    assert flat["r"].isna().all() and flat["note"].str.contains("equally").all()
    only_choices = SimpleNamespace(ratings=ratings.ratings.iloc[:0], choices=ratings.choices)
    assert set(rating_tables(only_choices)) == {"choice_shares", "choice_tests", "choice_posthoc"}


def test_one_participant_gives_reasons_and_no_tests():
    trials = simulate(seed=1, participants=1)
    ratings = bh.read_ratings(simulate_ratings(trials, seed=1), trials)
    tables = rating_tables(ratings, {"m": final_trust(trials, eta=0.4, alpha=0.5)})
    for name in ("rating_anova", "rating_posthoc"):
        assert tables[name]["p"].isna().all() and tables[name]["note"].str.contains("too few").all()


def test_oneself_is_no_option_in_a_choice_unless_someone_took_it():
    trials = simulate("advice", participants=10, n_trials=5, seed=1)
    even = trials.units.assign(most_accurate=["accurate", "agreeing"] * 10)
    trust = {"standard": bh.fit_mle(trials, "standard")}
    tables = rating_tables(bh.read_ratings(even, trials), trust)
    assert set(tables["choice_shares"]["source"]) == {"accurate", "agreeing"}
    assert tables["choice_tests"]["p"].tolist() == pytest.approx([1, 1, 1])
    legend = bh.plots.choices(bh.read_ratings(even, trials), trials).legends[0]
    assert [text.get_text() for text in legend.texts] == ["accurate", "agreeing"]
    even.loc[0, "most_accurate"] = "self"
    assert "self" in set(rating_tables(bh.read_ratings(even, trials), trust)["choice_shares"]["source"])


@pytest.mark.parametrize("within", [False, True])
def test_one_source_is_compared_between_conditions_as_a_t_test_would(within):
    table = scores(3, sizes=(9, 9), sources="a", within=within).rename(columns={"y": "rating"})
    ratings = Ratings(table.assign(scale="trust"), table.iloc[:0].assign(question=""))
    tables = rating_tables(ratings, {"m": table.rename(columns={"rating": "trust"})})
    groups = [own["rating"].to_numpy() for _, own in table.groupby("condition")]
    expected = stats.ttest_rel(*groups) if within else stats.ttest_ind(*groups)
    assert tables["rating_anova"][["effect", "F", "p"]].values.tolist() == [
        ["condition", pytest.approx(expected.statistic**2), pytest.approx(expected.pvalue)]
    ]
    assert tables["rating_posthoc"]["t"].tolist() == pytest.approx([expected.statistic])
    assert tables["trust_rating_fit"]["r"].isna().all()
    assert tables["trust_rating_fit"]["note"].str.contains("this scale has one").all()


def test_every_scale_gets_a_test_or_a_reason():
    both = scores(3, sizes=(9,), sources="ab").rename(columns={"y": "rating"})
    table = pd.concat(
        [both.assign(scale="both"), *(own.assign(scale=s) for s, own in both.groupby("source"))]
    )
    tests = rating_tables(Ratings(table, both.iloc[:0].assign(question="")), sources=["a"])["rating_anova"]
    assert tests["scale"].tolist() == ["both", "a", "b"] and tests["p"].isna().all()
    assert tests["note"].str.contains("one source and one condition").tolist() == [True, True, False]
    assert "none of the chosen sources" in tests["note"][2]
