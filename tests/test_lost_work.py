"""Two runs in one folder, full disks, kills and damaged fits."""

import errno
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest

import bayes_hedge as bh
from bayes_hedge import pipeline
from bayes_hedge.cli.main import main
from bayes_hedge.inference import rescue
from bayes_hedge.inference.fitting import Fitting
from bayes_hedge.support import files
from bayes_hedge.support.files import write_csv
from bayes_hedge.support.threads import in_threads

SHORT = ("--model", "heuristic", "--chains", "2", "--tune", "20", "--draws", "50")
pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    """The data in the current folder, and a temporary and a home folder of the test's own."""
    monkeypatch.chdir(tmp_path)
    write_csv(bh.simulate("exp2", seed=1, participants=1, n_trials=12).frame, "data.csv")
    for name in ("tmp", "home"):
        Path(name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(rescue, "as_path", lambda path: tmp_path / "home" if path == "~" else Path(path))


@pytest.fixture
def full(monkeypatch):
    """The names of the folders in which a write fails, once it has begun."""
    folders, flush = set(), files._flush

    def flush_unless_full(path):
        if folders & set(path.absolute().relative_to(Path.cwd()).parts if is_ours(path) else ()):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        flush(path)

    def is_ours(path):
        return path.absolute().is_relative_to(Path.cwd())

    monkeypatch.setattr(files, "_flush", flush_unless_full)
    return folders


def analyze(*more):
    return main(["analyze", "data.csv", "--out", "out", *SHORT, *more])


def fit():
    return main(["fit", "data.csv", "--out", "out/fit.nc", *SHORT])


def test_a_second_analysis_stops_and_the_first_is_unharmed(monkeypatch, capsys):
    codes, complete = [], pipeline.complete

    def with_a_second_run(*given):
        monkeypatch.setattr(pipeline, "complete", complete)
        codes.append(analyze("--seed", "2", "--force"))
        return complete(*given)

    monkeypatch.setattr(pipeline, "complete", with_a_second_run)
    assert analyze() == 0 and codes == [2]
    assert "Another run is writing to out" in capsys.readouterr().err
    assert bh.load("out/heuristic.nc").settings["seed"] == 1 and not list(Path("out").rglob(".*"))


@pytest.mark.parametrize("without_room", [{"out"}, {"out", "tmp"}])
def test_a_fit_that_finds_no_room_is_kept_elsewhere_and_can_be_reused(
    full, without_room, monkeypatch, capsys
):
    full |= without_room
    assert analyze() == 2
    spare, place = re.search(r"it is in (.+)\. .* to (.+)\.\n", capsys.readouterr().err).groups()
    assert list(Path.cwd().rglob("bayes-hedge-*")) == [Path(spare).parent]
    full.clear()
    shutil.move(spare, place)
    monkeypatch.setattr(Fitting, "__init__", None)
    assert analyze() == 0


def test_with_no_room_anywhere_a_terminal_waits_for_some(full, monkeypatch):
    full |= {"out", "tmp", "home"}
    monkeypatch.setattr(rescue, "is_watched", lambda: True)
    monkeypatch.setattr(rescue.time, "sleep", lambda _: full.discard("out"))
    assert fit() == 0 and bh.load("out/fit.nc").n_draws == 100


def test_a_fit_is_not_lost_to_a_file_that_appeared_meanwhile(monkeypatch, capsys):
    packed = rescue.as_netcdf
    monkeypatch.setattr(rescue, "as_netcdf", lambda made: Path("out/fit.nc").touch() or packed(made))
    assert fit() == 2 and Path("out/fit.nc").read_bytes() == b""
    assert bh.load(re.search(r"it is in (.+)\. When", capsys.readouterr().err)[1]).n_draws == 100


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_write_that_really_fails_is_an_error_and_the_estimates_are_printed():
    script = (
        "import resource, sys; from bayes_hedge.cli.main import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)); sys.exit(main())"
    )
    Path("fit.nc").write_text("earlier")
    words = [sys.executable, "-B", "-c", script, "fit", "data.csv", "--out", "fit.nc", "--force", *SHORT]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 2 and "Cannot write fit.nc" in done.stderr and "Traceback" not in done.stderr
    assert "lapse" in done.stdout
    assert Path("fit.nc").read_text() == "earlier" and not list(Path().glob(".*"))


@pytest.mark.parametrize("command", [analyze, fit])
def test_what_a_killed_run_was_writing_does_not_outlive_the_next(command, monkeypatch):
    def killed(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as kill:
        kill.setattr(files, "_flush", killed)
        kill.setattr(files, "remove_quietly", lambda _: None)
        assert command() == 130
    assert list(Path("out").glob("*.partial"))
    assert command() == 0 and not list(Path("out").rglob(".*"))


def test_a_truncated_fit_is_called_damaged_and_force_replaces_it(capsys):
    path = Path("out/heuristic.nc")
    assert main(["fit", "data.csv", "--out", str(path), *SHORT]) == 0
    whole = path.read_bytes()
    for size in (0, 4, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:size])
        capsys.readouterr()
        assert analyze() == 2
        said = capsys.readouterr().err
        assert "heuristic.nc is damaged" in said and "--force" in said and "not a fit" not in said
    assert analyze("--force") == 0 and bh.load(path).n_draws == 100


def test_an_interruption_ends_the_wait_for_room_in_another_thread(full, monkeypatch, small_fits):
    full |= {"out", "tmp", "home"}
    waiting = threading.Event()
    monkeypatch.setattr(rescue, "is_watched", lambda: True)
    monkeypatch.setattr(rescue, "_PAUSE", 0.01)
    monkeypatch.setattr(rescue.log, "warning", lambda *_: waiting.set())

    def work(saves):
        if saves:
            return rescue.save_or_rescue(small_fits["heuristic"], "out/fit.nc", force=True)
        assert waiting.wait(60)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_threads(work, [True, False], 2)
