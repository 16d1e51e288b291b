"""The study's SQLite file: its format, and opening it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from bayes_hedge.errors import InputError
from bayes_hedge.support.spelling import command
from bayes_hedge.task.folder import DATABASE

FORMAT_VERSION = 2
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
# Format 2 only adds tables, so a server of format 1 that is still running is not disturbed.
_ADDED_TABLES = (
    """attention (
        participant INTEGER NOT NULL,
        step INTEGER NOT NULL,
        away INTEGER NOT NULL, -- milliseconds since the step before
        reloads INTEGER NOT NULL,
        PRIMARY KEY (participant, step)
    ) WITHOUT ROWID""",
    """events (
        participant INTEGER NOT NULL,
        kind TEXT NOT NULL,    -- 'moved' to another browser, or 'withdrew'
        time REAL NOT NULL
    )""",
    """further_schedules (
        number INTEGER PRIMARY KEY, -- past those of the plan
        schedule TEXT NOT NULL      -- JSON
    )""",
)
_ADDED_TRIGGER = """CREATE TRIGGER erasure BEFORE DELETE ON participants BEGIN
    DELETE FROM attention WHERE participant = old.number;
    DELETE FROM events WHERE participant = old.number;
END"""
_SETTINGS = (
    *("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"),
    *("secure_delete = ON", "temp_store = MEMORY"),  # so that no answer lingers where nobody looks
)


@contextmanager
def opened(folder: Path, create: bool = False, writes: bool = True) -> Iterator[sqlite3.Connection]:
    """A connection whose commits are on the disk when they return. Only a writer migrates the file."""
    path = folder / DATABASE
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no task: {path} is missing. Make one with {command('task build')}.")
    try:
        with closing(sqlite3.connect(path, timeout=10, isolation_level=None, check_same_thread=False)) as db:
            if create and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                _create(db)
            _check_format(db, path)
            for setting in _SETTINGS:
                db.execute(f"PRAGMA {setting}")
            if _format(db) == 1:
                _migrate(db, writes)
            yield db
    except sqlite3.Error as error:
        raise InputError(f"Cannot use the study's database {path}: {error}.") from error


@contextmanager
def transaction(db: sqlite3.Connection, writes: bool = True) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
    with db:  # commits, or rolls back
        yield


def scrubbed(db: sqlite3.Connection) -> bool:
    """Rewrite the file and empty its log, so that neither keeps deleted rows. False if a reader holds on."""
    db.execute("VACUUM")
    is_blocked, _, _ = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    return not is_blocked


def _create(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA journal_mode = WAL")  # so that an export never holds up a participant
    with transaction(db):
        for table in _TABLES:
            db.execute(table)
        db.execute(f"PRAGMA application_id = {_APPLICATION}")
        db.execute("PRAGMA user_version = 1")


def _migrate(db: sqlite3.Connection, writes: bool) -> None:
    """From format 1. A reader gets empty tables in memory instead."""
    with transaction(db, writes):
        if _format(db) != 1:  # another process was first
            return
        for table in _ADDED_TABLES:
            db.execute(f"CREATE TABLE {'main' if writes else 'temp'}.{table}")
        if writes:
            db.execute(_ADDED_TRIGGER)
            db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _format(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _check_format(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise InputError(f"{path} is not the database of a bayes-hedge task.")
    if (version := _format(db)) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this bayes-hedge knows up to {FORMAT_VERSION}. Upgrade it."
        )
