"""Every trial teaches, but only some answers count."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit, logsumexp

import bayes_hedge as bh
from bayes_hedge.analysis.checks.predictive import responses_at
from bayes_hedge.analysis.unlabelled.agreement_check import agreement_check
from bayes_hedge.analysis.unlabelled.twins import History
from bayes_hedge.cli.main import main
from bayes_hedge.engine.compiled import replay as compiled
from bayes_hedge.engine.replay import log_likelihoods, replay, simulate_responses
from bayes_hedge.reading.scoring import with_scored
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.identifiability import NO_EFFECT, unit_status
from bayes_hedge.specification.mixture import mixed
from tests.helpers import plain_hedge, random_trials
from tests.posteriors import posterior_of

LATE = {"phase": 2}
SHORT = {"seed": 1, "chains": 2, "tune": 60, "draws": 60, "progress": False}


def phased(trials):
    late = trials.sequences.place_in_block >= trials.sequences.place_in_block.max() // 2
    return trials.with_frame(trials.frame.assign(phase=1 + late))


def with_early_answers(trials, response):
    early = (trials.frame["phase"] == 1).to_numpy()
    return trials.with_responses(np.where(early, response, trials.sequences.response))


TRIALS = phased(random_trials(1, participants=6, length=24))
COUNTS = ((TRIALS.frame["phase"] == 2) & TRIALS.frame["response"].notna()).to_numpy()
SAID = TRIALS.frame["response"].fillna(0).to_numpy()


def total(chances):
    return np.log(np.where(SAID > 0, chances, 1 - chances))[COUNTS].sum()


def test_values_are_matched_as_a_filter_matches_them():
    frame = TRIALS.frame
    for scored, expected in [
        ({"Phase": "2.0"}, frame["phase"] == 2),
        ({"trial": range(3, 6), "block": 2}, frame["trial"].between(3, 5) & (frame["block"] == "2")),
        ({"label": None}, frame["label"].isna()),
        ({}, True),
    ]:
        found = with_scored(with_scored(TRIALS, LATE), scored).sequences.scored
        np.testing.assert_array_equal(found, expected & frame["response"].notna())
    assert with_scored(TRIALS, {"phase": [1, 2]}).fingerprint == TRIALS.fingerprint


@pytest.mark.parametrize(
    ("scored", "message"),
    [
        ({"phas": 2}, "Did you mean 'phase'.*participant, condition"),
        ({"phase": [2, 3]}, "No trial has '3' in the column 'phase'.*'1', '2'"),
        ({"phase": []}, "no value"),
        ({"phase": 2, "trial": 1}, "no answered trial has phase = 2 and trial = 1"),
        ({"response": 1}, "the answer itself"),
        ("phase=2", "maps a column"),
    ],
)
def test_what_cannot_be_scored_is_refused(scored, message):
    with pytest.raises(bh.InputError, match=message):
        with_scored(TRIALS, scored)


def test_a_column_goes_by_the_files_name_and_never_silently_by_other_values():
    frame = bh.simulate("exp1", seed=1, participants=1, n_trials=12).frame.drop(columns="block")
    trials = bh.read_trials(frame.rename(columns={"trial": "step"}), columns={"trial": "step"})
    assert with_scored(trials, {"step": 3}).scored == {"trial": ("3",)}
    runs = frame.assign(run=1 + (frame["trial"] > 6), trial=(frame["trial"] - 1) % 6 + 1)
    with pytest.warns(bh.DataWarning, match="numbered afresh"):
        with_scored(bh.read_trials(runs, columns={"run": "run"}), {"trial": 3})
    coded = frame.filter(regex="^opinion_|^label$|^response$").replace({-1: 1, 1: 2})
    with pytest.raises(bh.InputError, match="recoded"):
        with_scored(bh.read_trials(frame.assign(**coded), coding=[1, 2]), {"label": 1})


def test_maximum_likelihood_learns_from_every_trial_and_counts_only_some():
    held = {"eta": 0.7, "alpha": 0.4}
    table = bh.fit_mle(TRIALS, fixed=held, lapse=0.1, scored=LATE, progress=False)
    assert table["log_likelihood"].sum() == pytest.approx(total(plain_hedge(TRIALS, **held, lapse=0.1)[0]))
    table = bh.fit_mle(TRIALS, "standard", lapse=0.1, scored=LATE, progress=False)
    n = pd.Series(COUNTS).groupby(TRIALS.frame["participant"]).sum().to_numpy()
    assert list(table["n_responses"]) == list(n) and not table["n_left_out"].any()
    np.testing.assert_allclose(table["bic"], np.log(n) - 2 * table["log_likelihood"])
    assert set(bh.information_criteria(TRIALS, [table], scored=LATE)["n_responses"]) == {n.sum()}
    with pytest.raises(bh.InputError, match=r"scored on other answers \(phase = 2\)"):
        bh.information_criteria(TRIALS, [table])


def test_an_unscored_answer_is_still_the_last_answer():
    last = TRIALS.frame.groupby(["participant", "block"])["response"].transform(lambda r: r.ffill().shift())
    votes = TRIALS.frame.filter(like="opinion_").sum(axis=1)
    expected = total(0.05 + 0.9 * expit(0.5 * votes + 1.5 * last.fillna(0)))
    held = {"weight": 0.5, "repeat": 1.5}
    table = bh.fit_mle(TRIALS, "majority+repeat", fixed=held, lapse=0.1, scored=LATE, progress=False)
    assert table["log_likelihood"].sum() == pytest.approx(expected)


@pytest.mark.parametrize("simulate", [simulate_responses, compiled.simulate_responses])
def test_replicates_follow_on_from_the_unscored_answers(simulate):
    trials = with_scored(with_early_answers(TRIALS, -1), LATE)
    learner, sequences = bh.model("majority+repeat").for_trials(trials).learner, trials.sequences
    values = {name: np.full((6, 8), value) for name, value in {"weight": 0, "repeat": 30, "lapse": 0}.items()}
    found = simulate(learner, sequences, values, np.random.default_rng(0), sequences.scored)
    assert (found[sequences.answered] == -1).all() and not found[~sequences.answered].any()


def test_the_mixture_weighs_its_members_by_the_scored_answers():
    trials = with_scored(TRIALS, LATE)
    members = [build_hierarchy(trials, bh.model(f"standard+fixed:eta={eta}", lapse=0.1)) for eta in (0.2, 2)]
    hierarchy = mixed(members, trials)
    learner, sequences = hierarchy.model.learner, hierarchy.trials.sequences
    values = {name: np.ones((6, 1)) for name in learner.odds} | {"lapse": np.zeros((6, 1))}
    found = log_likelihoods(learner, sequences, values, replay(learner, sequences, values)).sum()
    chances = [plain_hedge(TRIALS, eta, lapse=0.1)[0] for eta in (0.2, 2)] + [0.5]
    each = [np.bincount(sequences.unit, np.log(np.where(SAID > 0, c, 1 - c)) * COUNTS) for c in chances]
    assert found == pytest.approx((logsumexp(each, axis=0) - np.log(3)).sum())


def test_only_scored_answers_identify_a_parameter():
    trials = with_scored(TRIALS, {"trial": 1})
    assert (unit_status(trials, bh.model("standard").for_trials(trials))["eta"] == NO_EFFECT).all()


def test_checks_see_only_the_scored_answers():
    fit = posterior_of(with_scored(TRIALS, LATE), draws=20)
    assert bh.Fit.calibration(fit)["n"].sum() == COUNTS.sum()
    table = bh.Fit.check_predictions(fit)
    assert table["n"][table["statistic"] == "says +1, by pattern and time"].sum() == COUNTS.sum()
    drawn = responses_at(fit.trials, fit.model.learner, fit.unit_draws(), np.random.default_rng(0))
    assert (drawn[~COUNTS] == SAID[~COUNTS, None]).all()


def test_the_checks_without_a_model_see_only_the_scored_answers():
    trials = with_scored(TRIALS, LATE)
    assert len(agreement_check(trials).lead) == (COUNTS & TRIALS.sequences.disputed).sum()
    probe = bh.simulate("probe", seed=1, participants=2)
    first = with_scored(probe, {"block": probe.frame["block"][0]})
    rows = [[one.last_row for one in History(own).on_probes()] for own in (probe, first)]
    assert rows[1] == [row for row in rows[0] if first.sequences.scored[row]] != rows[0]


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bayes_hedge.errors.FitWarning")
def test_a_fit_counts_the_same_answers_everywhere_and_after_saving(tmp_path):
    fit = bh.fit(TRIALS, "standard", scored=LATE, **SHORT)
    fit.save(tmp_path / "fit.nc")
    loaded = bh.load(tmp_path / "fit.nc")
    np.testing.assert_array_equal(loaded.counted, COUNTS)
    assert loaded.trials.scored == {"phase": ("2",)} and not loaded.left_out.any()
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as saved:
        assert saved.attrs["bayes_hedge_format"] == 4  # an earlier release would count every answer
    # To a rule that never reads them, unscored answers might as well be missing.
    missing = bh.fit(with_early_answers(TRIALS, 0), "standard", **SHORT)
    for by in ("participant", "trial"):
        pd.testing.assert_frame_equal(bh.compare([loaded], by=by), bh.compare([missing], by=by))
    everything = replace(fit, hierarchy=replace(fit.hierarchy, trials=TRIALS))
    with pytest.raises(
        bh.InputError, match=rf"different answers: {COUNTS.sum()} \(phase = 2\) and \d+ \(all\)"
    ):
        bh.compare({"late": fit, "all": everything})
    with pytest.raises(bh.InputError, match="different answers"):
        bh.unlabelled_learning(TRIALS, [fit])


@pytest.mark.thorough
def test_a_pymc_model_observes_only_the_scored_answers(interpreted):
    import pymc as pm

    assert list(bh.build_model(TRIALS, "heuristic", scored=LATE).coords["row"]) == list(
        np.flatnonzero(COUNTS)
    )
    with pm.Model() as built:
        values = {"eta": pm.math.exp(pm.Flat("log_eta")), "lapse": 0.1}
        bh.add_likelihood(TRIALS, "delusional", values, fixed={"alpha": 0.4}, scored=LATE)
    expected = total(plain_hedge(TRIALS, 0.7, 0.4, 0.1)[0])
    assert built.compile_logp()({"log_eta": np.log(0.7)}) == pytest.approx(expected)


def test_the_command_line(tmp_path):
    TRIALS.frame.to_csv(tmp_path / "trials.csv", index=False)
    flags = ["--scored", "phase=2", "--fixed", "eta=0.7,alpha=0.4", "--lapse", "0.1"]
    assert main(["mle", str(tmp_path / "trials.csv"), *flags, "--out", str(tmp_path / "mle.csv")]) == 0
    table = pd.read_csv(tmp_path / "mle.csv")
    assert table["log_likelihood"].sum() == pytest.approx(total(plain_hedge(TRIALS, 0.7, 0.4, 0.1)[0]))
    assert table["model"][0] == "delusional+fixed:eta=0.7+fixed:alpha=0.4"
