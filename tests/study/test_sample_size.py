import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.study.planned_ratings import ratings_with_effect
from bayes_hedge.study.sample_size import Designs


def test_the_effect_is_cohens_d_for_middle_minus_far():
    trials = bh.simulate("exp2", seed=1, participants=1500)
    table = ratings_with_effect(trials, 0.6, np.random.default_rng(1)).ratings
    wide = table.pivot(index=["condition", "participant"], columns="source", values="rating")
    gaps = (wide["middle"] - wide["far"]).groupby("condition").agg(["mean", "std"])
    assert gaps.to_numpy() == pytest.approx(np.array([[0, 1], [0.6, 1]]), abs=0.07)


@pytest.mark.parametrize("needed", [5, 16, 23, 300])
def test_the_search_ends_just_above_the_size_that_is_needed(needed):
    sizes, search = [16], Designs({}, 0.8)
    while True:
        table = pd.DataFrame({"participants": sorted(sizes), "n_trials": "as designed"})
        if not (cases := search.further_cases(table.assign(power=0.8 * table["participants"] / needed))):
            break
        sizes += [case["participants"] for case in cases]
    assert needed <= min(size for size in sizes if size >= needed) <= 1.12 * needed and len(sizes) < 12


def test_designs_stand_side_by_side_with_a_paragraph_each(tmp_path, capsys):
    words = (
        "study power exp2 probe --outcome ratings --effect 0.6 --participants 12 --replicates 20 --workers 1"
    )
    assert main([*words.split(), "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "power.csv", index_col="design")
    assert table["power"]["probe"] > 0.8 and table["count"]["exp2"] <= stats.binom.isf(0.001, 20, 0.4)
    paragraphs = (tmp_path / "preregistration.txt").read_text(encoding="utf-8").split("\n\n")
    for text, people, power in zip(paragraphs, (24, 12), table["power"], strict=True):
        assert f"{people} participants" in text and f"{power:.0%}" in text and "0.6 standard" in text


def test_the_search_finds_a_size_with_the_power_and_resumes(tmp_path):
    settings = {"outcome": "ratings", "effect": 0.5, "wanted_power": 0.7, "replicates": 10, "workers": 1}
    study = bh.study.power("probe", out=tmp_path, seed=1, progress=False, **settings)
    power = study.table.set_index("participants")["power"]
    found = power.index[power.index > power.index[power < 0.7].max()][0]
    assert f"{found} people gave {power[found]:.0%}" in study.notes[-1]
    again = bh.study.power("probe", out=tmp_path, progress=False, **settings)
    assert again.replicates.equals(study.replicates)


@pytest.mark.parametrize(
    ("design", "settings", "message"),
    [
        ("exp2", {"outcome": "ratings"}, "how large the effect"),
        ("exp2", {"effect": 0.5}, "Add outcome="),
        ({"first": "exp1"}, {"outcome": "ratings", "effect": 1}, "In the design first, ratings cannot"),
        ("probe", {"outcome": "unlabelled", "wanted_power": 80}, "wanted_power"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(design, settings, message):
    with pytest.raises(bh.InputError, match=message):
        bh.study.power(design, **settings)
