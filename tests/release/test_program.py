import hashlib
import json
import math
import subprocess
import sys

import pytest

from tests.release import observe

PROGRAM = observe.HERE / "program"


def test_the_program_has_not_been_edited():
    names = ("analysis.py", "recency.py", "recency.toml")
    text = "".join((PROGRAM / name).read_text(encoding="utf-8") for name in names)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "1454651bd849dd04"


@pytest.mark.thorough
def test_the_program_runs_and_finds_what_it_simulated(tmp_path):
    done = subprocess.run([sys.executable, PROGRAM / "analysis.py", tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["converged"] and found["refused"]
    assert (found["best"], found["conditions"]) == ("mine", 2)
    assert 1 < found["ratio"][0] < 2 / 0.2 < found["ratio"][1] and found["p_direction"] > 0.99
    assert found["gain"] == pytest.approx({"rare": 0.189, "always": 2.37}, rel=0.1)  # as the release found
    assert found["log_likelihood"] == pytest.approx(-241.33413998548963)
    assert found["trust_sums"] == pytest.approx([1, 1])
    assert found["online"] == pytest.approx(1 / (1 + math.exp(-1)))
    assert (tmp_path / "trust.png").read_bytes().startswith(b"\x89PNG")
