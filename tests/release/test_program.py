import hashlib
import json
import math
import subprocess
import sys

import pytest

from tests.release import observe
from tests.release import observe_7f9da1a as later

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


def test_the_later_program_and_model_files_have_not_been_edited():
    files = [file for folder in ("models", "program") for file in sorted((later.HERE / folder).iterdir())]
    text = "".join(file.read_text(encoding="utf-8") for file in files if file.suffix in (".py", ".toml"))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "5fec8a256d9ec2a6"


@pytest.mark.thorough
def test_the_later_program_finds_the_learning_that_it_simulated(tmp_path):
    script = later.HERE / "program" / "analysis.py"
    done = subprocess.run([sys.executable, script, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads((tmp_path / "found.json").read_text())
    assert all(found["converged"])
    assert found["best"] == found["rule"] == "agreement+controls"
    assert found["verdict"] == ["overall", "yes", "agreement+controls", "majority+controls"]
    assert found["with every label"] == "not testable"
    assert found["parameters of mine"] == ["bias_self", "lapse", "side", "step"]
    assert found["measure"] == "signed weight"
    # As the release found. Its stacks differed by 0.1 in the gain, 0.003 in the share and 0.12 in a weight.
    assert found["gain"] == pytest.approx(65.5, abs=2)
    assert found["answers_changed"] == pytest.approx(0.268, abs=0.02)
    assert found["weights"] == pytest.approx({"self": 1.72, "echo": -0.99, "contrary": -4.77}, abs=0.4)
    assert found["log_likelihood"] == pytest.approx(-516.8160858336759)
    # Both weights start at 0.5, and each moves by 0.5 × 0.3: down for Ann, and up for Bo.
    assert found["online"] == pytest.approx(1 / (1 + math.exp(0.3)))
    assert (tmp_path / "agreement.png").read_bytes().startswith(b"\x89PNG")
