"""Assignment and storing, without the web."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.task.collector import Collector, Refusal
from bayes_hedge.task.database import opened
from bayes_hedge.task.plan import Answer
from bayes_hedge.task.store import load_records
from tests.task.studies import OWN_ANSWER, build, key_of, walk


def arms(db, who=lambda record: True):
    return Counter(record.follows.arm[0] for record in load_records(db)[1] if who(record))


def begin(collector, name):
    collector.join(key_of(name), name)
    collector.answer(key_of(name), 0, Answer([1], 1))


def test_people_who_arrive_together_at_two_servers_get_different_schedules_in_balance(tmp_path):
    folder = build(tmp_path / "task", participants=8, n_trials=1)
    with opened(folder) as db, opened(folder) as other, ThreadPoolExecutor(16) as pool:
        collectors = Collector(db, 600), Collector(other, 600)
        # Everyone's request is sent twice.
        list(pool.map(lambda k: begin(collectors[k % 2], f"p{k // 2}"), range(70)))
        assert list(arms(db).values()) == [7] * 5
        assert len({record.schedule for record in load_records(db)[1]}) == 35


def test_conditions_fill_in_proportion_and_go_on_past_the_plan(tmp_path):
    design = bh.Design(label_rates={"few": 0, "many": 1}, participants=[3, 6], n_trials=1)
    with opened(build(tmp_path / "task", design)) as db:
        collector = Collector(db, 600)
        for count in range(1, 19):
            begin(collector, f"p{count}")
            if count % 3 == 0:
                assert arms(db) == {"few": count // 3, "many": 2 * count // 3}
        assert sorted(record.schedule for record in load_records(db)[1]) == list(range(18))


@pytest.mark.parametrize(("leavers", "steps"), [(20, 0), (300, 0), (20, 3)])
def test_a_quick_launch_is_balanced_on_those_who_take_part(tmp_path, leavers, steps):
    """All in ten minutes. Those who leave after the check do so in the first five."""
    rng, now = np.random.default_rng(0), [0.0]
    arrivals = [(when, None) for when in np.linspace(0, 600, 78)]
    arrivals += [(when, steps) for when in rng.uniform(0, 300 if steps else 600, leavers)]
    with opened(build(tmp_path / "task", "exp2", n_trials=5)) as db:
        db.execute("PRAGMA synchronous = OFF")
        collector = Collector(db, 1800, lambda: now[0])
        for now[0], taken in sorted(arrivals, key=lambda one: one[0]):
            walk(collector, f"p{now[0]}", taken)
        finishers = [one for one in load_records(db)[1] if len(one.answers) > steps]
    assert Counter(one.follows.arm[0] for one in finishers) == {"M=F": 39, "M=N": 39}
    assert sorted(one.schedule % 78 for one in finishers) == list(range(78))
    assert len({tuple(one.follows.rounds[0].stimuli) for one in finishers}) == 78


def test_one_who_pauses_and_one_who_takes_their_place_have_different_trials(tmp_path):
    now = [0.0]
    with opened(build(tmp_path / "task", bh.Design(participants=5, n_trials=5))) as db:
        collector = Collector(db, 1800, lambda: now[0])
        walk(collector, "ann", 3)
        now[0] += 300
        walk(collector, "bo")
        walk(collector, "ann")
        (ann,), (bo,) = (one.follows.rounds for one in load_records(db)[1])
    assert (ann.seats, ann.faces) == (bo.seats, bo.faces) and ann.stimuli != bo.stimuli


def test_dropouts_are_replaced_until_every_schedule_is_finished_once(tmp_path):
    rng, now = np.random.default_rng(1), [0.0]
    with opened(build(tmp_path / "task", "exp2", participants=6, n_trials=5)) as db:
        collector, finished = Collector(db, 60, lambda: now[0]), []
        while len(finished) < 12:
            now[0] += 61
            walk(collector, name := f"p{now[0]}", 3)
            schedule = load_records(db)[1][-1].schedule
            if rng.random() > {"M=F": 0.7, "M=N": 0.1}[collector.plan.schedules[schedule].arm[0]]:
                walk(collector, name)
                finished.append(schedule)
        assert sorted(finished) == list(range(12))
        assert arms(db)["M=F"] > arms(db)["M=N"]
        # One who comes back goes on where they were.
        assert (
            collector.current(
                key_of(next(r for r in load_records(db)[1] if len(r.answers) == 3).participant)
            )["step"]
            == 3
        )


def test_a_resend_changes_nothing_and_another_answer_to_the_same_step_is_refused(tmp_path):
    with opened(build(tmp_path / "task", participants=1, n_trials=3)) as db:
        collector, key = Collector(db, 60), key_of("ann")
        walk(collector, "ann", 2)
        after = collector.answer(key, 2, Answer([1], 500))
        before = load_records(db)[1]
        assert collector.answer(key, 2, Answer([1], 900)) == collector.join(key, "ann") == after
        with pytest.raises(Refusal, match="answered"):
            collector.answer(key, 2, Answer([0], 500))
        assert load_records(db)[1] == before


def test_a_screen_tells_only_what_is_drawn_and_a_label_only_after_the_answer(tmp_path):
    with opened(build(tmp_path / "task", OWN_ANSWER, n_trials=20)) as db:
        taken = walk(Collector(db, 60), "ann")
    trials = bh.task.export(tmp_path / "task")["trials"]
    fields = {screen["kind"]: set(screen) - {"step", "kind", "round", "item", "faces"} for screen, _ in taken}
    assert {kind: extra for kind, extra in fields.items() if extra} == {
        "first": {"fruit"},
        "confidence": {"fruit", "first"},
        "trial": {"first", "says"},
        "feedback": {"first", "says", "chosen", "label"},
    }
    assert not any(word in str(taken) for word in ("adviser", "told", "half"))
    hidden = [screen["label"] is None for screen, _ in taken if screen["kind"] == "feedback"]
    assert hidden == trials["label"].isna().tolist() and 0 < sum(hidden) < 20


def test_a_server_stops_taking_people_once_its_task_is_built_anew(tmp_path):
    with opened(folder := build(tmp_path / "task", participants=1, n_trials=3)) as db:
        collector = Collector(db, 60)
        build(folder, participants=1, n_trials=3, seed=2, force=True)
        with pytest.raises(Refusal, match="restart the server"):
            walk(collector, "ann")
        assert load_records(db)[1] == []
