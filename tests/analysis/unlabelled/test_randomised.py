from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.analysis.unlabelled import lottery
from bayes_hedge.analysis.unlabelled.evidence import Lead
from bayes_hedge.analysis.unlabelled.randomised import StudyFacts, overall_p, randomised_contrasts
from bayes_hedge.analysis.unlabelled.verdict import decide, verdict_table
from bayes_hedge.inference.sampling import Sampling
from tests import simulated_people as people
from tests.simulated_raters import RATERS, rate


def contrasts(trials, ratings=None, randomised=True, **options):
    ratings = None if ratings is None else bh.read_ratings(ratings, trials, **options)
    return randomised_contrasts(trials, StudyFacts(ratings, randomised), 1)


def played(design, person, seed, participants=None):
    return people.respond(people.stimuli(design, seed, participants), person, seed + 1)


@pytest.fixture(scope="module")
def exp2():
    trials = played("exp2", people.hedge, 1)
    return trials, rate(trials, RATERS["plain"], 2, lead=25)


@pytest.fixture
def few_redraws(monkeypatch):
    monkeypatch.setattr(lottery, "REDRAWS", 299)


def test_experiment_2_gives_the_papers_contrast_as_scipy_would(exp2):
    trials, ratings = exp2
    gaps = (ratings["accuracy_middle"] - ratings["accuracy_far"]).groupby(ratings["condition"])
    near, far = gaps.get_group("M=N"), gaps.get_group("M=F")
    first, second, tested = contrasts(trials, ratings).query("measure == 'accuracy'").to_dict("records")
    assert [tested[key] for key in ("source", "other", "condition", "reference")] == [
        "middle",
        "far",
        "M=N",
        "M=F",
    ]
    assert (first["estimate"], second["estimate"]) == pytest.approx((near.mean(), far.mean()))
    assert (first["lower"], first["upper"]) == pytest.approx(stats.ttest_1samp(near, 0).confidence_interval())
    welch = stats.ttest_ind(near, far, equal_var=False)
    assert (tested["lower"], tested["upper"]) == pytest.approx(welch.confidence_interval())


def test_p_is_that_of_every_way_to_assign_ten_people():
    trials = played("exp2", people.coin, 3, participants=5)
    gaps = np.array([3.0, -8, 1, 12, -2, 9, 14, -1, 6, 20])
    ratings = trials.units.assign(trust_middle=gaps + 50, trust_far=50)
    sums = [gaps[list(chosen)].sum() for chosen in combinations(range(10), 5)]
    exact = np.mean(np.array(sums) >= gaps[5:].sum())
    assert contrasts(trials, ratings)["p"].iloc[-1] == pytest.approx(exact, abs=0.01)


def test_the_share_on_probes_is_that_of_following_the_ally():
    trials = bh.simulate("probe", seed=1)
    probes = trials.frame.query("phase == 'probe'")
    ally = np.where(probes["role_ally"] == "peer1", probes["opinion_peer1"], probes["opinion_peer2"])
    (row,) = contrasts(trials).to_dict("records")
    assert row["estimate"] == pytest.approx((ally == probes["response"]).mean()) and row["p"] < 0.001


def test_the_contrast_is_found_from_the_trials_and_not_from_names_or_answers():
    trials = bh.simulate("probe", seed=1)
    bare = trials.frame.drop(columns=["phase", "role_ally", "role_outsider", "source_set", "category"])
    renamed = bh.Trials(bare.rename(columns={"opinion_anchor": "opinion_z", "opinion_peer2": "opinion_a"}))
    assert contrasts(renamed)[["estimate", "z"]].equals(contrasts(trials)[["estimate", "z"]])
    (contrary,) = contrasts(trials.with_responses(-trials.sequences.response)).to_dict("records")
    assert (
        contrary["estimate"] == pytest.approx(1 - contrasts(trials)["estimate"].item())
        and contrary["p"] > 0.99
    )


@pytest.mark.parametrize("design", ["exp1", "advice"])
def test_chance_differences_between_trials_are_no_lottery(design):
    trials = bh.simulate(design, seed=1)
    assert contrasts(trials, bh.simulate_ratings(trials, seed=1)).empty


def test_the_same_ally_for_everybody_is_no_lottery():
    frame = bh.simulate("probe", seed=1).frame
    swap, peers = frame["role_ally"] == "peer2", ["opinion_peer1", "opinion_peer2"]
    frame.loc[swap, peers] = frame.loc[swap, peers[::-1]].to_numpy()
    assert contrasts(bh.Trials(frame)).empty


@pytest.mark.parametrize(
    "labelled",
    [
        [{"trials": 4, "label_rate": 1, "patterns": [{"right": ["anchor", "ally"], "wrong": ["outsider"]}]}],
        [
            {
                "trials": 2,
                "label_rate": 1,
                "patterns": [{"right": ["anchor", "outsider"], "wrong": ["ally"]}],
            },
            {
                "trials": 2,
                "label_rate": 1,
                "patterns": [{"right": ["anchor", "ally"], "wrong": ["outsider"]}],
            },
        ],
    ],
    ids=["more often", "more recently"],
)
def test_a_lot_that_also_decides_who_was_right_shows_nothing(labelled):
    design = bh.Design.load("probe", phases=[*labelled, *bh.Design.load("probe").phases[1:]])
    assert contrasts(bh.simulate(design, "standard+forgetting", seed=1, eta=2)).empty


def test_conditions_that_were_not_randomised_are_not_compared_but_lots_still_count(exp2):
    assert contrasts(*exp2, randomised=False).empty
    assert overall_p(contrasts(bh.simulate("probe", seed=1), randomised=False)) < 0.001


def test_a_control_scale_is_reported_and_is_no_evidence(exp2):
    trials, ratings = exp2
    only = ratings.filter(regex="participant|condition|accuracy_")
    assert overall_p(contrasts(trials, only)) < 0.001
    for table in (
        contrasts(trials, only, control_scales="Accuracy"),
        contrasts(trials, only.rename(columns=lambda name: name.replace("accuracy", "attractiveness"))),
    ):
        assert table["p"].min() < 0.001 and np.isnan(overall_p(table))
    with pytest.raises(bh.InputError, match="no scale 'beauty'"):
        contrasts(trials, only, control_scales="beauty")


def test_the_tests_share_one_level_and_do_not_depend_on_a_scales_unit(exp2):
    trials, ratings = exp2
    table = contrasts(trials, rate(trials, RATERS["plain"], 2, lead=70)).dropna(subset="p_adjusted")
    assert (table["p_adjusted"] < 1).all() and (table["p"] / table["p_adjusted"]).sum() == pytest.approx(1)
    columns = ratings.filter(like="accuracy_")
    small, smaller = (contrasts(trials, ratings.assign(**columns / k + 4)) for k in (30, 300))
    assert small["z"].tolist() == pytest.approx(smaller["z"].tolist(), nan_ok=True)


def test_a_lone_adviser_is_compared_between_conditions():
    trials = people.respond(people.unlabelled_advice(1), people.coin, 2)
    often = trials.units["condition"] == "often agrees"
    ratings = trials.units.assign(trust_adviser=np.random.default_rng(1).normal(50 + 15 * often, 10))
    tested = contrasts(trials, ratings).iloc[-1]
    assert tested["condition"] == "often agrees" and tested["p"] < 0.001
    assert tested["estimate"] == pytest.approx(np.diff(ratings["trust_adviser"].groupby(often).mean()).item())


@pytest.mark.parametrize("seed", range(3))
def test_twenty_probes_after_experiment_2_decide_it(seed):
    trials = played("exp2-probes", people.LEARNERS["hedge plain"], seed)
    overall = verdict_table(trials, {}, Sampling(1)).iloc[0]
    assert (overall["verdict"], overall["rests_on"]) == ("yes", "probe trials")


@pytest.mark.parametrize(
    ("design", "person", "rater"),
    [
        ("exp2-probes", people.usual_answer, None),
        ("probe", partial(people.hedge, liking=2), None),
        ("exp2", people.coin, "halo"),
    ],
)
def test_those_who_learn_nothing_pass_only_by_chance(few_redraws, design, person, rater):
    ps = []
    for seed in range(30):
        trials = played(design, person, seed, participants=12)
        ratings = (
            rate(trials, RATERS[rater], seed).filter(regex="participant|condition|accuracy_")
            if rater
            else None
        )
        ps.append(overall_p(contrasts(trials, ratings)))
    assert stats.kstest(ps, "uniform", alternative="greater").pvalue > 0.01 and min(ps) < 0.3


def test_a_lottery_leaves_the_check_a_fifth_of_its_level_and_no_route_without_a_test():
    clear = Lead("a", "b", 30, 5, True)
    assert [decide(clear, p, 0.1).verdict for p in (0.005, 0.03, np.nan)] == ["yes"] * 3
    assert [decide(clear, p, 0.1, 0.5).verdict for p in (0.005, 0.03, np.nan)] == [
        "yes",
        "undecided",
        "undecided",
    ]
    trifling = Lead("a", "b", 1, 1, False)
    assert [decide(trifling, 0.5, effect, 0.5).verdict for effect in (0.02, 0.04)] == ["no", "undecided"]


def test_the_first_screen_has_the_papers_conclusion(exp2, tmp_path):
    trials, ratings = exp2
    results = bh.analyze(trials, tmp_path, ["standard"], ratings=ratings, quick=True, progress=False)
    overall, table = (
        results.tables["unlabelled_learning"].iloc[0],
        pd.read_csv(tmp_path / "randomised_contrasts.csv"),
    )
    assert overall["verdict"] == "yes" and overall["rests_on"].startswith("ratings")
    scales = ("knowledgeability", "accuracy", "trustworthiness")
    gaps = sum(ratings[f"{scale}_middle"] - ratings[f"{scale}_far"] for scale in scales) / 3
    lead = gaps[ratings["condition"] == "M=N"].mean()
    assert table["estimate"][0] == pytest.approx(lead)
    first_screen = (tmp_path / "report.html").read_text(encoding="utf-8").split("Which model predicts")[0]
    assert f"{lead:.0f} points above “far”" in first_screen and results.figure("randomised_contrasts")
    again = bh.analyze(trials, tmp_path, ["standard"], ratings=ratings, quick=True, randomised=False)
    assert again.tables["unlabelled_learning"]["verdict"][0] == "undecided"
    assert not (tmp_path / "randomised_contrasts.csv").exists()


def test_the_check_needs_a_clear_gain_beside_it():
    assert [decide(Lead("a", "b", 6, 4, is_clear), 0.001, 0.1).verdict for is_clear in (False, True)] == [
        "undecided",
        "yes",
    ]
