"""The exported tables go to `analyze` as they are."""

import sqlite3
import warnings
from contextlib import closing

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.task.collector import Collector
from bayes_hedge.task.database import opened
from bayes_hedge.task.plan import Answer, Attention
from tests.task.studies import OWN_ANSWER, build, key_of, walk

ODD_IDS = [
    "=1+1",
    "'=1",
    "007",
    "7",
    "NA",
    'a,"b"',
    "<b>Zoë</b>",
    "x'); DROP TABLE answers;--",
    "@home",
    "-x",
]


def collected(folder, people):
    """`people` gives each one's number of steps, or None for all."""
    with opened(folder) as db:
        collector = Collector(db, 1e9)
        return {name: walk(collector, name, steps, seed) for seed, (name, steps) in enumerate(people.items())}


def read(folder, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # These people do answer at random.
        warnings.filterwarnings("ignore", ".*unanimous")
        trials = bh.read_trials(folder / "data" / "trials.csv", **options)
        return trials, bh.read_ratings(folder / "data" / "ratings.csv", trials, **options)


@pytest.mark.parametrize(
    "design",
    [
        "exp1",
        "exp2",
        "advice",
        OWN_ANSWER,
        bh.Design(sources={"a": 50, "b": 100, "c": 200}, label_rates={"=x": 1, "<i>": 0}, within=True),
        bh.Design(sources={"left": 50, "right": 100}),
        bh.Design(sources={f"Expert {k}": 20 * k for k in range(14)}),
    ],
)
def test_any_design_reads_back_with_no_option_and_no_warning(tmp_path, design):
    folder = build(tmp_path / "task", design, participants=6, n_trials=8)
    taken = collected(folder, dict.fromkeys(ODD_IDS))
    written = bh.task.export(folder)["trials"]
    trials, ratings = read(folder)
    assert sorted(trials.participants) == sorted(ODD_IDS)
    assert trials.sources == tuple(name[8:] for name in written if name.startswith("opinion_"))
    for name in ["label", "response", "rt", *(f"opinion_{source}" for source in trials.sources)]:
        assert trials.frame[name].fillna(0).tolist() == written[name].fillna(0).tolist()
    for who, screens in taken.items():
        sliders = [value for screen, values in screens if screen["kind"] == "ratings" for value in values]
        assert sorted(ratings.ratings["rating"][ratings.ratings["participant"] == who]) == sorted(sliders)
        times = [100 + screen["step"] for screen, _ in screens if screen["kind"] == "trial"]
        assert written["rt"][written["participant"] == who].tolist() == times
    for file in (folder / "data").iterdir():
        cells = pd.read_csv(file, dtype=str, keep_default_na=False)
        assert not cells[["participant", "condition"]].stack().str.match("[=@+-]").any()


def test_it_counts_and_marks_the_unfinished_and_its_hint_leaves_them_out(tmp_path, capsys):
    folder = build(tmp_path / "task", bh.Design(n_trials=5, participants=9))
    collected(folder, {"done": None, "also": None, "came": 0, "tried": 7, "almost": 16})
    assert main(["task", "export", str(folder)]) == 0
    out, err = capsys.readouterr()
    assert out == "condition,planned,finished,unfinished\n0.5,9,2,3\n"
    assert "came, tried and almost" in err and "--keep finished=true --ratings-keep finished=true" in err
    people = pd.read_csv(folder / "data" / "participants.csv")
    assert people["trials_done"].tolist() == [5, 5, 0, 3, 5]
    assert read(folder)[0].participants == ("done", "also", "tried", "almost")
    trials, ratings = read(folder, keep={"finished": "true"})
    assert trials.participants == ("done", "also") and len(ratings.ratings) == 24


def test_someone_deleted_by_hand_leaves_no_answer_and_frees_their_id(tmp_path):
    collected(folder := build(tmp_path / "task", participants=1, n_trials=5), {"bo": 4, "ann": None})
    with closing(sqlite3.connect(folder / "private" / "study.sqlite")) as db, db:
        db.execute("DELETE FROM participants WHERE id = 'ann'")
        assert db.execute("SELECT count(*) FROM answers").fetchone() == (4,)
    collected(folder, {"ann": 0})
    assert bh.task.export(folder)["participants"]["trials_done"].sum() == 1


def test_an_empty_study_exports_and_an_earlier_export_needs_force(tmp_path, capsys):
    folder = build(tmp_path / "task", "exp2", participants=1, n_trials=5)
    assert main(["task", "export", str(folder)]) == 0
    assert "Nobody has begun" in capsys.readouterr().err
    with pytest.raises(bh.InputError, match="already exists"):
        bh.task.export(folder)


def test_what_is_no_task_or_a_later_one_is_named_and_left_alone(tmp_path):
    with pytest.raises(bh.InputError, match="holds no task"):
        bh.task.export(tmp_path)
    assert not list(tmp_path.iterdir())
    file = build(tmp_path / "task", participants=1, n_trials=1) / "private" / "study.sqlite"
    for statement, message in (
        ("user_version = 3", "has format 3"),
        ("application_id = 1", "is not the database"),
    ):
        with closing(sqlite3.connect(file)) as db:
            db.execute(f"PRAGMA {statement}")
        with pytest.raises(bh.InputError, match=message):
            bh.task.export(tmp_path / "task")
    file.write_text("something else, and long enough to be looked at" * 30)
    with pytest.raises(bh.InputError, match="Cannot use the study's database"):
        build(tmp_path / "task", participants=1, n_trials=1, force=True)
    assert file.read_text().startswith("something else")


def test_it_has_what_exclusions_need(tmp_path):
    presses = [(1, 320), (0, 499), (0, 500), (0, 900), (1, 2000), (1, 700)]
    with opened(folder := build(tmp_path / "task", participants=1, n_trials=7)) as db:
        collector = Collector(db, 60)
        for name in ("ann", "older page", "came"):
            walk(collector, name, 0)
        for name, noticed in (("ann", Attention(10, 1)), ("older page", None)):
            given = [([3], 9000), ([], 1), *(one for key, rt in presses for one in (([key], rt), ([], 1)))]
            for step, (values, rt) in enumerate(given):
                collector.answer(key_of(name), step, Answer(values, rt, noticed if step else Attention(5, 0)))
    people = bh.task.export(folder)["participants"].set_index("participant")
    columns = ["check_tries", "fast_answers", "median_rt", "longest_run", "away_ms", "reloads"]
    assert people.loc["ann", columns].tolist() == [3, 2, 600, 3, 135, 13]
    assert people.loc["older page", columns].isna().tolist() == [False] * 4 + [True] * 2
    assert people.loc["came", columns].isna().all()
