"""A size that the machine cannot hold is refused before the work, and one that it can hold is not."""

import tracemalloc

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.support import memory
from bayes_hedge.support.files import write_csv

HUGE = 10**13  # were a check missing, NumPy would still refuse this at once


@pytest.fixture(scope="module")
def trials():
    return bh.simulate("exp2", seed=1, participants=1, n_trials=10)


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        *((f"simulate exp1 --participants {size}", "--participants") for size in (HUGE, 10**400)),
        (f"simulate exp1 --trials {HUGE}", "--trials"),
        ("simulate exp1 --participants 3000000 --trials 3000000", "--trials"),
        (f"simulate data.csv --participants {HUGE}", "--participants"),
        ("simulate design.toml", "--trials"),
        (f"demo --out out --participants {HUGE}", "--participants"),
        (f"task build exp1 --out out --trials {HUGE}", "--trials"),
        (f"fit data.csv --out fit.nc --draws {HUGE}", "--draws"),
        (f"fit data.csv --out fit.nc --method joint --tune {HUGE}", "--tune"),
        (f"analyze data.csv --out out --lineup paper --chains {HUGE}", "--chains"),
        (f"unlabelled data.csv --draws {HUGE}", "--draws"),
        (f"study recovery data.csv --out out --draws {HUGE}", "--draws"),
        (f"study models data.csv --out out --tune {HUGE}", "--tune"),
        (f"study power exp2 --out out --participants 2 {HUGE}", "--participants"),
    ],
    ids=lambda value: value[:50],
)
def test_the_commands_name_the_flag_and_write_nothing(trials, tmp_path, monkeypatch, capsys, command, flag):
    monkeypatch.chdir(tmp_path)
    write_csv(trials.frame, "data.csv")
    (tmp_path / "design.toml").write_text(f"n_trials = {HUGE}")
    assert main(command.split()) == 2
    said = capsys.readouterr().err
    assert "GB of memory" in said and flag in said
    assert {path.name for path in tmp_path.iterdir()} == {"data.csv", "design.toml"}


def test_the_functions_own_sizes(trials, monkeypatch):
    fit = bh.fit(trials, "heuristic", seed=1)
    monkeypatch.setattr(memory, "machine_memory", lambda: 10**8)
    for call in (
        lambda: bh.simulate(participants=np.int64(2**40), n_trials=np.int64(2**40)),
        lambda: bh.likelihood_ratio_test(trials, replicates=HUGE),
        lambda: bh.likelihood_surface(trials, trials.participants[0], points=HUGE),
        lambda: fit.calibration(bins=HUGE),
        lambda: bh.OnlineLearner(2_000_000, eta=1, alpha=1),
        lambda: bh.study.recovery(trials, replicates=100_000),
        lambda: bh.study.recovery(trials, replicates=2, workers=2),
    ):
        with pytest.raises(bh.InputError, match="GB of memory"):
            call()


@pytest.mark.parametrize(
    "work",
    [
        lambda: bh.simulate("exp1", seed=1, participants=100),
        lambda: bh.simulate("exp1", seed=1, participants=2000, n_trials=2),
        lambda: bh.simulate(bh.Design({str(k): k for k in range(30)}, participants=300), seed=1),
        lambda: bh.fit(bh.simulate("exp1", seed=1, n_trials=2), "standard", seed=1, tune=20, draws=400),
    ],
    ids=["trials", "people", "sources", "draws"],
)
@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bayes_hedge.FitWarning")
def test_the_estimate_is_within_a_third_of_the_memory_really_used_and_never_above(work, monkeypatch):
    work()  # so that imports are not counted
    tracemalloc.start()
    try:
        work()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    monkeypatch.setattr(memory, "machine_memory", lambda: peak)
    work()
    monkeypatch.setattr(memory, "machine_memory", lambda: peak // 3)
    with pytest.raises(bh.InputError, match="GB of memory"):
        work()


def test_a_container_has_only_its_own_share(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [tmp_path / "limit"])
    whole = memory.machine_memory()
    for text, expected in (("max\n", whole), (f"{2**63}\n", whole), ("1000000\n", 10**6)):
        (tmp_path / "limit").write_text(text)
        assert memory.machine_memory() == expected
