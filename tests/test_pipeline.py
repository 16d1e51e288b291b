import html
import pickle
import re
import threading
from functools import partial

import matplotlib as mpl
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge import pipeline
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.report.folder import ReportFolder
from bayes_hedge.report.registry import REGISTRY
from bayes_hedge.results import Registry, Results
from bayes_hedge.specification import lineup
from bayes_hedge.specification.hierarchy import build_hierarchy

MODELS = ("delusional", "standard")
SEED = 41


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    trials, out = bh.simulate("exp2", seed=2, participants=3, n_trials=25), tmp_path_factory.mktemp("out")
    bh.fit(trials, "standard", seed=SEED).save(out / "standard.nc")  # so that one is reused, and one is new
    return trials, bh.analyze(trials, out, MODELS, seed=SEED, cores=2), out


def test_every_fit_holds_the_one_trial_table(analysis):
    trials, results, _ = analysis
    assert results.trials is trials
    assert [fit.trials is trials for fit in results.fits.values()] == [True, True]


def test_the_one_seed_reaches_the_fits_and_the_tables(analysis):
    trials, results, _ = analysis
    fit = results.fits["delusional"]
    assert list(results.tables["diagnostics"]["seed"]) == [SEED, SEED]
    for stem, compute in {
        "final_trust": fit.final_trust,
        "trust_contrasts": fit.trust_contrasts,
        "predictive_checks": fit.check_predictions,
        "calibration": fit.calibration,
        "bayes_factors": lambda seed: bh.bayes_factors([fit], seed)[["log_marginal_likelihood"]].head(1),
        "likelihood_ratio_test": lambda seed: bh.likelihood_ratio_test(trials, seed=seed)[["null_mean"]],
    }.items():
        same, other = (compute(seed=seed).select_dtypes("number") for seed in (SEED, SEED + 1))
        found = results.rows(stem, model="delusional")[same.columns].head(len(same)).reset_index(drop=True)
        pd.testing.assert_frame_equal(found, same, obj=stem)
        assert not same.equals(other), stem


def test_the_index_lists_every_file_once(analysis):
    out = analysis[2]
    listed = re.findall(r'href="\./([^"]+)"', (out / "index.html").read_text(encoding="utf-8"))
    written = [path.relative_to(out).as_posix() for path in out.rglob("*.*") if path.suffix != ".pdf"]
    assert sorted([*listed, "index.html"]) == sorted(written) and listed[0] == "report.html"


def test_the_tables_are_a_dict_in_the_released_order_and_survive_pickling(analysis):
    results = analysis[1]
    assert type(results.tables) is dict
    assert list(results.tables)[2:6] == [
        f"comparison{by}" for by in ("", "_by_condition", "_by_trial", "_by_trial_and_condition")
    ]
    copy = pickle.loads(pickle.dumps(results))
    assert list(copy.tables) == list(results.tables) and copy.skipped == results.skipped
    assert copy.rows("group").equals(results.tables["group"])


def test_a_table_asked_for_alone_needs_no_other_step(analysis):
    results, asked = analysis[1], []

    def noted(stem, given):
        asked.append(stem)
        return REGISTRY.tables[stem](given)

    registry = REGISTRY._replace(tables={stem: partial(noted, stem) for stem in REGISTRY.tables})
    alone = Results(results.fits, run=results.run, tables=registry)
    for stem in ("information_criteria", "control_gains", "information_criteria"):
        pd.testing.assert_frame_equal(alone.rows(stem), results.rows(stem))
    assert asked == ["information_criteria", "control_gains", "comparison"]


def test_only_the_calling_thread_touches_matplotlibs_settings_and_it_puts_them_back(analysis, monkeypatch):
    done, writers, drawers, write = analysis[1], set(), set(), mpl.RcParams.__setitem__

    def noted(settings, name, value):
        writers.add(threading.current_thread())
        write(settings, name, value)

    def draw(results):
        drawers.add(threading.current_thread())
        return REGISTRY.figures["likelihood_surface"](results)

    registry = Registry({s: lambda _, s=s: done.table(s) for s in REGISTRY.tables}, {"surface": draw})
    monkeypatch.setattr(pipeline, "REGISTRY", registry)
    monkeypatch.setattr(mpl.RcParams, "__setitem__", noted)
    with mpl.rc_context({"font.size": 31}):
        before = dict.copy(mpl.rcParams)
        figures = pipeline.complete(Results(done.fits, run=done.run, tables=registry))
        assert dict.copy(mpl.rcParams) == before
    assert writers == {threading.current_thread()} and not drawers & writers
    assert figures == {"surface": done.figure("likelihood_surface")}


def test_another_page_called_index_is_left_alone(analysis, tmp_path):
    (tmp_path / "index.html").write_text("the task")
    ReportFolder(tmp_path, True, []).publish(analysis[1], {})
    assert (tmp_path / "index.html").read_text() == "the task"
    assert "./group.csv" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_reports_call_gives_the_same_files_even_on_one_core(analysis, monkeypatch):
    out = analysis[2]
    page = (out / "report.html").read_text(encoding="utf-8")
    monkeypatch.setattr(bh, "analyze", partial(bh.analyze, cores=1))
    exec(html.unescape(re.search(r'id="command">(.*?)</pre>', page, re.DOTALL)[1]), {})
    again = out.with_name(f"{out.name}-again")
    for path in (*out.glob("*.csv"), *out.glob("figures/*")):
        assert (again / path.relative_to(out)).read_bytes() == path.read_bytes(), path.name


def test_models_and_a_lineup_exclude_each_other(tmp_path):
    trials = bh.simulate("exp2", seed=2, participants=1)
    with pytest.raises(bh.InputError, match="not both"):
        bh.analyze(trials, tmp_path, ["standard"], lineup="paper")
    with pytest.raises(bh.InputError, match="Did you mean 'paper'"):
        bh.analyze(trials, tmp_path, lineup="papers")


@pytest.mark.slow
def test_the_default_lineup_finds_people_who_follow_no_hedge_and_keeps_the_papers_analysis(
    tmp_path, caplog, monkeypatch
):
    # The release's test runs the whole lineup. This one needs fits that converge, so it takes fewer.
    monkeypatch.setattr(lineup, "_HEDGES", ())
    monkeypatch.setattr(lineup, "_RIVALS", ("majority", "accuracy", "consensus"))
    design = bh.Design(
        {"honest": 150, "liar": 150},
        1,
        10,
        40,
        source_noise={"honest": 150, "liar": 40},
        lying_sources=["liar"],
    )
    trials = bh.simulate(design, "accuracy+side", seed=1, side=0.8)
    with caplog.at_level("INFO", "bayes_hedge"):
        results = bh.analyze(trials, tmp_path)
    paper = {"delusional", "standard", "heuristic"}
    assert results.tables["comparison"]["model"][0] == "accuracy+controls"
    assert set(results.tables["paper_comparison"]["model"]) == paper | {"coin flip"}
    assert set(results.tables["mle"]["model"]) == paper and len(results.fits) == 5
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "consensus model with habits was left out, because on these trials it makes the same" in page
    assert "theory-free predictor" in page and "paper’s models alone" in page
    assert "(5 of 5, " in caplog.text and " left)" in caplog.text
    hierarchies = [build_hierarchy(trials, bh.model(name)) for name in results.fits]
    assert list(ReportFolder(tmp_path, True, []).claim(hierarchies, Sampling.checked(1, {}))) == list(
        results.fits
    )
