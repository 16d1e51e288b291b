"""Saving a fit that a command has just made, and that would end with the process if the disk were full."""

import errno
import logging
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from bayes_hedge.errors import InputError
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.storage import as_netcdf
from bayes_hedge.support.files import PathLike, as_path, check_destination, write_bytes
from bayes_hedge.support.progress import is_watched
from bayes_hedge.support.threads import stop_if_cancelled

log = logging.getLogger("bayes_hedge")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_PAUSE = 5  # seconds


def save_or_rescue(posterior: Posterior, path: PathLike, *, force: bool) -> None:
    """If `path` fails, the error says where the fit went. With no room anywhere, a terminal waits."""
    path, content, is_waiting = as_path(path), as_netcdf(posterior), False
    while True:
        try:
            return write_bytes(content, check_destination(path, force=force))
        except InputError as error:
            if spare := _kept_elsewhere(content):
                raise InputError(
                    f"{error} The fit of {posterior.model.name} is not lost: it is in {spare}. "
                    f"When you can, move that file to {path}."
                ) from error
            if not (getattr(error.__cause__, "errno", None) in _NO_ROOM and is_watched()):
                raise InputError(
                    f"{error} No other folder could take the fit of {posterior.model.name}, so it must be "
                    "made again."
                ) from error
            if not is_waiting:
                log.warning("%s Waiting for you to make room. Ctrl-C gives this fit up.", error)
        is_waiting = True
        time.sleep(_PAUSE)
        stop_if_cancelled()


def _kept_elsewhere(content: bytes) -> Path | None:
    """In a folder that only this user can open, since a fit holds the participants' data."""
    for place in (None, as_path("~")):  # None is the temporary folder
        with suppress(OSError):
            path = Path(tempfile.mkdtemp(prefix="bayes-hedge-rescued-", dir=place)) / "fit.nc"
            with suppress(InputError):
                write_bytes(content, path)
                return path
            shutil.rmtree(path.parent)
    return None
