"""The study's SQLite file: its format, and opening it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from bayes_hedge.errors import InputError
from bayes_hedge.task.folder import DATABASE

FORMAT_VERSION = 1
_APPLICATION = 0x42485441  # "BHTA"
_TABLES = (
    """CREATE TABLE study (
        fingerprint TEXT NOT NULL,
        plan TEXT NOT NULL,    -- JSON: the steps and the schedules
        settings TEXT NOT NULL -- JSON: what can change while the study runs
    )""",
    """CREATE TABLE participants (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        key_hash TEXT NOT NULL UNIQUE,
        schedule INTEGER NOT NULL,
        step INTEGER NOT NULL, -- the one to answer next
        started REAL NOT NULL,
        last_seen REAL NOT NULL
    )""",
    """CREATE TABLE answers (
        participant INTEGER NOT NULL REFERENCES participants,
        step INTEGER NOT NULL,
        answer TEXT NOT NULL,  -- JSON: a list of whole numbers
        rt INTEGER NOT NULL,
        stored REAL NOT NULL,
        PRIMARY KEY (participant, step)
    ) WITHOUT ROWID""",
    # For a researcher who removes someone by hand, in a program that does not enforce foreign keys.
    """CREATE TRIGGER withdrawal BEFORE DELETE ON participants BEGIN
        DELETE FROM answers WHERE participant = old.number;
    END""",
)


@contextmanager
def opened(folder: Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection whose commits are on the disk when they return."""
    path = folder / DATABASE
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no task: {path} is missing. Make one with `task build`.")
    try:
        with closing(sqlite3.connect(path, timeout=10, isolation_level=None, check_same_thread=False)) as db:
            if create and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                _create(db)
            _check_format(db, path)
            for setting in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
                db.execute(f"PRAGMA {setting}")
            yield db
    except sqlite3.Error as error:
        raise InputError(f"Cannot use the study's database {path}: {error}.") from error


@contextmanager
def transaction(db: sqlite3.Connection, writes: bool = True) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
    with db:  # commits, or rolls back
        yield


def _create(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA journal_mode = WAL")  # so that an export never holds up a participant
    with transaction(db):
        for table in _TABLES:
            db.execute(table)
        db.execute(f"PRAGMA application_id = {_APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise InputError(f"{path} is not the database of a bayes-hedge task.")
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this bayes-hedge knows up to {FORMAT_VERSION}. Upgrade it."
        )
