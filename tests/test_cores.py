"""With one core, no thread of ours is started, and the numerical libraries keep to one too."""

import os
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import bayes_hedge as bh
from bayes_hedge.analysis.comparison import loo_elpd
from bayes_hedge.cli.main import main
from bayes_hedge.support import progress
from bayes_hedge.support.run import Run, current_run
from bayes_hedge.support.threads import in_threads, side_by_side

SHORT = {"chains": 2, "tune": 20, "draws": 50}
pytestmark = pytest.mark.filterwarnings("ignore::bayes_hedge.FitWarning")  # such short fits do not converge


@pytest.fixture(scope="module")
def trials():
    return bh.simulate("exp2", seed=2, participants=3, n_trials=15)


@pytest.fixture(scope="module")
def saved(trials, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("fits") / f"{name}.nc" for name in ("standard", "heuristic")]
    for path in paths:
        bh.fit(trials, path.stem, seed=1, **SHORT).save(path)
    return list(map(str, paths))


@pytest.fixture
def started(monkeypatch):
    """The threads that are started, on a machine that seems to have four cores."""
    names, start = [], threading.Thread.start

    def noted(thread):
        if type(thread).__name__ != "TMonitor":  # tqdm's, which only sleeps
            names.append(thread.name)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", noted)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(4), raising=False)
    return names


@pytest.fixture
def library_threads(monkeypatch):
    """What BLAS and OpenMP may use while scores are judged. The first score is made to need a refit."""
    seen = set()

    def first_is_bad(pareto_k, _):
        seen.update(pool["num_threads"] for pool in threadpool_info() if pool["filepath"] in loaded)
        return np.arange(len(pareto_k)) == 0

    monkeypatch.setattr(loo_elpd, "bad_k", first_is_bad)
    loaded = {pool["filepath"] for pool in threadpool_info()}
    with threadpool_limits(2):
        yield seen


@pytest.mark.usefixtures("no_figures")
def test_an_analysis(trials, tmp_path, started, library_threads):
    tables = bh.analyze(trials, tmp_path, ["standard", "heuristic"], cores=1, **SHORT).tables
    assert tables["comparison"]["n_refit"].any() and tables["comparison_by_trial"]["n_refit"].any()
    assert {"model_frequencies", "bayes_factors"} <= tables.keys()
    assert started == [] and library_threads == {1}


def test_the_verdict(trials, started, library_threads, monkeypatch):
    monkeypatch.setattr("bayes_hedge.unlabelled.contenders", lambda _: [])
    bh.unlabelled_learning(trials, cores=1, **SHORT)
    assert started == [] and library_threads == {1}


@pytest.mark.parametrize("by", ["participant", "trial", "bayes-factor", "frequency"])
@pytest.mark.usefixtures("library_threads")
def test_the_compare_command_prints_the_same_on_one_core(saved, started, capsys, by):
    assert main(["compare", *saved, "--by", by, "--cores", "1"]) == 0
    assert started == []
    on_one = capsys.readouterr().out
    assert main(["compare", *saved, "--by", by]) == 0
    assert started and capsys.readouterr().out == on_one


def test_a_studys_replicate(trials, started, library_threads):
    models, criteria = ["standard", "heuristic"], ["loo", "bayes_factor"]
    bh.study.models(trials, models, truths=models[:1], criteria=criteria, replicates=1, workers=1, **SHORT)
    assert started == [] and library_threads == {1}


@pytest.mark.usefixtures("started")
def test_the_run_reaches_other_threads_and_ends_with_its_block():
    run = Run.checked(seed=7, cores=3, progress=False)
    with run.active():
        assert side_by_side(list, (current_run() for _ in "a"), cores=3) == [run]
        assert list(in_threads(lambda _: current_run(), "abcd", cores=3)) == [run] * 4
        assert Run.checked(seed=8) == Run(8, 3, False)
    assert current_run().cores == 4 and current_run().progress


@pytest.mark.usefixtures("library_threads")
def test_the_progress_switch_reaches_the_refits_and_the_mixture(saved, monkeypatch, capsys):
    monkeypatch.setattr(progress, "is_watched", lambda: True)
    monkeypatch.setattr(progress, "_DELAY", 0)
    for shown in (True, False):
        fits = list(map(bh.load, saved))
        with Run.checked(progress=shown).active():
            for table, label in ((bh.compare, "Refitting standard"), (bh.model_frequencies, "Fitting")):
                table(fits)
                written = capsys.readouterr().err
                assert label in written if shown else written == ""
