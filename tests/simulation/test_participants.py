import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge import Design, InputError, model, read_trials, simulate
from bayes_hedge.cli.main import main
from bayes_hedge.simulation.ratings import simulate_ratings
from tests.helpers import plain_hedge


def test_responses_follow_a_plain_loop():
    settings = {"eta": 0.7, "alpha": 0.9, "lapse": 0.2, "sharpness": 2.0, "forgetting": 0.1}
    trials = simulate("exp1", "delusional+sharpness+forgetting", seed=1, spread=0, **settings)
    chance = plain_hedge(trials, **settings)[0]
    surprise = (trials.frame["response"] == 1) - chance
    bins = np.digitize(chance, [0.11, 0.3, 0.5, 0.7, 0.89])
    z = np.bincount(bins, surprise) / np.sqrt(np.bincount(bins, chance * (1 - chance)))
    assert np.abs(z).max() < 3.5


def test_the_seed_fixes_everything_and_models_share_stimuli():
    first, again, other = (simulate(seed=seed, participants=2) for seed in (3, 3, 4))
    assert first.frame.equals(again.frame) and first.fingerprint != other.fingerprint
    assert (
        simulate("exp1", "heuristic", seed=3, participants=2)
        .frame["stimulus"]
        .equals(first.frame["stimulus"])
    )


def test_medians_spread_and_correlation():
    design = Design(label_rates=[0, 1], participants=3000, n_trials=1, within=True)
    truth = simulate(
        design, seed=1, eta={"1": 2, "0": 0.1}, alpha=0, spread=0.8, correlation=0.3
    ).true_parameters
    log_eta = np.log(truth.pivot(index="participant", columns="condition", values="eta"))
    assert log_eta.mean().tolist() == pytest.approx(np.log([0.1, 2]), abs=0.05)
    assert log_eta.std().tolist() == pytest.approx([0.8, 0.8], abs=0.04)
    assert log_eta.corr().iloc[0, 1] == pytest.approx(0.3, abs=0.06)
    assert set(truth["alpha"]) == {0} and set(truth["lapse"]) == {0.05}


def test_own_values_and_covariates():
    trials = simulate(
        Design(participants=3), seed=1, values={"eta": [1, 2, 3]}, covariates={"age": [20, 30, 40]}
    )
    assert trials.true_parameters["eta"].tolist() == [1, 2, 3]
    assert trials.frame.groupby("participant")["age"].mean().tolist() == [20, 30, 40]


def test_a_fixed_lapse_is_used_and_old_true_values_go():
    trials = simulate(simulate(seed=1, participants=4), model("standard", lapse=0), seed=1)
    sequences = trials.sequences
    assert (sequences.response == sequences.consensus)[sequences.all_agree].all()
    assert list(trials.true_parameters.columns) == ["participant", "condition", "eta", "lapse"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "exp3"}, "Unknown design 'exp3'"),
        ({"etta": 1}, "Did you mean 'eta'"),
        ({"model": "standard", "alpha": 1}, "Unknown parameter 'alpha' in the standard model"),
        ({"eta": -1}, "eta must be"),
        ({"lapse": float("nan")}, "lapse must be"),
        ({"eta": [1, 2]}, "5 condition"),
        ({"eta": {"0": 1}}, "no value for condition '0.25'"),
        ({"spread": -1}, "spread must be"),
        ({"participants": 0}, "at least 1"),
        ({"values": {"eta": [1]}}, "a list of 181"),
        ({"values": {"eta": [1] * 181}, "eta": 1}, "both"),
        ({"covariates": {"label": [1] * 181}}, "cannot be called"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**options)


def test_ratings_follow_trust_and_attractiveness_does_not():
    trials = simulate(Design(label_rates=0.25, participants=400, n_trials=30), seed=1, spread=0)
    trust = plain_hedge(trials, 0.4, 0.5)[1][29::30]
    table = simulate_ratings(trials, seed=1, noise=0)
    assert (table["accuracy_near"] - table["accuracy_far"]).to_numpy() == pytest.approx(
        100 * (trust[:, 2] - trust[:, 0]), abs=1
    )
    assert (table["attractiveness_near"] == table["attractiveness_far"]).all()
    assert (table["most_accurate"] == "near").mean() == pytest.approx(
        0.95 * trust[:, 2].mean() + 0.05 / 3, abs=0.08
    )
    assert table["most_majority"].mode()[0] == "middle"
    with pytest.raises(InputError, match="Give the model that made them"):
        simulate_ratings(trials, "standard")


def test_the_command_writes_files_that_read_back(tmp_path, capsys):
    out, ratings, plan = (str(tmp_path / name) for name in ("t.csv", "r.csv", "s.csv"))
    command = ["simulate", "exp1", "--participants", "2", "--eta", "1,2,3,4,5", "--spread", "0", "--out", out]
    assert main([*command, "--ratings", ratings, "--schedule", plan]) == 0
    trials = read_trials(out)
    assert trials.fingerprint == simulate(seed=1, participants=2, eta=[1, 2, 3, 4, 5], spread=0).fingerprint
    assert trials.true_parameters["eta"].tolist() == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    read = bh.read_ratings(ratings, trials)
    assert (len(read.ratings), len(read.choices)) == (10 * 4 * 3, 10 * 2)
    assert pd.read_csv(plan)["opinion_far"].equals(trials.frame["opinion_far"])
    assert main(command) == 2 and "already exists" in capsys.readouterr().err
    assert main([*command, "--force", "--ratings", out]) == 2
    assert main(["simulate", out, "--out", out, "--force"]) == 2
    assert main(["simulate", "exp1", "--set", "seed=3"]) == 2


def test_the_command_does_not_import_pymc():
    code = (
        "from bayes_hedge.cli.main import main, sys; main(['simulate', 'exp2']); exit('pymc' in sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0 and len(result.stdout.splitlines()) == 7701
