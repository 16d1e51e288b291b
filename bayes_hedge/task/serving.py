"""Running the study's server."""

import ipaddress
import logging
import os
import socket
import warnings
from importlib.util import find_spec
from pathlib import Path

from bayes_hedge.errors import DataWarning, InputError
from bayes_hedge.support.arguments import number, whole_number
from bayes_hedge.support.files import PathLike, as_path
from bayes_hedge.support.spelling import command, option, setting
from bayes_hedge.task.cautions import no_consent
from bayes_hedge.task.collector import Collector
from bayes_hedge.task.database import opened
from bayes_hedge.task.folder import PAGE
from bayes_hedge.task.store import Settings, old_page
from bayes_hedge.task.wording import file_hash

log = logging.getLogger("bayes_hedge")


def serve(folder: PathLike, *, host: str = "127.0.0.1", port: int = 8000, idle_minutes: float = 30) -> None:
    """Serve a built task and store the answers in its folder, until interrupted.

    Someone who has not answered for `idle_minutes` counts as having dropped out, and their schedule goes to
    a later arrival. They can still come back. The folder must be on a local disk. Port 0 takes any free one.
    """
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError("Serving a task needs two more packages: pip install 'bayes-hedge[serve]'.")
    import uvicorn

    from bayes_hedge.task.routes import application

    folder = as_path(folder)
    number(option("port"), whole_number(option("port"), port, 0), 0, 65535)
    idle_seconds = 60 * number(option("idle_minutes"), idle_minutes, 0)
    with opened(folder) as db:
        collector = Collector(db, idle_seconds)
        app = application(collector, _page_files(folder, collector.settings))
        _warn_of_the_page(folder, collector.settings)
        with _listening(host, port) as listener:
            address, port = listener.getsockname()[:2]
            shown = f"[{address}]" if ":" in address else address
            log.info("Serving %s at http://%s:%d/ until Ctrl-C.", folder, shown, port)
            if not ipaddress.ip_address(address).is_loopback:
                log.info("Other machines can reach it, and it is not encrypted: put it behind HTTPS.")
            # The access log would hold addresses and IDs.
            config = uvicorn.Config(
                app, access_log=False, log_level="warning", lifespan="off", timeout_graceful_shutdown=5
            )
            uvicorn.Server(config).run([listener])


def _page_files(folder: Path, settings: Settings) -> dict[str, bytes]:
    try:
        return {name: (folder / PAGE / name).read_bytes() for name in settings.files}
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}: {error.strerror}. Run {command('task build')} again."
        ) from None


def _warn_of_the_page(folder: Path, settings: Settings) -> None:
    if settings.has_old_page:
        warnings.warn(old_page(folder), DataWarning, stacklevel=3)
    wording = folder / settings.wording_file
    if wording.is_file() and file_hash(wording) != settings.wording_hash:
        changed = f"{wording} has changed since the build, and the page still has the old wording."
        again = f"Run {command('task build')} again, with {setting('force', True)}."
        warnings.warn(f"{changed} {again}", DataWarning, stacklevel=3)
    elif not settings.has_consent:
        warnings.warn(no_consent(wording), DataWarning, stacklevel=3)


def _listening(host: str, port: int) -> socket.socket:
    """Bound here, so that a busy port is a clear error and a free one can be told."""
    listener = None
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        # Only with the protocol named does asyncio send small replies at once.
        listener = socket.socket(family, kind, protocol)
        if os.name == "posix":  # so that a killed server can be started again straight away
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(1024)
    except (OSError, UnicodeError) as error:
        if listener:
            listener.close()
        raise InputError(
            f"Cannot listen on {host}, port {port}: {getattr(error, 'strerror', error)}. "
            f"Choose another with {option('port')} or {option('host')}."
        ) from error
    return listener
