"""The study and its records, in the database."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from bayes_hedge.errors import InputError
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.spelling import command, setting
from bayes_hedge.support.wording import counted
from bayes_hedge.task.database import transaction
from bayes_hedge.task.plan import Answer, Answers, Attention, Plan, Schedule, as_json

WITHDRAWN = "SELECT participant FROM events WHERE kind = 'withdrew'"


def old_page(folder: object) -> str:
    return (
        f"The page in {folder} was built by an earlier bayes-hedge. It can take a double tap for two "
        f"answers, and nobody can withdraw or resume in it. Run the same {command('task build')} again with "
        f"{setting('force', True)}, which keeps the records, and restart the server."
    )


@dataclass(frozen=True)
class Settings:
    """What the server needs besides the plan. A new build may change it while the study runs."""

    code: str
    link: str
    has_consent: bool
    files: list[str]  # of the page: the only ones that are served
    script_links: list[str]
    wording_file: str  # relative to the folder
    wording_hash: str
    debrief: str = ""
    recipe: PlainData | None = None  # for further schedules; empty if a trial file gave them

    @property
    def has_old_page(self) -> bool:
        """Whether the last build was one of format 1."""
        return self.recipe is None


@dataclass(frozen=True)
class Record:
    participant: str
    schedule: int
    started: float
    last_seen: float
    answers: Answers
    follows: Schedule
    moves: int
    withdrew: bool


def save_study(db: sqlite3.Connection, plan: Plan, settings: Settings) -> None:
    """Within a transaction. The plan can change only while nobody has begun."""
    (begun,) = db.execute("SELECT count(*) FROM participants").fetchone()
    if begun and not holds(db, plan):
        raise InputError(
            f"This folder has the records of {counted(begun, 'participant')}, and the new build would change "
            "what they mean. Build in another folder; or keep the design, the sizes, the seed, the two "
            "words, the names, the scales, and the numbers of questions, confidence levels and fruits."
        )
    if not begun:
        db.execute("DELETE FROM study")
        db.execute("DELETE FROM further_schedules")
        db.execute("INSERT INTO study VALUES (?, ?, '')", (plan.fingerprint, plan.text))
    db.execute("UPDATE study SET settings = ?", (json.dumps(asdict(settings)),))


def holds(db: sqlite3.Connection, plan: Plan) -> bool:
    return bool(db.execute("SELECT 1 FROM study WHERE fingerprint = ?", (plan.fingerprint,)).fetchone())


def load_study(db: sqlite3.Connection) -> tuple[Plan, Settings]:
    if not (study := db.execute("SELECT plan, settings FROM study").fetchone()):
        raise InputError(f"The build of this task did not finish. Run {command('task build')} again.")
    return Plan.from_text(study[0]), Settings(**json.loads(study[1]))


def save_schedule(db: sqlite3.Connection, number: int, schedule: Schedule) -> None:
    """One past the plan. If the number has been used before, it keeps its trials."""
    db.execute("INSERT OR IGNORE INTO further_schedules VALUES (?, ?)", (number, as_json(schedule)))


def load_schedule(db: sqlite3.Connection, plan: Plan, number: int) -> Schedule:
    if number < len(plan.schedules):
        return plan.schedules[number]
    (text,) = db.execute("SELECT schedule FROM further_schedules WHERE number = ?", (number,)).fetchone()
    return Schedule.from_fields(json.loads(text))


def key_hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def move_record(db: sqlite3.Connection, number: int, key: str, now: float) -> None:
    """Within a transaction. From now on, only this key opens it."""
    db.execute("UPDATE participants SET key_hash = ? WHERE number = ?", (key_hash(key), number))
    db.execute("INSERT INTO events VALUES (?, 'moved', ?)", (number, now))


def answers_from(plan: Plan, rows: Iterable[tuple[int, str, int]]) -> Answers:
    return {plan.steps[step]: Answer(json.loads(values), rt) for step, values, rt in rows}


def load_records(db: sqlite3.Connection) -> tuple[Plan, list[Record]]:
    """Everything as it stood at one moment, even while the server writes."""
    with transaction(db, writes=False):
        plan, records = load_study(db)[0], []
        for number, name, schedule, started, last_seen in db.execute(
            "SELECT number, id, schedule, started, last_seen FROM participants ORDER BY number"
        ):
            found = db.execute("SELECT kind FROM events WHERE participant = ?", (number,))
            events = [kind for (kind,) in found]
            records.append(
                Record(
                    participant=name,
                    schedule=schedule,
                    started=started,
                    last_seen=last_seen,
                    answers=_all_answers(db, plan, number),
                    follows=load_schedule(db, plan, schedule),
                    moves=events.count("moved"),
                    withdrew="withdrew" in events,
                )
            )
    return plan, records


def _all_answers(db: sqlite3.Connection, plan: Plan, number: int) -> Answers:
    rows = db.execute(
        "SELECT step, answer, rt, away, reloads FROM answers LEFT JOIN attention USING (participant, step) "
        "WHERE participant = ? ORDER BY step",
        (number,),
    )
    return {
        plan.steps[step]: Answer(json.loads(values), rt, None if away is None else Attention(away, reloads))
        for step, values, rt, away, reloads in rows
    }
