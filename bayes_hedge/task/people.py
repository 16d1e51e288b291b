"""What a researcher can do for one participant, while the server runs or not."""

import logging
import secrets
import sqlite3
import time
import warnings
from difflib import get_close_matches
from pathlib import Path
from urllib.parse import urlencode

from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.support.spelling import command, setting
from bayes_hedge.task.database import opened, scrubbed, transaction
from bayes_hedge.task.folder import DATA
from bayes_hedge.task.store import WITHDRAWN, load_study, move_record, old_page

log = logging.getLogger("bayes_hedge")


def resume(folder: PathLike, participant: str) -> str:
    """Let someone who is locked out go on in any browser, from where they stopped.

    It returns the end of a link: put the study's address before it, and send it to that person alone. Whoever
    has the link can answer in their name, or withdraw them. Their earlier browser, and any earlier link, stop
    working.
    """
    folder, key = as_path(folder), secrets.token_hex(32)
    with opened(folder) as db, transaction(db):
        if load_study(db)[1].has_old_page:
            raise InputError(old_page(folder))
        if (number := _number(db, participant)) is None:
            raise _no_record(db, folder, participant)
        if db.execute(f"{WITHDRAWN} AND participant = ?", (number,)).fetchone():
            raise InputError(
                f"{participant!r} withdrew, and their answers are deleted. To let them start again, use "
                f"{command('task erase')}."
            )
        move_record(db, number, key, time.time())
    # A browser sends nothing after the # to a server, so no proxy logs the key.
    return "#" + urlencode({"resume": key, "id": participant})


def erase(folder: PathLike, participant: str) -> None:
    """Remove someone's ID and answers for good, from the database and from its write-ahead log.

    It is safe while the study runs, and the ID can then be used again. Exported tables and backups are not
    changed: export again, and delete older copies.
    """
    folder = as_path(folder)
    with opened(folder) as db:
        with transaction(db):
            number = _number(db, participant)
            db.execute("DELETE FROM participants WHERE number = ?", (number,))
        # Also without a record, so that a second try finishes what the first could not.
        if not scrubbed(db):
            raise InputError(
                f"{participant!r} has no record now, but traces can remain in the database's files, because "
                "another program is reading them. Close it, and run this command again."
            )
        if number is None:
            raise _no_record(db, folder, participant, " The database's files hold no trace of erased people.")
    log.info("Erased %r from the study's database.", participant)
    if any((folder / DATA).glob("*.csv")):
        warnings.warn(
            f"The tables in {folder / DATA} may still hold {participant!r}. Run {command('task export')} "
            f"again with {setting('force', True)}, and delete older copies and results.",
            DataWarning,
            stacklevel=2,
        )


def _number(db: sqlite3.Connection, participant: str) -> int | None:
    if not isinstance(participant, str):
        raise InputError(f"A participant's ID is text, such as '007'; not {participant!r}.")
    found = db.execute("SELECT number FROM participants WHERE id = ?", (participant,)).fetchone()
    return found[0] if found else None


def _no_record(db: sqlite3.Connection, folder: Path, participant: str, note: str = "") -> InputError:
    nearest = get_close_matches(
        participant, [name for (name,) in db.execute("SELECT id FROM participants")], 1
    )
    hint = f" The most similar ID is {nearest[0]!r}." if nearest else ""
    return InputError(f"{folder} has no record with the ID {participant!r}.{hint}{note}")
