"""From design to report with an installed copy's commands, and scripted learners in real Chromium."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.task.player import Player, read_csv
from tests.task.servers import Server

TRUTH = {"eta": 0.4, "alpha": 0.5, "lapse": 0.05}


@pytest.fixture
def command(tmp_path, monkeypatch):
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*install, "--target", site, Path(__file__).parents[2]], check=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(site))
    where = subprocess.check_output([sys.executable, "-c", "import bayes_hedge as bh; print(bh.__file__)"])
    assert where.decode().startswith(str(site))
    return [sys.executable, "-m", "bayes_hedge"]


def run(command, *words):
    done = subprocess.run([*command, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def collect_and_analyze(browser, command, design, people, n_trials, analysis, **truth):
    Path("wording.toml").write_text(
        "feedback_ms = 0\ntoo_soon_ms = 0\ndouble_press_ms = 0\nconsent.text = 'A simulated study.'"
    )
    run(
        command,
        *f"task build {design} --out study --wording wording.toml --trials {n_trials} --bundle".split(),
    )
    players = {}
    with Server("study", command=command) as server:
        for number in range(people):
            hand = ("keyboard", "mouse", "touch")[number % 3]
            players[f"simulated_{number}"] = player = Player(browser, hand, seed=number, **TRUTH | truth)
            player.open(f"{server.address}?id=simulated_{number}")
            player.play()
            player.context.close()
        counts = run(command, "task", "export", "study").stdout.splitlines()[1:]
    assert {line.split(",", 2)[2] for line in counts} == {f"{people // len(counts)},0"}
    trials, ratings = (read_csv(f"study/data/{name}.csv") for name in ("trials", "ratings"))
    for name, player in players.items():
        player.assert_matches(*(table[table["participant"] == name] for table in (trials, ratings)))

    words = "analyze study/data/trials.csv --ratings study/data/ratings.csv --out results"
    said = run(command, *words.split(), *analysis)
    assert not re.search(r"warning: .*\.csv", said.stderr)  # one about the reading would name the file
    assert pd.read_csv("results/rating_means.csv")["n"].sum() == people * 12
    assert Path("results/report.html").exists()


@pytest.mark.parametrize(
    ("design", "people", "n_trials", "analysis"),
    [
        pytest.param("exp1", 5, 12, ["--model", "standard"], marks=pytest.mark.slow),
        pytest.param("exp1", 60, 100, ["--lineup", "paper"], marks=pytest.mark.long),
        pytest.param("exp2", 24, 100, ["--lineup", "paper"], marks=pytest.mark.long),
    ],
)
def test_build_serve_export_and_analyze(browser, command, design, people, n_trials, analysis):
    collect_and_analyze(browser, command, design, people, n_trials, analysis)
    if n_trials == 100:
        assert pd.read_csv("results/comparison.csv")["model"][0] == "delusional"


@pytest.mark.long
@pytest.mark.parametrize("alpha", [0.5, 0])
def test_probe_says_yes_only_to_learners(browser, command, alpha):
    collect_and_analyze(browser, command, "probe", 12, 100, ["--quick"], alpha=alpha)
    assert (pd.read_csv("results/unlabelled_learning.csv")["verdict"][0] == "yes") == (alpha > 0)
