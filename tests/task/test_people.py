"""Moving, resuming, withdrawing and erasing one person, without a browser."""

import sqlite3
from contextlib import closing
from urllib.parse import parse_qs

import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.task.collector import Collector, Refusal
from bayes_hedge.task.database import opened, scrubbed
from bayes_hedge.task.plan import Answer, Attention
from tests.task.studies import SHORT, build, key_of, walk

NAME, SLIDERS = "someone to forget", b"[-97, 98, -99, 96]"


@pytest.fixture
def study(tmp_path):
    """Its connection stays open, as a running server's does."""
    with opened(folder := build(tmp_path / "task", SHORT)) as db:
        yield folder, Collector(db, 600), db


def on_disk(folder):
    return b"".join(file.read_bytes() for file in (folder / "private").iterdir())


def rate_among_others(collector, db):
    # As in a study that an earlier release collected, with an SQLite that does not overwrite what it frees.
    db.execute("PRAGMA secure_delete = OFF")
    for number in range(12):
        walk(collector, f"before {number}")
    walk(collector, NAME, 16)
    collector.answer(key_of(NAME), 16, Answer([-97, 98, -99, 96], 5, Attention(1, 1)))
    db.execute("PRAGMA wal_checkpoint")
    for number in range(12):
        walk(collector, f"after {number}")


def test_a_record_moves_only_until_its_first_answer(study):
    folder, collector, _ = study
    for browser in ("phone", "laptop"):
        collector.join(key_of(browser), "ann")
    assert collector.current(key_of("phone")) is None
    collector.answer(key_of("laptop"), 0, Answer([1], 1))
    with pytest.raises(Refusal, match="taken"):
        collector.join(key_of("phone"), "ann")
    assert bh.task.export(folder)["participants"]["moves"].tolist() == [1]


def test_only_the_newest_link_opens_a_resumed_record(study, capsys):
    folder, collector, _ = study
    walk(collector, name := "a&b #1", 5)
    older = parse_qs(bh.task.resume(folder, name)[1:])
    assert main(["task", "resume", str(folder), name]) == 0
    newer = parse_qs(capsys.readouterr().out.strip().removeprefix("#"))
    assert newer["id"] == [name] and collector.current(newer["resume"][0])["step"] == 5
    assert collector.current(older["resume"][0]) is None and collector.current(key_of(name)) is None
    with pytest.raises(Refusal, match="taken"):
        collector.join(key_of("stranger"), name)
    assert newer["resume"][0].encode() not in on_disk(folder)


def test_erasing_leaves_no_byte_of_one_person_and_changes_nobody_else(study):
    folder, collector, db = study
    rate_among_others(collector, db)
    bh.task.resume(folder, NAME)
    before = bh.task.export(folder)
    assert NAME.encode() in (folder / "private" / "study.sqlite-wal").read_bytes() and SLIDERS in on_disk(
        folder
    )
    with pytest.warns(bh.DataWarning, match="may still hold"):
        bh.task.erase(folder, NAME)
    assert NAME.encode() not in on_disk(folder) and SLIDERS not in on_disk(folder)
    assert not db.execute("SELECT 1 FROM attention UNION SELECT 1 FROM events").fetchone()
    after = bh.task.export(folder, force=True)
    for name in ("trials", "ratings", "participants"):
        others = before[name][before[name]["participant"] != NAME]
        assert others.dropna(axis=1, how="all").to_csv(index=False) == after[name].dropna(
            axis=1, how="all"
        ).to_csv(index=False)
    assert walk(collector, NAME)[0][0]["step"] == 0


def test_an_erasure_that_a_reader_holds_up_says_so_and_a_second_try_finishes_it(study, monkeypatch):
    folder, collector, _ = study
    walk(collector, NAME)

    def impatient(db):
        db.execute("PRAGMA busy_timeout = 0")
        return scrubbed(db)

    monkeypatch.setattr("bayes_hedge.task.people.scrubbed", impatient)
    with closing(sqlite3.connect(folder / "private" / "study.sqlite")) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM answers").fetchone()
        with pytest.raises(bh.InputError, match="traces can remain"):
            bh.task.erase(folder, NAME)
    assert NAME.encode() in on_disk(folder)
    with pytest.raises(bh.InputError, match="no trace"):
        bh.task.erase(folder, NAME)
    assert NAME.encode() not in on_disk(folder)


def test_a_withdrawal_deletes_the_answers_for_good_and_frees_the_schedule(study, capsys):
    folder, collector, db = study
    rate_among_others(collector, db)
    assert collector.withdraw(key_of(NAME)) == collector.withdraw(key_of(NAME))
    assert collector.answer(key_of(NAME), 17, Answer([-97, 98, -99, 96], 5))["kind"] == "withdrawn"
    assert SLIDERS not in on_disk(folder)
    with pytest.raises(Refusal, match="taken"):
        collector.join(key_of("stranger"), NAME)
    with pytest.raises(bh.InputError, match="withdrew"):
        bh.task.resume(folder, NAME)
    walk(collector, "next")
    assert main(["task", "export", str(folder)]) == 0 and f"Withdrew: {NAME}." in capsys.readouterr().err
    tables = bh.task.export(folder, force=True)
    people = tables["participants"].set_index("participant")
    assert people.index[people["withdrew"]].tolist() == [NAME]
    assert people["schedule"]["next"] == people["schedule"][NAME]
    assert NAME not in {*tables["trials"]["participant"], *tables["ratings"]["participant"]}


@pytest.mark.parametrize("action", ["resume", "erase"])
def test_an_unknown_id_is_named_and_changes_nothing(study, action, capsys):
    folder, collector, db = study
    walk(collector, "007", 3)
    before = list(db.iterdump())
    assert main(["task", action, str(folder), "07"]) == 2
    assert "no record with the ID '07'. The most similar ID is '007'" in capsys.readouterr().err
    with pytest.raises(bh.InputError, match="is text"):
        getattr(bh.task, action)(folder, 7)
    assert list(db.iterdump()) == before
