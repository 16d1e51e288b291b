import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.study import model_recovery, power_plans
from bayes_hedge.study.replicates import Outcome

SMALL = {"participants": 2, "n_trials": 10, "workers": 1, "seed": 1}


@pytest.mark.parametrize(
    ("people", "right", "wrong"),
    [
        ({"model": "delusional"}, 0.5, 0.25),
        ({"alpha": 0}, 0.25, 0.5),
        ({"model": "standard+vote"}, 0.25, 0.5),
    ],
)
def test_power_counts_the_verdict_that_is_true_of_the_people(monkeypatch, people, right, wrong):
    verdicts = iter(["yes", "no", "undecided", "yes"])
    monkeypatch.setattr(power_plans, "verdict_of", lambda *_: Outcome([{"verdict": next(verdicts)}], True))
    study = bh.study.power("exp2", outcome="unlabelled", replicates=4, **SMALL, **people)
    assert study.table.loc[0, ["power", "opposite"]].tolist() == [right, wrong]


def test_mimics_make_the_data_and_are_not_fitted(monkeypatch, tmp_path):
    def by_the_truth(trials, *_):
        return Outcome(
            [{"verdict": "yes" if (trials.true_parameters.get("sharpness", 0) == 3).all() else "no"}], True
        )

    monkeypatch.setattr(model_recovery, "verdict_of", by_the_truth)
    line = "study models exp2 --truths standard+sharpness --set sharpness=3 --criteria aic unlabelled"
    assert main([*f"{line} --workers 1 --participants 2 --replicates 1 --out".split(), str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "models.csv").set_index(["criterion", "chosen"])
    assert set(table["true_model"]) == {"standard+sharpness"} and table["share"]["unlabelled", "yes"] == 1
    assert list(table.loc["aic"].index) == ["delusional", "standard", "heuristic", "undecided"]


def test_the_verdict_takes_no_rival():
    with pytest.raises(bh.InputError, match="chooses its own models"):
        bh.study.power(outcome="unlabelled", against="heuristic")


@pytest.mark.slow
def test_a_study_finds_strong_learning_from_ones_own_answers():
    design = bh.Design({"self": 150, "a": 150}, 0, 60, 60, source_noise={"self": 150, "a": 150})
    study = bh.study.power(design, "agreement", gain=4, outcome="unlabelled", replicates=2, seed=1)
    assert study.results["verdict"].tolist() == ["yes", "yes"] and "short runs" in study.notes[-1]
