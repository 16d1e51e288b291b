import codecs
import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.inference.fitting import Fitting
from bayes_hedge.support.files import write_csv


@pytest.fixture
def data(tmp_path):
    write_csv(bh.simulate("exp2", seed=1, participants=3, n_trials=20).frame, tmp_path / "data.csv")
    return tmp_path / "data.csv"


def run(*words):
    return main([str(word) for word in words])


@pytest.mark.usefixtures("no_figures")
def test_an_interrupted_analysis_resumes_and_a_finished_one_is_protected(data, tmp_path, monkeypatch, capsys):
    out, fitted, sample = tmp_path / "out", [], Fitting.posterior
    command = ("analyze", data, "--out", out, "--model", "heuristic", "--model", "standard", "--cores", 1)

    def interrupt_the_second(fitting, *rest):
        fitted.append(fitting.hierarchy.model.name)
        if len(fitted) == 2:
            raise KeyboardInterrupt
        return sample(fitting, *rest)

    monkeypatch.setattr(Fitting, "posterior", interrupt_the_second)
    assert run(*command) == 130
    for change in (("--seed", 2), ("--prior", "lapse=Beta(1, 1)"), ("--keep", "condition=M=F")):
        assert run(*command, *change) == 2
        assert f"{fitted[0]}.nc is not a fit of these data" in capsys.readouterr().err

    assert run(*command) == 0
    assert sorted(fitted[:2]) == ["heuristic", "standard"] and fitted[2:] == fitted[1:2]
    assert "simulated" in capsys.readouterr().out.lower()
    for stem in ("comparison", "group", "contrasts", "participants", "trials", "mle"):
        assert {"standard", "heuristic"} <= set(pd.read_csv(out / f"{stem}.csv")["model"])
    assert pd.read_csv(out / "comparison.csv")["elpd"].is_monotonic_decreasing

    report = (out / "report.html").read_bytes()
    assert run(*command) == 2
    assert "--force" in capsys.readouterr().err and (out / "report.html").read_bytes() == report

    assert run("compare", out / "standard.nc", out / "heuristic.nc") == 0
    assert capsys.readouterr().out == (out / "comparison.csv").read_text(encoding="utf-8-sig")


def test_mistakes_are_found_before_any_sampling(data, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Fitting, "__init__", None)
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


@pytest.mark.parametrize(("draws", "code"), [(20, 3), (500, 0)])
@pytest.mark.usefixtures("no_figures")
def test_strict_fails_a_pipeline_only_on_an_unconverged_fit_and_keeps_the_results(
    data, tmp_path, draws, code
):
    sampler = ("--model", "heuristic", "--draws", draws, "--strict")
    assert run("fit", data, "--out", tmp_path / "fit.nc", *sampler) == code
    assert run("compare", tmp_path / "fit.nc", "--strict") == code
    assert run("compare", tmp_path / "fit.nc") == 0
    assert run("analyze", data, "--out", tmp_path / "out", *sampler) == code
    study = ("study", "recovery", data, "--replicates", 1, "--workers", 1)
    assert run(*study, "--out", tmp_path / "study", *sampler) == code
    assert (tmp_path / "out" / "report.html").exists() and (tmp_path / "study" / "recovery.csv").exists()


@pytest.mark.usefixtures("no_figures")
def test_force_keeps_the_old_results_until_the_new_ones_are_whole(data, tmp_path, monkeypatch, capsys):
    out, fitted, sample, replace = tmp_path / "out", [], Fitting.posterior, os.replace
    command = ("analyze", data, "--out", out, "--model", "heuristic")

    def contents():
        return {path: path.read_bytes() for path in out.rglob("[!.]*.*")}

    def open_in_excel(source, target):
        if target.name == "misfits.csv":
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    assert run(*command) == 0
    (out / "trends.csv").write_text("of an earlier design")
    before = contents()
    monkeypatch.setattr(Fitting, "posterior", lambda *given: fitted.append(1) or sample(*given))
    with monkeypatch.context() as locked:
        locked.setattr(Path, "replace", open_in_excel)
        assert run(*command, "--seed", 2, "--force") == 2
    assert "misfits.csv: Permission denied. If another program" in capsys.readouterr().err
    assert contents() == before
    assert run(*command) == 2  # the old results are still finished ones, and protected

    assert run(*command, "--seed", 2, "--force") == 0
    assert len(fitted) == 1 and bh.load(out / "heuristic.nc").settings["seed"] == 2
    assert contents().keys() == before.keys() - {out / "trends.csv"}
    assert not list(out.rglob(".*"))
    assert all(path.read_bytes().startswith(codecs.BOM_UTF8) for path in out.glob("*.csv"))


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
