"""The public names load lazily, and editors and type checkers see them all the same."""

import os
import pkgutil
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import bayes_hedge as bh

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("package", [bh, bh.plots, bh.study, bh.task])
def test_every_name_in_a_stub_loads_and_no_module_can_shadow_it(package):
    names = set(package.__all__) - {"plots", "study", "task"}
    assert all(callable(getattr(package, name)) for name in names)
    assert not names & {module.name for module in pkgutil.iter_modules(package.__path__)}


def test_importing_and_asking_for_help_load_no_large_library():
    script = (
        "import sys, bayes_hedge.plots, bayes_hedge.study, bayes_hedge.task\n"
        "from bayes_hedge.cli.main import build_parser\n"
        "build_parser().format_help()\n"
        "assert not {'numpy', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_users_script_type_checks_against_the_wheel(tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"

    def run(folder, *words):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(
            [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(ROOT, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    work.mkdir()
    shutil.copy(ROOT / "tests" / "typed_script.py", work)
    # The stubs are read on import too, so a wheel without them would not run.
    found = run(
        work, "-c", "import bayes_hedge as bh; bh.plots.__all__, bh.study.__all__; print(bh.__file__)"
    )
    assert found.startswith(str(site)) and (site / "bayes_hedge" / "py.typed").exists()
    run(work, "-m", "mypy", "--strict", "typed_script.py")
