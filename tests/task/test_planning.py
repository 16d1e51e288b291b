"""A plan holds the released schedule, and follows the real person where a source copies them."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.task.collector import Collector
from bayes_hedge.task.database import opened
from bayes_hedge.task.store import load_study
from tests.task.studies import OWN_ANSWER, build, walk


def plan_of(folder):
    with opened(folder) as db:
        return load_study(db)[0]


@pytest.mark.parametrize("design", ["exp1", "exp2"])
def test_the_schedules_are_those_of_simulate_under_the_same_seed(tmp_path, design):
    sizes = {"participants": 7, "n_trials": 12, "seed": 4}
    plan = plan_of(build(tmp_path / "task", design, **sizes))
    table = bh.schedule(bh.simulate(design, **sizes), faces=["0", "1", "2"])
    for condition, rows in table.groupby("condition"):
        planned = [one for one in plan.schedules if one.arm == (condition,)]
        for one, (_, own) in zip(planned, rows.groupby("participant"), strict=True):
            (only,), words = one.rounds, {0: "fresh", 1: "jam", None: ""}
            assert [words[one.word(label)] for label in only.labels] == own["word_shown"].tolist()
            assert only.stimuli == own["stimulus"].tolist()
            for seat, source in enumerate(only.seats):
                assert {*own[f"position_{source}"]} == {seat + 1}
                assert {*own[f"face_{source}"]} == {str(only.faces[seat])}
                assert [words[one.word(said[seat])] for said in only.opinions] == own[
                    f"says_{source}"
                ].tolist()


def test_the_papers_conditions_are_equal_and_come_in_turn(tmp_path):
    arms = [one.arm[0] for one in plan_of(build(tmp_path / "task", n_trials=1)).schedules]
    assert arms == ["0", "0.25", "0.5", "0.75", "1"] * 38


def test_each_round_has_new_faces_in_other_seats_and_the_orders_are_balanced(tmp_path):
    plan = plan_of(build(tmp_path / "task", OWN_ANSWER, participants=6))
    assert Counter(one.arm for one in plan.schedules) == {("told", "half"): 3, ("half", "told"): 3}
    rounds = [part for one in plan.schedules for part in one.rounds]
    seated = Counter((part.condition, *place) for part in rounds for place in enumerate(part.seats))
    assert list(seated.values()) == [2] * 18
    for first, second in (one.rounds for one in plan.schedules):
        assert sorted(first.faces) == [0, 1, 2] and sorted(second.faces) == [3, 4, 5]
        assert all(a != b for a, b in zip(first.seats, second.seats, strict=True))


def test_a_copier_follows_the_real_first_answer_and_a_lying_one_opposes_it(tmp_path):
    design = bh.Design(
        sources={"self": 150, "echo": 150, "contrary": 150, "half": 150},
        participants=2,
        n_trials=150,
        copies_self={"echo": 1, "contrary": 1, "half": 0.5},
        lying_sources=["contrary"],
    )
    with opened(build(tmp_path / "task", design)) as db:
        for seed, name in enumerate("ab"):
            walk(Collector(db, 1e9), name, seed=seed)  # who answer at random
    trials = bh.task.export(tmp_path / "task")["trials"]
    assert (trials["opinion_echo"] == trials["opinion_self"]).all()
    assert (trials["opinion_contrary"] == -trials["opinion_self"]).all()
    assert (trials["opinion_half"] == trials["opinion_self"]).mean() == pytest.approx(0.75, abs=0.08)


def test_schedules_past_the_plan_follow_the_design_and_their_places_counterbalancing(tmp_path):
    design = replace(
        OWN_ANSWER,
        sources={"self": 150, "echo": 150, "far": np.int64(50)},
        label_rates={"told": 1, "never": 0},
        participants=np.array([2, 2]),
        source_noise={},
        copies_self={"echo": np.float32(1)},
        training_trials=2,
        training_span=(100, 120),
        avoid={"never": (130, 290)},
    )
    with opened(build(tmp_path / "task", design)) as db:
        for seed in range(6):
            walk(Collector(db, 1e9), f"p{seed}", seed=seed)
    trials = bh.task.export(tmp_path / "task")["trials"]
    assert sorted(set(trials["schedule"])) == [1, 2, 3, 4, 5, 6] and trials["stimulus"].is_unique
    layout = trials.filter(regex="^(position|face|word)_|^(condition|block)$")
    assert len(layout.assign(place=trials["schedule"] % 2).drop_duplicates()) == 4
    x, training, never = trials["stimulus"], trials["trial"] <= 2, trials["condition"] == "never"
    assert x[training].between(100, 120).all() and not x[never].between(130, 290).any()
    assert (trials["label"].isna() == (never & ~training)).all()
    assert ((trials["opinion_far"] > 0) == (x >= 50)).all()
    assert (trials["opinion_echo"] == trials["opinion_self"]).all()
    assert (((trials["fruit"] > 6) == (trials["word_plus"] == "jam")) == (x >= 150)).all()


@pytest.mark.parametrize("noise", [{}, {"self": 100}])
def test_the_fruit_leans_to_the_right_word_as_often_as_the_design_says(tmp_path, noise):
    design = replace(OWN_ANSWER, source_noise=noise, participants=12, n_trials=100, within=False)
    right = [
        (fruit >= 6) == one.word(category)
        for one in plan_of(build(tmp_path / "task", design)).schedules
        for fruit, category in zip(one.rounds[0].fruits, one.rounds[0].categories, strict=True)
    ]
    rng = np.random.default_rng(0)
    distance = rng.uniform(0, 150, 10**5)
    expected = (distance + rng.normal(0, noise.get("self", 0), 10**5) > 0).mean()
    assert np.mean(right) == pytest.approx(expected, abs=0.03 * bool(noise))


@pytest.mark.parametrize(
    ("design", "questions"),
    [
        (bh.Design(sources={"only": 100}), []),
        (bh.Design(sources={"a": 100, "b": 200}), ["most_accurate"]),
        (bh.Design(advisers_per_trial=2), ["most_accurate"]),
        (bh.Design(), ["most_accurate", "most_majority"]),
    ],
)
def test_a_question_without_an_answer_is_not_asked(tmp_path, design, questions):
    assert plan_of(build(tmp_path / "task", design, participants=1, n_trials=1)).questions == questions


def collected(folder, people):
    with opened(folder) as db:
        collector = Collector(db, 600)
        for number in range(people):
            walk(collector, f"p{number}", seed=number)
    return bh.task.export(folder)


def test_probe_has_new_faces_in_each_block_and_fresh_lots_past_the_plan(tmp_path):
    tables = collected(build(tmp_path / "task", "probe", participants=2), 4)
    with pytest.warns(bh.DataWarning, match="oppose unanimous") as caught:  # since they answer at random
        trials = bh.read_trials(tmp_path / "task/data/trials.csv")
    assert len(caught) == 1
    frame = trials.frame
    assert frame["trial"].tolist() == list(range(1, 101)) * 4
    assert set(frame.groupby("participant")["face_anchor"].nunique()) == {4}
    assert len(set(frame.groupby("participant")["stimulus"].sum())) == 4
    agreement = frame[frame["phase"] == "agreement"]
    with_anchor = agreement["opinion_peer1"] == agreement["opinion_anchor"]
    assert with_anchor.groupby(agreement["role_ally"]).mean().tolist() == pytest.approx([11 / 12, 2 / 12])
    ratings = bh.read_ratings(tmp_path / "task/data/ratings.csv", trials, strict_reading=True)
    assert (
        ratings.choices.query("question == 'most_accurate'")["trials_before"].tolist()
        == [25, 50, 75, 100] * 4
    )
    assert tables["progress"].to_numpy().tolist() == [["probe", 2, 4, 0]]


@pytest.mark.parametrize("design", ["probe", "exp1", replace(OWN_ANSWER, within=False)])
def test_a_trial_file_is_shown_as_it_stands(tmp_path, design):
    given = bh.simulate(design, seed=1, participants=1).frame.drop(columns=["stimulus", "category"])
    given.assign(response=np.nan).to_csv(tmp_path / "planned.csv", index=False)
    people = given["participant"].nunique()
    found = collected(build(tmp_path / "task", tmp_path / "planned.csv"), people)["trials"]
    shown = [name for name in given if name.startswith("opinion_") and name != "opinion_self"] + ["label"]

    def by_condition(table):
        return {
            str(name): rows[shown].fillna(0).to_numpy(int).tolist()
            for name, rows in table.groupby("condition")
        }

    assert by_condition(found) == by_condition(given)


def test_a_trial_file_with_uneven_rounds_is_refused(tmp_path):
    frame = bh.simulate("probe", seed=1, participants=2).frame.drop(index=130)
    with pytest.raises(bh.InputError, match="'p002' has blocks of 25, 24, 25, 25"):
        build(tmp_path / "task", frame)
