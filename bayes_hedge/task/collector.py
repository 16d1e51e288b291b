"""Taking people through the plan. Each call is one transaction, on the record that its key opens."""

import json
import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from bayes_hedge.task.assignment import Holder, next_place, next_schedule
from bayes_hedge.task.database import scrubbed, transaction
from bayes_hedge.task.plan import Answer
from bayes_hedge.task.planning import with_fresh_trials
from bayes_hedge.task.screens import STEPS_OF_A_TRIAL, Screen, fits, screen
from bayes_hedge.task.store import (
    WITHDRAWN,
    answers_from,
    holds,
    key_hash,
    load_schedule,
    load_study,
    move_record,
    save_schedule,
)

log = logging.getLogger("bayes_hedge")


class Refusal(Exception):
    """Nothing was stored. `reason` is for the page's script."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status, self.reason = status, reason


class _Person(NamedTuple):
    number: int
    schedule: int
    step: int
    withdrew: bool


_PERSON = f"SELECT number, schedule, step, number IN ({WITHDRAWN}) FROM participants"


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
        """An ID is no secret. So it never opens a record that has answers, to read, add to or delete them."""
        with self._lock, transaction(self._db):
            if person := self._find(key):
                return self._screen(person)
            earlier = self._person("id", name)
            if not earlier:
                self._enrol(key, name)
            elif earlier.step == self._end:
                ending = {"step": self._end, **self.plan.steps[self._end]._asdict(), "faces": []}
                return ending | self._reward() | {"code_only": True}
            elif earlier.step == 0 and not earlier.withdrew:
                move_record(self._db, earlier.number, key, self._clock())
            else:
                raise Refusal(409, "taken")
            return self._screen(self._known(key))

    def answer(self, key: str, step: int, answer: Answer) -> Screen:
        """Store the answer to the current step. The same answer to an earlier one changes nothing."""
        values = json.dumps(answer.values)
        with self._lock, transaction(self._db):
            person = self._known(key)
            if person.withdrew:
                return self._screen(person)
            schedule = load_schedule(self._db, self.plan, person.schedule)
            if not 0 <= step <= person.step or not fits(self.plan, schedule, step, answer.values):
                raise Refusal(422, "the answer does not fit the schedule")
            if step < person.step:
                same = "SELECT 1 FROM answers WHERE participant = ? AND step = ? AND answer = ?"
                if not self._db.execute(same, (person.number, step, values)).fetchone():
                    raise Refusal(409, "answered")
                return self._screen(person)
            if step == 0:
                person = person._replace(schedule=self._assign(person))
            now, where = self._clock(), (person.number, step)
            self._db.execute("INSERT INTO answers VALUES (?, ?, ?, ?, ?)", (*where, values, answer.rt, now))
            if answer.attention:
                self._db.execute("INSERT INTO attention VALUES (?, ?, ?, ?)", (*where, *answer.attention))
            self._db.execute(
                "UPDATE participants SET schedule = ?, step = ?, last_seen = ? WHERE number = ?",
                (person.schedule, step + 1, now, person.number),
            )
            return self._screen(person._replace(step=step + 1))

    def withdraw(self, key: str) -> Screen:
        """Delete the answers. The ID stays, so that the person is counted, and cannot start again."""
        with self._lock:
            with transaction(self._db):
                person = self._known(key)
                if not person.withdrew:
                    for table in ("attention", "answers"):
                        self._db.execute(f"DELETE FROM {table} WHERE participant = ?", (person.number,))
                    event = (person.number, self._clock())
                    self._db.execute("INSERT INTO events VALUES (?, 'withdrew', ?)", event)
            if not scrubbed(self._db):
                log.warning(
                    "Someone withdrew while another program was reading the database. Their answers are "
                    "deleted, but traces stay in its files until you close that program and stop the server."
                )
            return self._screen(person._replace(withdrew=True))

    def _enrol(self, key: str, name: str) -> None:
        """The schedule is provisional: many leave during the story, which is the same in all of them."""
        everyone = (number for (number,) in self._db.execute("SELECT schedule FROM participants"))
        place, now = next_place(self.plan.schedules, everyone), self._clock()
        self._db.execute(
            "INSERT INTO participants VALUES (NULL, ?, ?, ?, 0, ?, ?)", (name, key_hash(key), place, now, now)
        )

    def _assign(self, person: _Person) -> int:
        planned, now = self.plan.schedules, self._clock()
        begun = self._db.execute(
            f"SELECT schedule, step, last_seen FROM participants WHERE step AND number NOT IN ({WITHDRAWN})"
        )
        holders = [Holder(held, now - seen, step == self._end) for held, step, seen in begun]
        number = next_schedule(planned, holders, self._idle, person.schedule)
        place = number % len(planned)
        # Without a recipe, the place's planned trials are used again: better than turning someone away.
        if number == place or not (recipe := self.settings.recipe):
            return place
        save_schedule(self._db, number, with_fresh_trials(planned[place], recipe, number))
        return number

    def _person(self, column: str, value: str) -> _Person | None:
        row = self._db.execute(f"{_PERSON} WHERE {column} = ?", (value,)).fetchone()
        return _Person(*row) if row else None

    def _find(self, key: str) -> _Person | None:
        if not holds(self._db, self.plan):
            raise Refusal(503, "the task was built anew: restart the server")
        return self._person("key_hash", key_hash(key))

    def _known(self, key: str) -> _Person:
        if not (person := self._find(key)):
            raise Refusal(403, "this key opens no record")
        return person

    def _screen(self, person: _Person) -> Screen:
        if person.withdrew:
            shown: Screen = {"step": person.step, "kind": "withdrawn"}
        else:
            recent = self._db.execute(
                "SELECT step, answer, rt FROM answers WHERE participant = ? AND step > ?",
                (person.number, person.step - STEPS_OF_A_TRIAL),
            )
            schedule = load_schedule(self._db, self.plan, person.schedule)
            shown = screen(self.plan, schedule, person.step, answers_from(self.plan, recent))
        if person.step == self._end:
            shown |= self._reward()
        if (person.withdrew or person.step == self._end) and self.settings.debrief:
            shown["debrief"] = self.settings.debrief
        return shown

    def _reward(self) -> Screen:
        return {"code": self.settings.code, "link": self.settings.link}
