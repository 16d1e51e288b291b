"""The versions that pyproject.toml allows are versions that work."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# Between them, these reach every dependency.
TESTS = [
    *("test_pipeline.py", "release/test_saved_fits.py", "analysis/test_arviz_export.py"),
    *("specification/test_hierarchy.py", "study/test_running.py", "analysis/ratings", "reading"),
    "task/test_serving.py",
]


def requirements(**machine):
    listed = map(Requirement, [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["serve"]])
    return [item for item in listed if item.marker is None or item.marker.evaluate(machine)]


@pytest.mark.parametrize(("processor", "newest_allowed"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_gets_the_last_numba_with_a_wheel(processor, newest_allowed):
    numba = [
        one for one in requirements(sys_platform="darwin", platform_machine=processor) if one.name == "numba"
    ]
    assert all("0.62.1" in one.specifier for one in numba)
    assert all("0.63.0" in one.specifier for one in numba) == newest_allowed


@pytest.mark.release
@pytest.mark.skipif(sys.version_info >= (3, 12), reason="PyMC 6 itself needs later versions than the lowest")
def test_the_lowest_declared_versions_work(tmp_path):
    def run(*words):
        done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]

    lowest = [
        f"{one.name}=={s.version}" for one in requirements() for s in one.specifier if s.operator == ">="
    ]
    assert {pin.partition("==")[0] for pin in lowest} == {one.name for one in requirements()}
    python = tmp_path / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    run(sys.executable, "-m", "venv", tmp_path)
    run(python, "-m", "pip", "install", "-q", "--no-compile", "-e", ".[test]", *lowest)
    run(python, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *(f"tests/{name}" for name in TESTS))
