import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_hedge as bh
from bayes_hedge.analysis.labels import baseline_of
from bayes_hedge.inference import storage
from bayes_hedge.inference.compaction import shortened
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.support import compatibility
from bayes_hedge.trials.table import Trials
from tests.helpers import MODELS, random_trials

SAVED = sorted((Path(__file__).parents[1] / "data").glob("format_*.nc"))
NAMES = ["=1+1", "<b>", "$x_$", "a/b", "NA", "参加者", "007", "7"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    frame = random_trials(0, participants=8, length=20, missed=0).frame.rename(
        columns={"opinion_s0": "opinion_a/b"}
    )
    who = frame["participant"].str[1:].astype(int)
    frame = frame.assign(
        participant=np.array(NAMES)[who], condition=np.array(NAMES[3:5])[who % 2], age=who**2, note="参/加"
    )
    trials = bh.read_trials(bh.simulate(Trials(frame), "standard", seed=1).frame)
    fit = bh.fit(
        trials, "standard+bias:a/b", seed=1, covariates="age", priors={"lapse": "Beta(1, 9)"}, draws=500
    )
    path = tmp_path_factory.mktemp("fits") / "fit.nc"
    fit.save(path)
    return fit, path


def test_a_loaded_fit_is_the_saved_one(saved):
    fit, path = saved
    loaded = bh.load(path)
    assert loaded.data.equals(fit.data)
    assert loaded.data["posterior"]["participant"].to_numpy().tolist() == NAMES
    assert (loaded.convergence, loaded.settings, loaded.versions) == (
        fit.convergence,
        fit.settings,
        fit.versions,
    )
    assert loaded.model.describe() == fit.model.describe()
    pd.testing.assert_frame_equal(loaded.trials.frame, fit.trials.frame, check_dtype=False)
    for method in ("summary", "contrasts", "participants", "trust", "check_predictions"):
        pd.testing.assert_frame_equal(getattr(loaded, method)(), getattr(fit, method)(), check_dtype=False)
    pd.testing.assert_frame_equal(bh.bayes_factors([loaded]), bh.bayes_factors([fit]))


def test_a_file_takes_under_four_bytes_a_draw_and_holds_no_score(small_fits, tmp_path):
    small_fits["delusional"].save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc") as file:
        assert "eta_score" not in file["posterior"] and np.isnan(file["bayes_hedge/eta_score"]).mean() > 0.99
        for name in ("posterior/eta", "posterior/lapse", "log_likelihood/responses"):
            assert file[name].dtype == float and file[name].id.get_storage_size() < 4 * file[name].size


def test_scores_that_the_values_cannot_give_back_are_kept(tmp_path):
    """This prior rounds many values onto 1, and p2 was in only one of the conditions."""
    frame = random_trials(1, participants=5, length=8).frame
    trials = Trials(
        frame.assign(participant="p" + (frame["participant"].str[1:].astype(int) // 2).astype(str))
    )
    priors = {"logit_forgetting_mean": "Normal(35, 3)"}
    fit = bh.fit(trials, "standard+forgetting", pooled="all", priors=priors, seed=1, draws=500)
    draws = fit.data["posterior"]
    assert trials.within and (draws["forgetting"] == 1).any() and draws["eta"].isnull().any()
    assert np.isfinite(draws["forgetting_score"]).all()
    fit.save(tmp_path / "fit.nc")
    assert bh.load(tmp_path / "fit.nc").data.equals(fit.data)


def test_shortening_is_single_precision_without_its_limits():
    values = np.random.default_rng(0).normal(0, 100, 1000)
    assert np.array_equal(shortened(values), values.astype(np.float32))
    extremes = np.array([0, 1e-300, -1e300, -np.inf, np.nan])
    np.testing.assert_allclose(shortened(extremes), extremes, rtol=1e-7)


def test_arviz_opens_the_file(saved):
    with compatibility.importing_arviz():
        import arviz

    opened = arviz.from_netcdf(saved[1])
    assert np.array_equal(opened["posterior"]["eta"], saved[0].data["posterior"]["eta"])


def test_every_format_version_has_a_file_from_each_stack():
    versions = range(1, storage.FORMAT_VERSION + 1)
    assert {path.name for path in SAVED} == {
        f"format_{v}_pymc{stack}.nc" for v in versions for stack in (5, 6)
    }


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_files_of_every_format_version_open_whole(path):
    fit = bh.load(path)
    assert fit.trials.simulated and fit.converged
    assert fit.versions["pymc"][0] == path.stem[-1]
    # The data, the model and the draws must still fit together.
    group, rng = fit.group_draws()[::100], np.random.default_rng(0)
    integrator = Integrator.around(Cohort.of(fit.hierarchy, fit.counted), group, None, rng)
    assert np.median(np.abs(integrator(group, 4096) - fit.participant_log_likelihood()[::100])) < 0.05
    assert bh.compare([fit], by="trial")["model"].tolist() == ["delusional", baseline_of(fit.trials)]
    assert len(fit.trust()) == 3 * len(fit.trials)
    assert fit.summary()["converged"].all()


@pytest.mark.parametrize("stack", [5, 6])
def test_a_released_within_design_keeps_the_likelihood_of_each_unit(stack, tmp_path):
    old = bh.load(Path(__file__).parents[1] / "release" / "recorded" / f"within_pymc{stack}.nc")
    apart = replace(Cohort.of(old.hierarchy, old.counted), owner=np.arange(len(old.trials.units)))
    group = old.group_draws()[::50]
    fresh = Integrator.around(apart, group, None, np.random.default_rng(0))(group, 4096)
    assert old.unit_log_likelihood[::50] == pytest.approx(fresh, abs=0.05)
    old.save(tmp_path / "again.nc")
    again = bh.load(tmp_path / "again.nc")
    assert again.data.equals(old.data) and np.array_equal(again.unit_log_likelihood, old.unit_log_likelihood)


def test_saving_neither_overwrites_nor_leaves_half_a_file(saved, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_text("earlier")
    with pytest.raises(bh.InputError, match="already exists"):
        saved[0].save(path)

    def interrupted(scratch, _):
        scratch.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr("pathlib.Path.write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        saved[0].save(path, force=True)
    assert [(item.name, item.read_text()) for item in tmp_path.iterdir()] == [("fit.nc", "earlier")]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("absent", "no file"),
        ("text", "not a fit"),
        ("foreign", "netCDF file, but not a fit"),
        ("truncated", "damaged"),
        ("newer", "format version 99.*Upgrade"),
        ("altered", "checksum"),
    ],
)
def test_a_bad_file_gets_a_clear_message(saved, tmp_path, fault, message):
    path = tmp_path / "fit.nc"
    if fault == "text":
        path.write_text("participant,response\n")
    elif fault == "foreign":
        xr.Dataset({"x": ("i", [1.0])}).to_netcdf(path, engine="h5netcdf")
    elif fault == "truncated":
        path.write_bytes(saved[1].read_bytes()[:50_000])
    elif fault != "absent":
        with h5py.File(shutil.copy(saved[1], path), "r+") as file:
            if fault == "newer":
                file.attrs["bayes_hedge_format"] = 99
            else:
                file["posterior/eta"][0, 0, 0] = 1.0
    with pytest.raises(bh.InputError, match=message):
        bh.load(path)


def test_loading_never_runs_a_users_learner(tmp_path):
    source, witness = tmp_path / "mine.py", tmp_path / "ran"
    source.write_text((MODELS / "delta_rule.py").read_text() + f"\nopen({str(witness)!r}, 'w').close()\n")
    fit = bh.fit(bh.simulate("exp2", source, seed=1, participants=2, n_trials=12), source, seed=1)
    fit.save(tmp_path / "fit.nc")
    witness.unlink()

    loaded = bh.load(tmp_path / "fit.nc")
    assert loaded.summary().equals(fit.summary())
    # Without the rule, scores and the marginal likelihood come from the stored draws alone, with no refit.
    without, known = (bh.compare([one]).set_index("model").loc["delta_rule"] for one in (loaded, fit))
    assert without["n_refit"] == 0 and without["max_pareto_k"] == known["max_pareto_k"]
    error = np.hypot(without["mc_error"], known["mc_error"]) if known["n_refit"] else 0
    assert abs(without["elpd"] - known["elpd"]) <= 4 * error
    without, known = (bh.bayes_factors([one]).set_index("model").loc["delta_rule"] for one in (loaded, fit))
    gap = without["log_marginal_likelihood"] - known["log_marginal_likelihood"]
    assert abs(gap) < 4 * np.hypot(without["mc_error"], known["mc_error"]) < 0.15
    with pytest.raises(bh.InputError, match="learner="):
        loaded.trust()
    assert not witness.exists()

    whole = bh.load(tmp_path / "fit.nc", learner=source)
    assert whole.trust().equals(fit.trust()) and bh.compare([whole]).equals(bh.compare([fit]))
    source.write_text(source.read_text().replace('p["weight"] *', '2 * p["weight"] *'))
    with pytest.raises(bh.InputError, match="another learner"):
        bh.load(tmp_path / "fit.nc", learner=source)
