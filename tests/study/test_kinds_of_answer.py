import io

import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main


def test_the_default_models_serve_the_kind_of_answer():
    options = {"participants": 1, "n_trials": 6, "replicates": 1, "criteria": "aic", "workers": 1}
    study = bh.study.models("quiz", seed=1, **options)
    assert set(study.table["true_model"]) == {"delusional", "standard"}
    with pytest.raises(bh.InputError, match="heuristic model cannot be used"):
        bh.study.models("quiz", ["standard", "heuristic"], **options)


def test_the_command_simulates_from_a_file_of_numbers(tmp_path, capsys):
    path, kind = tmp_path / "trials.csv", "number"
    bh.simulate("estimates", participants=2, n_trials=20, seed=1).frame.to_csv(path, index=False)
    assert main(["simulate", str(path), "--answers", kind, "--seed", "2"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    expected = bh.simulate(bh.read_trials(path, answers=kind), seed=2).frame
    assert printed["response"].tolist() == expected["response"].tolist()


def test_the_command_changes_what_a_design_asks_for(capsys):
    assert main(["simulate", "probe", "--answers", "options", "--participants", "1"]) == 0
    assert set(pd.read_csv(io.StringIO(capsys.readouterr().out))["response"]) <= set("ABCD")
    assert main(["simulate", "probe", "--step", "5"]) == 2
