"""Databases of every format export the same tables, and their studies can go on."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.task.collector import Collector
from bayes_hedge.task.database import FORMAT_VERSION, opened
from tests.task.studies import build, key_of, walk

DATA = Path(__file__).parents[1] / "data"


def copy_of(version, tmp_path):
    (private := tmp_path / "task" / "private").mkdir(parents=True)
    return private.parent, Path(shutil.copy(DATA / f"task_v{version}" / "study.sqlite", private))


def rows(file):
    with closing(sqlite3.connect(file)) as db:
        return {line for line in db.iterdump() if line.startswith("INSERT")}


def assert_exports_as_then(folder, version):
    bh.task.export(folder, force=True)
    for name in ("trials.csv", "ratings.csv", "participants.csv"):
        then, now = (pd.read_csv(place / name) for place in (DATA / f"task_v{version}", folder / "data"))
        pd.testing.assert_frame_equal(now.iloc[:, : then.shape[1]], then)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_database_exports_the_same_tables_loses_no_row_and_can_go_on(tmp_path, version):
    folder, file = copy_of(version, tmp_path)
    content, before = file.read_bytes(), rows(file)
    assert_exports_as_then(folder, version)
    assert file.read_bytes() == content
    with opened(folder) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (FORMAT_VERSION,) and rows(file) == before
        assert_exports_as_then(folder, version)
        collector = Collector(db, 60)
        assert collector.current(key_of("simulated 2"))["step"] == 12
        walk(collector, "simulated 2")
    people = bh.task.export(folder, force=True)["participants"]
    assert (people["finished"] | people["withdrew"]).all()


def test_a_study_of_format_1_gets_resuming_and_fresh_schedules_from_a_new_build(tmp_path):
    with opened(folder := build(tmp_path / "task", participants=1, n_trials=1)) as db:
        db.execute("UPDATE study SET settings = json_remove(settings, '$.recipe', '$.debrief')")

    def schedules_of(*names):
        with opened(folder) as db:
            for name in names:
                walk(Collector(db, 1e12), name)
        people = bh.task.export(folder, force=True)["participants"].set_index("participant")
        return people["schedule"][list(names)]

    assert schedules_of(*"abcdefg").max() == 5
    with pytest.raises(bh.InputError, match="earlier bayes-hedge"):
        bh.task.resume(folder, "a")
    build(folder, participants=1, n_trials=1, force=True)
    assert bh.task.resume(folder, "a") and schedules_of("h", "i").min() > 5
