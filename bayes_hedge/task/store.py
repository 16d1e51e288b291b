"""The study and its records, in the database."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from bayes_hedge.errors import InputError
from bayes_hedge.support.wording import counted
from bayes_hedge.task.database import transaction
from bayes_hedge.task.plan import Answer, Answers, Plan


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


@dataclass(frozen=True)
class Record:
    participant: str
    schedule: int
    started: float
    last_seen: float
    answers: Answers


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
        db.execute("INSERT INTO study VALUES (?, ?, '')", (plan.fingerprint, plan.text))
    db.execute("UPDATE study SET settings = ?", (json.dumps(asdict(settings)),))


def holds(db: sqlite3.Connection, plan: Plan) -> bool:
    return bool(db.execute("SELECT 1 FROM study WHERE fingerprint = ?", (plan.fingerprint,)).fetchone())


def load_study(db: sqlite3.Connection) -> tuple[Plan, Settings]:
    if not (study := db.execute("SELECT plan, settings FROM study").fetchone()):
        raise InputError("The build of this task did not finish. Run `task build` again.")
    return Plan.from_text(study[0]), Settings(**json.loads(study[1]))


def answers_from(plan: Plan, rows: Iterable[tuple[int, str, int]]) -> Answers:
    return {plan.steps[step]: Answer(json.loads(values), rt) for step, values, rt in rows}


def load_records(db: sqlite3.Connection) -> tuple[Plan, list[Record]]:
    """Everything as it stood at one moment, even while the server writes."""
    with transaction(db, writes=False):
        plan, records = load_study(db)[0], []
        for number, name, schedule, started, last_seen in db.execute(
            "SELECT number, id, schedule, started, last_seen FROM participants ORDER BY number"
        ):
            rows = db.execute(
                "SELECT step, answer, rt FROM answers WHERE participant = ? ORDER BY step", (number,)
            )
            records.append(Record(name, schedule, started, last_seen, answers_from(plan, rows)))
    return plan, records
