"""Somewhere for Numba and PyTensor to keep compiled code when the home folder is read-only.

Both refuse to load without such a place, which is common on clusters and in containers.
"""

import atexit
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def ensure_writable_caches() -> None:
    """Point each library at a temporary folder, unless its usual or its configured one will do."""
    if sys.platform == "win32":  # its caches are in the user's local data, which is always writable
        return
    with suppress(FileNotFoundError):  # no temporary folder either; reading and maximum likelihood need none
        if not any(map(_is_writable, _numba_folders())):
            os.environ["NUMBA_CACHE_DIR"] = str(_private_folder() / "numba")
            if "numba" in sys.modules:
                sys.modules["numba"].config.reload_config()
        if not (_is_writable("~/.pytensor") or _pytensor_has_a_folder()):
            flags = [os.environ.get("PYTENSOR_FLAGS"), f"base_compiledir={_private_folder() / 'pytensor'}"]
            os.environ["PYTENSOR_FLAGS"] = ",".join(filter(None, flags))


def loop_cache() -> Path:
    """Where the learners' compiled loops are kept: with Numba's own."""
    folders = _numba_folders()
    return Path(next(filter(_is_writable, folders), folders[0])).expanduser() / "bayes_hedge_loops"


def _numba_folders() -> list[str]:
    usual = os.path.join(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "numba")
    return list(filter(None, (os.environ.get("NUMBA_CACHE_DIR"), usual)))


def _is_writable(folder: str) -> bool:
    """Whether files can be made in the folder, or else in the nearest one above it that exists."""
    path = Path(os.path.expanduser(folder)).absolute()
    try:
        tempfile.TemporaryFile(dir=next(filter(os.path.exists, (path, *path.parents)))).close()
    except OSError:
        return False
    return True


def _pytensor_has_a_folder() -> bool:
    settings = [os.environ.get("PYTENSOR_FLAGS", "")]
    for name in os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep):
        with suppress(OSError):
            settings.append(Path(os.path.expanduser(name)).read_text(errors="replace"))
    return any("base_compiledir" in text for text in settings)


@cache
def _private_folder() -> Path:
    """The same one on every run if it can be. Its contents are run, so nobody else may be able to write."""
    folder = Path(tempfile.gettempdir()) / f"bayes-hedge-{os.getuid()}"
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            return folder
    fresh = tempfile.mkdtemp(prefix="bayes-hedge-")
    atexit.register(shutil.rmtree, fresh, ignore_errors=True)
    return Path(fresh)
