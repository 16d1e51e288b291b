import json

import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.reuse.pilot import Pilot
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.study.power_plans import ContrastPower
from bayes_hedge.study.setting import Setting
from tests.posteriors import BAD, posterior_of

AGES = [20.0, 31, 45, 28, 60, 39]
DESIGN = bh.Design(label_rates={"a": 1, "b": 1}, participants=3, n_trials=12, unanimous=False)
TRIALS = bh.simulate(DESIGN, "standard", seed=1, covariates={"age": AGES})
# The first half of the draws puts a above b, and the second half below.
UNSURE = {"log_eta_mean": np.repeat([[1.0, -3], [-3, 1]], 10, axis=0), "log_eta_sd": 0.1}
HERE = {"seed": 1, "workers": 1, "replicates": 2}


def fit_of(trials=TRIALS, model="standard", **settings):
    return bh.Fit.of(posterior_of(trials, model, draws=20, **settings))


FIT = fit_of(group=UNSURE, units={"lapse": np.arange(6)[:, None] / 10})


def test_each_simulated_study_takes_one_draw_of_the_group():
    found = set()
    for seed in range(12):
        truth = bh.simulate(FIT, participants=40, n_trials=1, seed=seed).true_parameters
        logs = np.log(truth["eta"]).groupby(truth["condition"])
        assert logs.std().tolist() == pytest.approx([0.1, 0.1], abs=0.05)
        found.add(tuple(logs.mean().round()))
        assert set(truth["lapse"][truth["condition"] == "b"]) == {0.3, 0.4, 0.5}
    assert found == {(1, -3), (-3, 1)}


def test_a_fit_as_the_design_gives_its_trials():
    simulated = bh.simulate(FIT, seed=1)
    assert simulated.frame["stimulus"].equals(TRIALS.frame["stimulus"])
    assert "6 simulated participants" in simulated.notes[1] and "uncertainty is carried" in simulated.notes[1]
    assert bh.simulate(FIT, "delusional", seed=1).frame.equals(bh.simulate(TRIALS, seed=1).frame)


def test_a_pilot_with_one_condition_serves_another_design():
    pilot = fit_of(bh.read_trials(TRIALS.frame.assign(condition="pilot")))
    simulated = bh.simulate("exp2", pilot, participants=2, n_trials=6, seed=1)
    assert simulated.conditions == ("M=F", "M=N") and "same kind of people" in simulated.notes[2]


def test_covariates_keep_the_pilots_meaning():
    fit = fit_of(covariates="age", group={"log_eta_mean": -1, "log_eta_sd": 1e-9, "log_eta_effect": 0.5})
    ages = np.array([70.0, 72, 75, 71, 80, 90])
    simulated = bh.simulate(DESIGN, fit, covariates={"age": ages}, seed=1)
    expected = -1 + 0.5 * (ages - np.mean(AGES)) / np.std(AGES, ddof=1)
    assert np.log(simulated.true_parameters["eta"]).to_numpy() == pytest.approx(expected)
    # A fit of these people centres on their own age, so recovery must look for other group values.
    group = Pilot.of(fit, simulated).group_values(build_hierarchy(simulated, fit.model))
    assert group[0] == pytest.approx([expected.mean(), expected.mean(), 1e-9, expected.std(ddof=1)])
    with pytest.raises(bh.InputError, match="covariate 'age'"):
        bh.simulate(DESIGN, fit)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (DESIGN, {"eta": 1, "spread": 0.5}, "eta and spread cannot be set"),
        ("exp2", {}, "nothing of people in the condition 'M=F'"),
        ("quiz", {}, "The fit is to one of two answers"),
        (bh.Design(label_rates={"a": 1, "b": 1}, within=True), {}, "take several conditions"),
    ],
)
def test_what_a_pilot_cannot_tell_is_refused(design, options, message):
    with pytest.raises(bh.InputError, match=message):
        bh.simulate(design, FIT, **options)
    with pytest.raises(bh.InputError, match=message):
        bh.study.power(design, FIT, against="majority", **options)


def test_a_doubtful_pilot_is_said_to_be():
    with pytest.warns(bh.FitWarning, match="did not converge"):
        simulated = bh.simulate(fit_of(model="delusional", convergence=BAD), seed=1)
    assert "could not tell alpha" in simulated.notes[3]


def test_a_contrast_is_right_by_each_replicates_own_values(monkeypatch):
    def perfect_fit(self, trials, model, rng):
        means = np.log(trials.true_parameters["eta"]).groupby(trials.units["condition"]).mean()
        return fit_of(trials, group={"log_eta_mean": means.to_numpy()})

    monkeypatch.setattr(Setting, "fit", perfect_fit)
    setting, _ = Setting.split(FIT, {})
    plan = ContrastPower.checked(setting, Pilot.of(FIT, TRIALS), FIT.model, ("eta", "a", "b"))
    rows = [plan({}, np.random.default_rng(seed)).rows[0] for seed in range(8)]
    assert all(row["detected"] for row in rows) and {np.sign(row["difference"]) for row in rows} == {-1, 1}


def test_recovery_rests_on_the_posterior():
    study = bh.study.recovery(FIT, estimators="mle", **HERE)
    truths = study.results.query("parameter == 'median eta'")["true"]
    assert set(np.log(truths).round(6)) == {1, -3} and "uncertainty is carried" in repr(study)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bayes_hedge.errors.FitWarning")
def test_the_commands_take_a_saved_fit(tmp_path, capsys):
    path, other, short = tmp_path / "pilot.nc", tmp_path / "other.nc", "--chains 2 --tune 20 --draws 50"
    for seed, file in enumerate((path, other)):
        bh.fit(TRIALS, "standard", seed=seed, chains=2, tune=20, draws=50).save(file)
    TRIALS.frame.to_csv(tmp_path / "trials.csv", index=False)
    running = f"--replicates 1 --workers 1 {short} --out {tmp_path}"
    for line, said in (
        (f"simulate {path} --participants 2", "uncertainty is carried"),
        (f"trace {tmp_path}/trials.csv --model {path}", "prediction_error"),
        (f"trace {path}", "prediction_error"),
        (f"study models {path} --criteria aic {running}/models", "For standard: The simulated people"),
        (f"study power {path} --contrast eta a b {running}/power", "in the true direction"),
    ):
        assert main(line.split()) == 0 and said in "".join(capsys.readouterr())
    assert "uncertainty is carried" in (tmp_path / "power" / "preregistration.txt").read_text()
    assert "posterior" in json.loads((tmp_path / "power" / "settings.json").read_text())["people"]["1"]
    assert main(f"study power {other} --contrast eta a b {running}/power".split()) == 2
    assert "other settings" in capsys.readouterr().err
