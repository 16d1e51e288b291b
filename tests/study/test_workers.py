"""What the processes of a study import."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

import bayes_hedge as bh
from tests.helpers import MODELS

SCRIPT = """
import bayes_hedge as bh
from delta_rule import DeltaRule

class Mine(DeltaRule):
    name = "mine"

study = bh.study.recovery(
    "exp2", Mine(), participants=1, n_trials=10, replicates=1, estimators=["mle"], workers=2
)
print(*study.replicates["status"])
"""


def run_beside_traps(tmp_path, *words):
    """In a folder whose files have the names of modules that Python and our dependencies load."""
    for name in ("random", "ast", "token", "argparse", "numpy"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'a').write(__name__)")
    environment = os.environ | {"PYTHONPATH": str(Path(bh.__file__).parents[1])}
    environment.pop("PYTHONSAFEPATH", None)
    done = subprocess.run(
        [sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert not (tmp_path / "ran").exists(), (tmp_path / "ran").read_text()
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_command_takes_nothing_from_the_current_folder_but_the_users_learner(tmp_path):
    shutil.copy(MODELS / "delta_rule.py", tmp_path)
    study = "study recovery exp2 --participants 1 --trials 10 --replicates 1 --estimators mle --workers 2"
    run_beside_traps(tmp_path, "-m", "bayes_hedge", *study.split(), "--model=delta_rule.py", "--out=out")
    assert list(pd.read_csv(tmp_path / "out" / "replicates.csv")["status"]) == ["ok"]


def test_a_scripts_own_class_and_the_module_beside_it_reach_the_workers(tmp_path):
    (tmp_path / "code").mkdir()
    shutil.copy(MODELS / "delta_rule.py", tmp_path / "code")
    (tmp_path / "code" / "script.py").write_text(SCRIPT)
    assert run_beside_traps(tmp_path, "code/script.py") == "ok\n"
