"""`behaviour`, against plain loops and other libraries, and on data with no effect."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.behaviour import study_tables
from bayes_hedge.analysis.behaviour.advisers import adviser_contrasts
from bayes_hedge.analysis.behaviour.means import compare_means
from bayes_hedge.analysis.ratings.anova import mixed_anova
from bayes_hedge.cli.main import main
from bayes_hedge.reading.scoring import with_scored
from tests.helpers import random_trials, shared_file

FOLLOWS = "follows a source in a dispute"


def relying(rates, people=30, length=20, seed=0, within=False):
    """People who follow an AI at about these rates in phase 2, and at 30% in phase 1."""
    rng, rows = np.random.default_rng(seed), []
    for person in range(people * (1 if within else len(rates))):
        leaning = rng.normal(0, 0.08)
        for name in rates if within else [list(rates)[person % len(rates)]]:
            for trial in range(length):
                own, phase = rng.choice([-1, 1]), 1 + (2 * trial >= length)
                follows = rng.random() < (rates[name] if phase == 2 else 0.3) + leaning
                rows.append(
                    (f"p{person}", name, trial + 1, own, -own, np.nan, -own if follows else own, phase)
                )
    names = ["participant", "condition", "trial", "opinion_self", "opinion_ai", "label", "response", "phase"]
    return bh.Trials(pd.DataFrame(rows, columns=names).assign(block="1").astype({"response": float}))


def own_rates(trials, **where):
    frame = trials.frame.loc[(trials.frame[list(where)] == pd.Series(where)).all(axis=1)]
    return (frame["response"] == frame["opinion_ai"]).groupby(frame["participant"]).mean()


def of_ai(table):
    return table[(table["measure"] == FOLLOWS) & (table["source"] == "ai")]


@pytest.mark.parametrize("seed", range(3))
def test_the_rates_equal_a_plain_loop(seed):
    trials = random_trials(seed, participants=6, sources=4)
    rows = bh.behaviour(trials).query("measure == @FOLLOWS").to_dict("records")
    assert len(rows) == 4 * len(trials.conditions)
    for row in rows:
        sided = {}
        for trial in trials.frame.fillna(0).to_dict("records"):
            said = trial[f"opinion_{row['source']}"]
            is_dispute = {-1, 1} <= {trial[f"opinion_{source}"] for source in trials.sources}
            if trial["condition"] == row["condition"] and is_dispute and trial["response"] * said:
                sided.setdefault(trial["participant"], []).append(trial["response"] == said)
        assert (row["n"], row["n_trials"]) == (len(sided), sum(map(len, sided.values())))
        assert row["estimate"] == pytest.approx(np.mean([np.mean(own) for own in sided.values()]))


@pytest.mark.parametrize("within", [False, True])
def test_two_conditions_get_the_t_test_that_suits_the_design(within):
    trials = relying({"a": 0.3, "b": 0.5}, within=within)
    a, b = (own_rates(trials, condition=name, phase=2) for name in "ab")
    expected = stats.ttest_rel(b, a) if within else stats.ttest_ind(b, a, equal_var=False)
    (pair,) = of_ai(bh.behaviour(trials, ["condition", "phase"], pairs=True)).query("phase == 2").itertuples()
    assert (pair.condition, pair.reference) == ("b", "a")
    assert (pair.t, pair.df, pair.p) == pytest.approx((expected.statistic, expected.df, expected.pvalue))
    assert (pair.lower, pair.upper) == pytest.approx(tuple(expected.confidence_interval()))
    assert pair.cohens_d == pytest.approx((b.mean() - a.mean()) / np.sqrt((a.var() + b.var()) / 2))
    first, second = of_ai(bh.behaviour(trials, ["condition", "phase"])).query("phase == 2").itertuples()
    assert first.p == second.p == pytest.approx(expected.pvalue)
    assert (first.lower, first.upper) == pytest.approx(tuple(stats.ttest_1samp(a, 0).confidence_interval()))
    assert first.p_adjusted == pytest.approx(2 * first.p)  # following oneself and switching are the same test


def test_several_levels_within_people_get_the_corrected_anova():
    values = np.random.default_rng(0).normal([0, 0.3, 0.1, 0.6], [1, 0.3, 2, 1], (15, 4))
    long = pd.DataFrame(values).rename(columns=str).rename_axis("participant").reset_index()
    long = long.melt("participant", var_name="source", value_name="y").assign(condition="all")
    anova, found = mixed_anova(long, "y").set_index("effect").loc["source"], compare_means(values)
    expected = anova["F"], anova["df1"] * anova["epsilon"], anova["df2"] * anova["epsilon"], anova["p"]
    assert tuple(found) == pytest.approx(expected)


@pytest.mark.parametrize("lacking", [0.0, 0.3, "between"])
def test_equal_means_differ_in_one_study_of_twenty(lacking):
    """With unequal spreads, people who differ, and levels that only some have."""
    rng, rejected = np.random.default_rng(0), []
    for _ in range(1000):
        values = rng.normal(0, 1, (30, 1)) + rng.normal(0, [0.3, 1, 2], (30, 3))
        absent = (
            np.arange(30)[:, None] % 3 != np.arange(3)
            if lacking == "between"
            else rng.random((30, 3)) < lacking
        )
        rejected.append(compare_means(np.where(absent, np.nan, values)).p < 0.05)
    assert 0.03 < np.mean(rejected) < 0.07


def test_a_person_gets_an_interval_over_their_own_trials_and_no_test():
    trials = relying({"a": 0.3}, people=3)
    table = of_ai(bh.behaviour(trials, "participant"))
    for row, rate in zip(table.itertuples(), own_rates(trials), strict=True):
        expected = stats.binomtest(round(20 * rate), 20).proportion_ci(method="wilson")
        assert (row.estimate, row.lower, row.upper) == pytest.approx((rate, *expected))
    assert "p" not in table


def test_sources_are_compared_within_people():
    trials = relying({"a": 0.3})
    rows = bh.behaviour(trials, "source").query("measure == @FOLLOWS")
    assert rows["p"].tolist() == pytest.approx([stats.ttest_1samp(own_rates(trials), 0.5).pvalue] * 2)


def test_empty_cells_are_a_level_and_numbers_rise():
    trials = relying({"a": 0.3}, people=4)
    trials = bh.Trials(trials.frame.assign(dose=np.resize([10, np.nan, 2, 2], len(trials))))
    table = of_ai(bh.behaviour(trials, "dose"))
    assert table["dose"].tolist() == [2, 10, "(empty)"] and table["n_trials"].tolist() == [40, 20, 20]


def test_without_disputes_every_answer_to_a_speaker_counts():
    trials = bh.simulate(bh.Design({"lone": 100}, 1, 5, 20), "accuracy", seed=1)
    row = bh.behaviour(trials, []).iloc[0]
    assert row["estimate"] == pytest.approx((trials.frame["response"] == trials.frame["opinion_lone"]).mean())


@pytest.mark.parametrize(
    ("by", "options", "words"),
    [
        ("fase", {}, "Did you mean 'phase'"),
        (3, {}, "column's name"),
        ("participant", {"pairs": True}, "groups"),
    ],
)
def test_bad_requests_name_the_cause(by, options, words):
    with pytest.raises(bh.InputError, match=words):
        bh.behaviour(relying({"a": 0.3}, people=2), by, **options)


def test_the_report_tests_the_second_half_of_the_scored_answers():
    trials = relying({"a": 0.25, "b": 0.3, "c": 0.4}, people=60)
    tests = study_tables.condition_tests(trials).set_index("trials")
    late = of_ai(bh.behaviour(trials, ["condition", "phase"])).query("phase == 2")
    assert tests.loc["second half", "F"] == pytest.approx(late["F"].iloc[0])
    scored = study_tables.condition_tests(with_scored(trials, {"phase": 2})).set_index("trials")
    assert scored.loc["all", "F"] == pytest.approx(late["F"].iloc[0])


def test_the_command_prints_the_same_table(tmp_path, capsys):
    trials = relying({"a": 0.3, "b": 0.5}, people=4)
    trials.frame.to_csv(tmp_path / "t.csv", index=False)
    assert main(["behaviour", str(tmp_path / "t.csv"), "--by", "condition,phase"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert printed["p"].tolist() == pytest.approx(bh.behaviour(trials, ["condition", "phase"])["p"].tolist())


def test_real_people_weigh_the_accurate_adviser_more_only_with_feedback():
    trials = bh.read_trials(shared_file("dates_numbers.csv"), answers="number")
    table = adviser_contrasts(trials).set_index("condition")
    assert table["source"].tolist() == ["accurate"] * 2
    assert (table["p_adjusted"] < 0.05).to_dict() == {"feedback": True, "no_feedback": False}
    assert table.loc["feedback", "lower"] > table.loc["no_feedback", "upper"]
