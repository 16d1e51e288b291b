import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayes_hedge import Design, InputError, model, simulate, study
from bayes_hedge.cli.main import main
from bayes_hedge.study.model_recovery import Confusion
from bayes_hedge.study.parameter_recovery import _errors, _median
from bayes_hedge.study.power_analysis import ModelPower

HERE = {"seed": 1, "workers": 1}
SMALL = Design(label_rates=0.5, participants=8, n_trials=40, unanimous=False)
LEARNER = """
from bayes_hedge import Learner, Parameter

class Tally(Learner):
    parameters = (Parameter("rate", "log", "Normal(-1, 1)"),)

    def log_trust(self, xp, p, state):
        return p["rate"] * state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + trial.opinions * trial.label / 2,)
"""


def test_recovery_errors_by_hand():
    rows = pd.DataFrame(
        [
            [1, 1, 2, 0, 3],
            [1, 2, 3, 2.5, 4],
            [2, 3, 2, 1, 4],
            [2, 4, 7, 3, 8],
            [2, 5, np.nan, np.nan, np.nan],
        ],
        columns=["replicate", "true", "estimate", "lower", "upper"],
    )
    found = _errors(rows)
    expected = {"n": 4, "no_estimate": 1, "bias": 1, "bias_se": 0, "rmse": 3**0.5, "coverage": 0.75}
    expected |= {"coverage_se": 0.25, "width": 3, "correlation": 7 / 85**0.5}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("count", [6, 9, 20, 37])
def test_the_interval_of_a_median_matches_scipy(count):
    values = np.random.default_rng(count).exponential(size=count)
    assert _median(values)[1:] == tuple(stats.quantile_test(values).confidence_interval())


def test_mle_recovers_people_where_each_gives_enough_information():
    design = Design(label_rates=0.1, participants=12, n_trials=600, unanimous=False)
    standard = model("standard", lapse=0)
    result = study.recovery(design, standard, replicates=1, estimators="mle", eta=0.1, spread=1, **HERE)
    people = result.table.query("level == 'participant'")
    assert people["parameter"].tolist() == ["eta"] and people["rank_correlation"].item() > 0.8


@pytest.mark.slow
def test_recovery_with_covariates_and_conditions_within_participants():
    design = Design(label_rates=[0.5, 1], participants=6, n_trials=30, within=True)
    trials = simulate(design, seed=1, covariates={"age": np.repeat(np.arange(20, 26), 2)})
    options = {"replicates": 1, "from_prior": True, "estimators": "hierarchical", **HERE}
    table = study.recovery(trials, model("standard", covariates="age"), **options).table
    assert table.query("level == 'group'")["parameter"].unique().tolist() == [
        "median eta", "log_eta_sd", "log_eta_correlation", "log_eta_effect[age]"
    ]  # fmt: skip
    assert table.query("level == 'participant'")["coverage"].mean() > 0.7


@pytest.mark.slow
def test_recovery_finds_the_truth_and_marks_what_cannot_be_found():
    design = Design(label_rates=[0.5, 1], participants=8, n_trials=60, unanimous=False)
    result = study.recovery(design, replicates=1, eta=[0.2, 0.8], spread=0.8, **HERE)
    groups = result.results.query("level == 'group' and estimator == 'hierarchical'")
    true = groups.set_index(["parameter", "condition"])["true"]
    assert true["median eta"].tolist() == pytest.approx([0.2, 0.8])
    assert true["median eta*alpha"].tolist() == pytest.approx([0.1, 0.4])
    assert true["log_eta_sd"].tolist() == [0.8]
    people = result.table.query("level == 'participant'")
    alpha = people.query("parameter == 'alpha' and condition == '1'").set_index("estimator")
    assert set(alpha["status"]) == {"no effect"} and alpha.loc["mle", "no_estimate"] == 8
    eta = people.query("parameter == 'eta' and condition == 'all conditions'").set_index("estimator")
    assert eta.loc["hierarchical", "rank_correlation"] > 0.5 and eta.loc["hierarchical", "coverage"] > 0.7
    assert len(result.figure().axes) == 4 * 4


@pytest.mark.slow
def test_a_users_learner_runs_in_other_processes_and_an_edit_is_noticed(tmp_path):
    path = tmp_path / "tally.py"
    path.write_text(LEARNER)
    options = {"replicates": 2, "estimators": ["mle"], "seed": 1}
    own = study.recovery(SMALL, path, rate=0.4, workers=2, out=tmp_path / "out", **options)
    hedge = study.recovery(SMALL, "standard", workers=1, **options)
    assert own.results["true"].equals(hedge.results["true"])
    assert own.results["estimate"][:8].tolist() == pytest.approx(
        hedge.results["estimate"][:8].tolist(), abs=0.01, nan_ok=True
    )
    path.write_text(LEARNER.replace("/ 2", "/ 3"))
    with pytest.raises(InputError, match="predictions was"):
        study.recovery(SMALL, path, rate=0.4, out=tmp_path / "out", **options)


def test_the_models_command_finds_each_model(tmp_path, capsys):
    simulate(SMALL, seed=1).frame.to_csv(tmp_path / "trials.csv", index=False)
    command = ["study", "models", str(tmp_path / "trials.csv"), "--models", "standard", "heuristic"]
    command += ["--eta", "0.1", "--criteria", "bic", "--replicates", "2", "--workers", "1"]
    assert main([*command, "--out", str(tmp_path / "out")]) == 0
    table = pd.read_csv(tmp_path / "out" / "models.csv")
    assert table["share"].tolist() == [1, 0, 0, 0, 1, 0]
    assert "4 simulated replicate(s): 0 unconverged, 0 failed" in capsys.readouterr().out
    assert (tmp_path / "out" / "models.png").stat().st_size > 5000


def test_failed_replicates_stay_in_the_denominator():
    outcomes = pd.DataFrame({"replicate": [1, 2, 3, 4], "status": ["ok", "ok", "unconverged", "failed"]})
    sizes = {"participants": 5, "n_trials": 9}
    found = pd.DataFrame(
        {**sizes, "replicate": [1, 2, 3], "detected": [True, False, True], "opposite": False}
    )
    plan = ModelPower(None, None, model("delusional"), model("standard"))
    assert plan.summarise(found, outcomes.assign(**sizes))[0][["power", "se"]].to_numpy().tolist() == [
        [0.5, 0.25]
    ]
    picks = pd.DataFrame({"criterion": "aic", "true_model": "a", "chosen": ["a", "a", "b"]})
    table, _ = Confusion(None, dict.fromkeys("ab"), {}, {}, ("aic",)).summarise(
        picks, outcomes.assign(true_model="a")
    )
    assert dict(zip(table["chosen"], table["share"], strict=True)) == {
        "a": 0.5,
        "b": 0.25,
        "undecided": 0,
        "failed": 0.25,
    }


@pytest.mark.long
def test_calibration_passes_the_right_likelihood_and_catches_a_wrong_one():
    # The heuristic has no group level, so that its fits are quick.
    options = {"replicates": 15, "draws": 100, **HERE}
    right = study.calibration(SMALL, "heuristic", **options)
    wrong = study.calibration(SMALL, "heuristic", simulate_with="standard", **options)
    assert not right.table["rejected"].any() and right.table["coverage"].mean() > 0.8
    assert wrong.table.set_index("quantity").loc["log-likelihood", "rejected"] and "NOT CALIBRATED" in repr(
        wrong
    )
    assert len(wrong.figure().axes) == 3


@pytest.mark.long
def test_calibration_of_a_hierarchy_catches_a_wrong_response_rule():
    options = {"replicates": 25, "seed": 1, "participants": 20}
    assert not study.calibration(SMALL, "standard", **options).table["rejected"].any()
    wrong = study.calibration(SMALL, "standard", simulate_with="standard+sharpness", **options)
    assert wrong.table.set_index("quantity").loc["log_eta_mean[0.5]", "rejected"]


@pytest.mark.long
def test_power_for_a_large_contrast_and_its_direction():
    design = Design(label_rates={"slow": 1, "fast": 1}, participants=10, n_trials=40, unanimous=False)
    result = study.power(
        design, "standard", contrast=("eta", "slow", "fast"), eta=[0.05, 1], replicates=1, **HERE
    )
    assert result.table[["power", "opposite"]].to_numpy().tolist() == [[1, 0]]
    assert result.results["difference"][0] == pytest.approx(np.log(0.05), abs=1)
    assert "lower in 'slow' than in 'fast'" in result.figure().get_suptitle()


@pytest.mark.slow
def test_the_hedges_are_told_apart_only_without_labels():
    options = {"participants": 12, "n_trials": 40, "replicates": 1, **HERE}
    for rate, power in ((0, 1), (1, 0)):
        assert study.power(Design(label_rates=rate, unanimous=False), **options).table["power"][0] == power
    criteria = ["loo", "loo_clear", "loo_trial", "bayes_factor", "frequency", "aic", "bic"]
    for rate, chosen in ((0, "delusional"), (1, "undecided")):
        design = Design(label_rates=rate, unanimous=False)
        results = study.models(design, ["delusional", "standard"], criteria=criteria, **options).results
        assert results.query("true_model == 'delusional'")["chosen"].tolist() == [chosen] * 7


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (study.recovery, {"etta": 1}, "Did you mean 'eta'"),
        (study.recovery, {"worker": 1}, "Did you mean 'workers'"),
        (study.recovery, {"replicates": 0}, "at least 1"),
        (study.recovery, {"draws": 1}, "at least 10"),
        (study.recovery, {"estimators": ["ml"]}, "Did you mean 'mle'"),
        (study.recovery, {"from_prior": True, "eta": 1}, "drawn from the priors"),
        (study.recovery, {"model": model(pooling="all"), "eta": [1, 2, 3, 4, 5]}, "single median"),
        (study.calibration, {"spread": 1}, "drawn from the priors"),
        (study.calibration, {"model": model("heuristic", lapse=0.1)}, "no parameter"),
        (study.models, {"models": "standard"}, "two or more"),
        (study.models, {"models": ["standard", "standard"]}, "name of its own"),
        (study.models, {"models": [model(lapse=0), "standard"]}, "AIC and BIC cannot"),
        (study.power, {"model": "standard"}, "Both models"),
        (study.power, {"participants": []}, "at least one size"),
        (study.power, {"contrast": ("alpha", "0.5", "1")}, "not identified in condition '1'"),
        (study.power, {"contrast": ("lapse", "0.5", "1")}, "Unknown pooled parameter"),
        (study.power, {"contrast": ("eta", "0.5", "2")}, "Unknown condition"),
    ],
)
def test_mistakes_stop_a_study_before_it_starts(tmp_path, function, options, message):
    with pytest.raises(InputError, match=message):
        function(Design(label_rates=[0, 0.25, 0.5, 0.75, 1], participants=2), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
