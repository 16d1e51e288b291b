import io
import subprocess
import sys

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.files import write_csv
from bayes_hedge.report import job


@pytest.fixture
def data(tmp_path):
    write_csv(bh.simulate("exp2", seed=1, participants=3, n_trials=20).frame, tmp_path / "data.csv")
    return tmp_path / "data.csv"


def run(*words):
    return main([str(word) for word in words])


def test_an_interrupted_analysis_resumes_and_a_finished_one_is_protected(data, tmp_path, monkeypatch, capsys):
    out, fitted, sample = tmp_path / "out", [], job.sample_posterior
    command = ("analyze", data, "--out", out, "--model", "heuristic", "--model", "standard")

    def interrupt_the_second(hierarchy, *rest):
        fitted.append(hierarchy.model.name)
        if len(fitted) == 2:
            raise KeyboardInterrupt
        return sample(hierarchy, *rest)

    monkeypatch.setattr(job, "sample_posterior", interrupt_the_second)
    assert run(*command) == 130
    for change in (("--seed", 2), ("--prior", "lapse=Beta(1, 1)"), ("--keep", "condition=M=F")):
        assert run(*command, *change) == 2
        assert "heuristic.nc is not a fit of these data" in capsys.readouterr().err

    assert run(*command) == 0
    assert fitted == ["heuristic", "standard", "standard"]
    assert "simulated" in capsys.readouterr().out.lower()
    for stem in ("comparison", "group", "contrasts", "participants", "trials", "mle"):
        assert {"standard", "heuristic"} <= set(pd.read_csv(out / f"{stem}.csv")["model"])
    assert pd.read_csv(out / "comparison.csv")["elpd"].is_monotonic_decreasing

    report = (out / "report.html").read_bytes()
    assert run(*command) == 2
    assert "--force" in capsys.readouterr().err and (out / "report.html").read_bytes() == report

    assert run("compare", out / "standard.nc", out / "heuristic.nc") == 0
    assert capsys.readouterr().out == (out / "comparison.csv").read_text()


def test_mistakes_are_found_before_any_sampling(data, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(job, "sample_posterior", None)
    trials = data.rename(tmp_path / "trials.csv")
    for words, message in {
        ("analyze", trials, "--out", tmp_path, "--force"): "never overwritten",
        ("analyze", trials, "--out", trials / "inside"): "Cannot write",
        (
            "analyze",
            trials,
            "--out",
            tmp_path / "a",
            "--model",
            "standard",
            "--model",
            "delusionl",
        ): "Did you mean",
        ("analyze", trials, "--out", tmp_path / "a", "--prior", "eta=Normal(0, 1)"): "Unknown variable 'eta'",
        ("fit", trials, "--out", trials, "--force"): "never overwritten",
        ("compare", trials): "not a fit",
    }.items():
        assert run(*words) == 2
        assert message in capsys.readouterr().err


def test_fit_says_when_it_has_not_converged(data, tmp_path, capsys):
    assert run("fit", data, "--model", "standard", "--out", tmp_path / "fit.nc", "--draws", 20) == 0
    printed = capsys.readouterr()
    assert "NOT CONVERGED" in printed.err
    assert not pd.read_csv(io.StringIO(printed.out))["converged"].any()
    assert not bh.load(tmp_path / "fit.nc").converged


def test_the_quick_commands_do_not_import_pymc(data, tmp_path):
    commands = [
        ["check", str(data)],
        ["trace", str(data), "--model", "standard", "--eta", "1", "--lapse", "0.1"],
        ["simulate", "exp1", "--out", str(tmp_path / "simulated.csv")],
        ["mle", str(data), "--model", "standard", "--out", str(tmp_path / "mle.csv")],
    ]
    script = (
        "import sys; from bayes_hedge.cli.main import main\n"
        f"assert not any(map(main, {commands!r}))\n"
        "assert not {'pymc', 'pytensor', 'numba', 'nutpie'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_public_name_resolves():
    assert all(getattr(bh, name) is not None for name in bh.__all__)
