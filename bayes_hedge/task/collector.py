"""Taking people through the plan. Each call is one transaction, on the record that its key opens."""

import hashlib
import json
import sqlite3
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from bayes_hedge.task.assignment import next_schedule
from bayes_hedge.task.database import transaction
from bayes_hedge.task.plan import Answer
from bayes_hedge.task.screens import STEPS_OF_A_TRIAL, Screen, fits, screen
from bayes_hedge.task.store import answers_from, holds, load_study


class Refusal(Exception):
    """Nothing was stored. `reason` is for the page's script."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status, self.reason = status, reason


class _Person(NamedTuple):
    number: int
    schedule: int
    step: int


class Collector:
    def __init__(
        self, db: sqlite3.Connection, idle_seconds: float, clock: Callable[[], float] = time.time
    ) -> None:
        self._db, self._idle, self._clock, self._lock = db, idle_seconds, clock, threading.Lock()
        self.plan, self.settings = load_study(db)
        self._end = len(self.plan.steps) - 1

    def current(self, key: str) -> Screen | None:
        """None for someone who has not joined."""
        with self._lock, transaction(self._db, writes=False):
            person = self._find(key)
            return self._screen(person) if person else None

    def join(self, key: str, name: str) -> Screen:
        with self._lock, transaction(self._db):
            if not self._find(key):
                self._enrol(key, name)
            return self._screen(self._known(key))

    def answer(self, key: str, step: int, answer: Answer) -> Screen:
        """Store the answer to the current step. The same answer to an earlier one changes nothing."""
        values = json.dumps(answer.values)
        with self._lock, transaction(self._db):
            person = self._known(key)
            schedule = self.plan.schedules[person.schedule]
            if not 0 <= step <= person.step or not fits(self.plan, schedule, step, answer.values):
                raise Refusal(422, "the answer does not fit the schedule")
            if step < person.step:
                same = "SELECT 1 FROM answers WHERE participant = ? AND step = ? AND answer = ?"
                if not self._db.execute(same, (person.number, step, values)).fetchone():
                    raise Refusal(409, "answered")
                return self._screen(person)
            now = self._clock()
            self._db.execute(
                "INSERT INTO answers VALUES (?, ?, ?, ?, ?)", (person.number, step, values, answer.rt, now)
            )
            self._db.execute(
                "UPDATE participants SET step = ?, last_seen = ? WHERE number = ?",
                (step + 1, now, person.number),
            )
            return self._screen(person._replace(step=step + 1))

    def _enrol(self, key: str, name: str) -> None:
        # An ID is no secret, so it must not open a record.
        if self._db.execute("SELECT 1 FROM participants WHERE id = ?", (name,)).fetchone():
            raise Refusal(409, "taken")
        now = self._clock()
        held = self._db.execute(
            "SELECT schedule FROM participants WHERE step = ? OR last_seen > ?", (self._end, now - self._idle)
        )
        schedule = next_schedule(self.plan.schedules, (number for (number,) in held))
        self._db.execute(
            "INSERT INTO participants VALUES (NULL, ?, ?, ?, 0, ?, ?)", (name, _hash(key), schedule, now, now)
        )

    def _find(self, key: str) -> _Person | None:
        if not holds(self._db, self.plan):
            raise Refusal(503, "the task was built anew: restart the server")
        row = self._db.execute(
            "SELECT number, schedule, step FROM participants WHERE key_hash = ?", (_hash(key),)
        ).fetchone()
        return _Person(*row) if row else None

    def _known(self, key: str) -> _Person:
        if not (person := self._find(key)):
            raise Refusal(403, "this key opens no record")
        return person

    def _screen(self, person: _Person) -> Screen:
        recent = self._db.execute(
            "SELECT step, answer, rt FROM answers WHERE participant = ? AND step > ?",
            (person.number, person.step - STEPS_OF_A_TRIAL),
        )
        schedule = self.plan.schedules[person.schedule]
        shown = screen(self.plan, schedule, person.step, answers_from(self.plan, recent))
        if person.step == self._end:
            shown |= {"code": self.settings.code, "link": self.settings.link}
        return shown


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
