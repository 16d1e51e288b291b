"""Read-only homes and installs. A file stands where a folder is needed, which stops even root."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_hedge as bh
from bayes_hedge.support import caches

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps its caches elsewhere")
SETTINGS = ("NUMBA_CACHE_DIR", "PYTENSOR_FLAGS", "PYTENSORRC", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    environment = {name: value for name, value in os.environ.items() if name not in SETTINGS}
    monkeypatch.setattr(
        os, "environ", environment | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}
    )
    monkeypatch.setattr(caches.tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.delitem(sys.modules, "numba", raising=False)  # this process keeps its own cache
    caches._private_folder.cache_clear()
    yield tmp_path / "tmp" / f"bayes-hedge-{os.getuid()}"
    caches._private_folder.cache_clear()


def test_a_users_own_cache_folders_are_left_alone(no_home, tmp_path):
    os.environ |= {"NUMBA_CACHE_DIR": str(tmp_path / "mine"), "PYTENSOR_FLAGS": "base_compiledir=mine"}
    before = dict(os.environ)
    caches.ensure_writable_caches()
    assert os.environ == before and not no_home.exists()


@pytest.mark.parametrize("open_to_others", [False, True])
def test_compiled_code_goes_only_where_nobody_else_can_write(no_home, open_to_others):
    if open_to_others:
        no_home.mkdir()
        no_home.chmod(0o777)
    os.environ["PYTENSOR_FLAGS"] = "cxx="
    caches.ensure_writable_caches()
    folder = Path(os.environ["NUMBA_CACHE_DIR"]).parent
    assert (folder == no_home) != open_to_others and folder.stat().st_mode & 0o777 == 0o700
    assert os.environ["PYTENSOR_FLAGS"] == f"cxx=,base_compiledir={folder / 'pytensor'}"


def test_arviz_keeps_no_stamp_that_processes_could_share(tmp_path):
    script = (
        "from bayes_hedge.support.compatibility import importing_arviz\n"
        "with importing_arviz(): import nutpie, arviz"
    )
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)}, check=True
    )
    assert not list(tmp_path.rglob("daily_warning*"))


@pytest.mark.parametrize(("name", "compiles"), [("fit_mle", False), ("fit", True), ("build_model", True)])
def test_whatever_compiles_finds_a_folder_first(no_home, name, compiles):
    subprocess.run([sys.executable, "-c", f"from bayes_hedge import {name}"], env=os.environ, check=True)
    assert no_home.exists() == compiles


@pytest.mark.slow
def test_fitting_needs_neither_a_writable_home_nor_a_writable_install(no_home, tmp_path):
    package = tmp_path / "site" / "bayes_hedge"
    shutil.copytree(Path(bh.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    script = (
        f"import bayes_hedge as bh\nassert bh.__file__.startswith({str(package)!r})\n"
        "trials = bh.simulate('exp2', seed=1, participants=3, n_trials=20)\n"
        "assert bh.fit(trials, 'standard', seed=1).converged\n"
        "assert 'response' in bh.build_model(trials).named_vars\n"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=package.parent, env=os.environ, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    assert list(no_home.rglob("*.nbi"))
