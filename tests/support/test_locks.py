import errno
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from bayes_hedge.errors import InputError
from bayes_hedge.support import locks
from bayes_hedge.support.locks import sole_use_of

HOLDER = """
import pathlib, sys
from bayes_hedge.support.locks import sole_use_of
with sole_use_of(pathlib.Path(sys.argv[1]), "figures"):
    print("held", flush=True)
    sys.stdin.read()
"""


def refused(folder):
    try:
        with sole_use_of(folder, "figures"):
            return False
    except InputError as error:
        assert f"Another run is writing to {folder}" in str(error)
        return True


def test_another_process_is_kept_out_until_it_is_killed(tmp_path):
    words = [sys.executable, "-c", HOLDER, tmp_path]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "held\n"
        assert refused(tmp_path) and refused(tmp_path)  # a refusal must not take the lock away
        holder.kill()
    assert not refused(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_failed_run_frees_the_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), sole_use_of(tmp_path / "new", "figures"):
        assert refused(tmp_path / "new")
        raise KeyboardInterrupt
    assert not list((tmp_path / "new").iterdir()) and not refused(tmp_path / "new")


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_still_takes_results(tmp_path, monkeypatch, code):
    def unsupported(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(locks, "_lock", unsupported)
    assert not refused(tmp_path) and not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows removes no open file")
def test_a_lock_on_a_file_that_was_just_removed_does_not_count(tmp_path, monkeypatch):
    def after_the_last_run_ends(descriptor):
        monkeypatch.undo()
        (tmp_path / locks.LOCK_FILE).unlink()
        locks._lock(descriptor)

    monkeypatch.setattr(locks, "_lock", after_the_last_run_ends)
    with sole_use_of(tmp_path, "figures"):
        assert refused(tmp_path)


def test_the_windows_calls_against_a_stand_in(tmp_path, monkeypatch):
    held = []

    def locking(descriptor, mode, _):
        if mode == "unlock":
            held.remove(descriptor)
        elif held:
            raise PermissionError(errno.EACCES, "Permission denied")
        else:
            held.append(descriptor)

    msvcrt = SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    with sole_use_of(tmp_path, "figures"):
        assert refused(tmp_path)
    assert not held and not list(tmp_path.iterdir())


def test_only_the_partial_files_of_earlier_runs_are_cleared(tmp_path):
    (tmp_path / "figures").mkdir()
    for name in (".0123456789ab.partial", "figures/.0123456789abcdef0123.partial", ".my notes.partial"):
        (tmp_path / name).touch()
    with sole_use_of(tmp_path, "figures"):
        (tmp_path / ".ba9876543210.partial").touch()  # another command is still writing this
    left = {path.name for path in tmp_path.rglob("*.partial")}
    assert left == {".my notes.partial", ".ba9876543210.partial"}
