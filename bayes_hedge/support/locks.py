"""One run at a time in a folder of results.

The lock is the operating system's, so it ends with the process. The file that carries it means nothing by
being there, and is removed at the end.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayes_hedge.errors import InputError
from bayes_hedge.support.files import partial_files, remove_quietly, writing

LOCK_FILE = ".bayes_hedge.lock"
_TAKEN = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES)  # any other error means that there are no locks here
_RETRIES = 3  # not for ever, since on some network drives a file never looks like itself


@contextmanager
def sole_use_of(folder: Path, *subfolders: str) -> Iterator[None]:
    """Refuse at once if another run has the folder. A block that finishes clears up after killed runs."""
    with writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"Cannot use {folder} as a folder for results: it is a file.")
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(folder / LOCK_FILE)
    try:
        abandoned = [file for name in ("", *subfolders) for file in partial_files(folder / name)]
        yield
        remove_quietly(abandoned)
    finally:
        _release(folder / LOCK_FILE, descriptor)


def _acquire(path: Path) -> int:
    descriptor = _locked(path)
    for _ in range(_RETRIES):
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                break
        os.close(descriptor)  # the run before has just removed this file, so its lock keeps nobody out
        descriptor = _locked(path)
    return descriptor


def _locked(path: Path) -> int:
    descriptor = _open(path)
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in _TAKEN:
            os.close(descriptor)
            raise InputError(
                f"Another run is writing to {path.parent}. Wait until it ends, or give another folder."
            ) from None
    return descriptor


def _open(path: Path) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)  # NFS locks only what is open for writing
    except PermissionError:
        if not path.exists():
            raise
        return os.open(path, os.O_RDONLY)  # a colleague's run made it


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(path: Path, descriptor: int) -> None:
    if sys.platform == "win32":  # which removes no file that is open, here or in the next run
        import msvcrt

        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        remove_quietly([path])
    else:
        remove_quietly([path])
        os.close(descriptor)
