"""Quick analyses: what they mark, when they spend more, and how a full one goes on from them."""

import io
import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge import plots
from bayes_hedge.analysis import close_calls
from bayes_hedge.analysis.unlabelled import verdict
from bayes_hedge.batch import Batch
from bayes_hedge.cli.main import main
from bayes_hedge.inference import fitting
from bayes_hedge.inference.convergence import Convergence, short_run
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.posteriors import posterior_of

TRIALS = bh.simulate(bh.Design(label_rates=(0.25, 1), participants=6, n_trials=60), seed=1)
MODELS, HEDGES = ["delusional", "heuristic"], ("delusional+controls", "standard+controls")
SHORT = Convergence(0, 1.2, 20.0, 20.0, problems=(short_run(),))


def made_up(name, elpd, **options):
    """A short run that gives every participant a twelfth of this score."""
    fit = posterior_of(TRIALS, name, convergence=SHORT, **{"draws": 20, **options})
    fit.data["log_likelihood"]["responses"].values[:] = elpd / 12
    return fit


@pytest.fixture
def nothing_is_close(monkeypatch):
    monkeypatch.setattr(close_calls, "_DOUBT", 0.0)
    monkeypatch.setattr(close_calls, "_UNCLEAR", (0, 0))


@pytest.mark.usefixtures("no_figures", "nothing_is_close")
def test_a_full_analysis_goes_on_from_a_quick_one_and_ends_as_it_would_alone(tmp_path, monkeypatch):
    quick = bh.analyze(TRIALS, tmp_path / "a", MODELS, quick=True, cores=2)
    assert quick.provisional and not quick.unconverged and not quick.tables["comparison"]["converged"].all()
    assert "quick" in quick.skipped["bayes_factors"][0] and "quick=True" in quick.command
    for page in ("report.html", "index.html"):
        text = (tmp_path / "a" / page).read_text(encoding="utf-8")
        assert "Provisional" in text and "NOT CONVERGED" not in text
    saved = bh.load(tmp_path / "a" / "delusional.nc")
    assert not saved.converged and "Provisional" in repr(saved)
    assert "Provisional" in plots.group_posteriors([saved]).get_suptitle()

    alone = bh.analyze(TRIALS, tmp_path / "b", MODELS, cores=1)
    monkeypatch.setattr(fitting, "sample_briefly", None)
    full = bh.analyze(TRIALS, tmp_path / "a", MODELS, cores=2)
    assert all(fit.converged and fit.data.equals(alone.fits[name].data) for name, fit in full.fits.items())
    assert bh.load(tmp_path / "a" / "delusional.nc").converged and not list((tmp_path / "a").rglob(".*"))
    assert "Provisional" not in (tmp_path / "a" / "report.html").read_text(encoding="utf-8")
    with pytest.raises(bh.InputError, match="force"):
        bh.analyze(TRIALS, tmp_path / "a", MODELS, quick=True)
    assert not bh.analyze(TRIALS, tmp_path / "a", MODELS, quick=True, force=True).provisional


@pytest.mark.usefixtures("no_figures", "nothing_is_close")
def test_only_the_same_trials_may_replace_provisional_results_unasked(tmp_path):
    bh.analyze(TRIALS, tmp_path, "heuristic", quick=True)
    with pytest.raises(bh.InputError, match="force"):
        bh.analyze(bh.simulate("exp2", seed=1, participants=2), tmp_path, "standard")
    with pytest.raises(bh.InputError, match="not a fit of these data with these settings"):
        bh.analyze(TRIALS, tmp_path, "heuristic", seed=2)


def test_a_short_run_scores_nearly_as_a_full_one_does(small_trials, small_fits):
    hierarchies = [build_hierarchy(small_trials, bh.model(name)) for name in small_fits]
    short = Batch(hierarchies).fit(Sampling(1).shortly(), {}, lambda _: ())
    assert not any(fit.converged for fit in short.values())
    found, expected = (bh.compare(fits).set_index("model")["elpd"] for fits in (short, small_fits))
    assert (found - expected).abs().max() < 1


def test_only_a_close_call_is_run_on(small_trials, caplog):
    hierarchies = [build_hierarchy(small_trials, bh.model(name)) for name in ("standard", "heuristic")]
    with caplog.at_level(logging.INFO, "bayes_hedge"):
        fits = Batch(hierarchies).fit(Sampling.checked(1, {}, quick=True), {}, lambda _: ["standard"])
    assert fits["standard"].data.equals(bh.fit(small_trials, "standard", seed=1).data)
    assert fits["heuristic"].is_provisional and "Running on with standard" in caplog.text


@pytest.mark.parametrize(
    "fault", ["none", "one chain fits worse", "one chain never moves", "behind its partner"]
)
def test_a_stuck_run_is_found(fault):
    fits = {
        "delusional": made_up("delusional", -130 if "behind" in fault else -103),
        "standard": made_up("standard", -100),
    }
    data = fits["delusional"].data
    if "worse" in fault:
        data["log_likelihood"]["responses"].values[0] -= 2
    if "never" in fault:
        data["posterior"]["log_eta_sd"].values[1] = 0.5
    assert set(close_calls.stuck_fits(fits)) == (set() if fault == "none" else {"delusional"})


def test_a_stuck_run_is_never_reported(small_trials, monkeypatch):
    def stuck(cohort, sampling, sample=fitting.sample_briefly):
        draws = sample(cohort, sampling)
        draws.chains.group[0] = draws.chains.group[0, 0]
        return draws

    monkeypatch.setattr(fitting, "sample_briefly", stuck)
    hierarchy = build_hierarchy(small_trials, bh.model("standard"))
    assert Batch([hierarchy]).fit(Sampling(1).shortly(), {}, lambda _: ())["standard"].converged


@pytest.mark.parametrize(
    ("gain", "p", "is_close"),
    [(4.5, 0.01, True), (3, 0.01, True), (9, 0.01, False), (-3, 0.01, False), (4.5, 0.5, False)],
)
def test_a_verdict_is_close_if_a_little_more_or_less_gain_would_change_it(monkeypatch, gain, p, is_close):
    monkeypatch.setattr(verdict.AgreementCheck, "p_value", lambda *_: p)
    fits = dict(zip(HEDGES, (made_up(HEDGES[0], gain - 50), made_up(HEDGES[1], -50)), strict=True))
    assert list(close_calls.behind_a_close_verdict(fits, 1)) == (list(HEDGES) if is_close else [])
    overall = verdict.verdict_table(TRIALS, fits, Sampling(1).shortly()).iloc[0]
    assert overall["provisional"] and (overall["verdict"] == "yes") == (gain > 4 and p < 0.05)
    failed = fits | {HEDGES[1]: replace(fits[HEDGES[1]], convergence=replace(SHORT, problems=("Bad.",)))}
    overall = verdict.verdict_table(TRIALS, failed, Sampling(1).shortly()).iloc[0]
    assert overall["verdict"] == "undecided" and not overall["provisional"]


@pytest.mark.parametrize(("lead", "is_close"), [(0.5, False), (4.5, True), (20, False)])
def test_the_best_model_is_close_if_its_lead_is_nearly_clear_or_barely(lead, is_close):
    fits = {"standard": made_up("standard", lead - 50, pooling="all"), "heuristic": made_up("heuristic", -50)}
    assert set(close_calls.behind_other_close_answers(fits)) == (set(fits) if is_close else set())


@pytest.mark.parametrize(("sds", "is_close"), [(0, False), (2, True), (5, False)])
def test_a_difference_between_conditions_is_close_near_the_end_of_its_interval(sds, is_close):
    means = np.column_stack([np.zeros(400), 0.1 * np.random.default_rng(0).normal(sds, 1, 400)])
    fits = {"standard": made_up("standard", -50, draws=400, group={"log_eta_mean": means})}
    assert list(close_calls.behind_other_close_answers(fits)) == (["standard"] if is_close else [])


def test_quick_is_refused_where_it_cannot_be(tmp_path):
    with pytest.raises(bh.InputError, match="joint method has no short runs"):
        bh.analyze(TRIALS, tmp_path, quick=True, method="joint")
    with pytest.raises(bh.InputError, match="True or False"):
        bh.unlabelled_learning(TRIALS, quick="no")


@pytest.mark.slow
def test_the_demo_gives_the_whole_verdict(tmp_path, capsys):
    assert main(["demo", "--quick", "--out", str(tmp_path)]) == 0
    assert "Provisional" in capsys.readouterr().out
    overall = pd.read_csv(tmp_path / "unlabelled_learning.csv").iloc[0]
    assert overall[["verdict", "model", "provisional"]].tolist() == ["yes", HEDGES[0], True]


@pytest.mark.thorough
@pytest.mark.usefixtures("nothing_is_close")
def test_the_command_marks_a_quick_verdict_and_strict_refuses_it(tmp_path, capsys):
    TRIALS.frame.to_csv(tmp_path / "data.csv", index=False)
    assert main(["unlabelled", str(tmp_path / "data.csv"), "--quick", "--strict"]) == 3
    printed = capsys.readouterr()
    assert "Provisional" in printed.err and pd.read_csv(io.StringIO(printed.out))["provisional"].all()
