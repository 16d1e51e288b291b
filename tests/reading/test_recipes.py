import shlex
import tomllib

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from tests.reading.lab_files import LAYOUTS, meant_table
from tests.reading.test_meaning import difference, saved

HEAD = "participant,opinion_a,opinion_b,label,response,phase\n"


@pytest.mark.parametrize(
    "name",
    [
        "keys_by_version_and_correctness",
        "the_truth_on_every_choice_and_a_screen_where_it_was_shown",
        "practice_in_a_loop_of_psychopy",
        "one_persons_file_without_labels",
        "a_second_file_among_the_trials",
        "advisers_in_numbered_slots",
        "percentages",
        "qualtrics",
        "no_header",
    ],
)
def test_a_recipe_that_check_wrote_reads_the_same_after_a_move(name, tmp_path):
    (before := tmp_path / "before").mkdir()
    data, case, meant = saved(name, meant_table(list(LAYOUTS).index(name)), before)
    recipe = before / "recipes" / "r.toml"
    assert main(["check", str(data), *shlex.split(case.flags), "--write-recipe", str(recipe)]) == 0
    after = before.rename(tmp_path / "after")
    trials = bh.read_trials(after / data.relative_to(before), recipe=after / recipe.relative_to(before))
    assert difference(trials, meant) is None


def test_flags_add_to_a_recipe_and_bring_nothing_back(tmp_path):
    (tmp_path / "a.csv").write_text(HEAD + "p,1,9,1,1,x\np,1,-1,8,-1,y\np,1,1,1,1,z\np,9,-1,8,k,w\n")
    (tmp_path / "r.toml").write_text(
        'missing = [9]\ndrop = {phase = "x"}\nrecode = {response = {k = 1}}\ncolumns = {label = ""}',
        "utf-8-sig",
    )
    given = {"missing": 8, "drop": {"phase": "z"}, "recode": {"response": {"k": -1}}}
    sequences = bh.read_trials(tmp_path / "a.csv", recipe=tmp_path / "r.toml", **given).sequences
    assert sequences.opinions.tolist() == [[1, -1], [0, -1]]
    assert (sequences.response.tolist(), sequences.label.tolist()) == ([-1, -1], [0, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("keep = ", "not valid TOML"),
        ("kep = {a = 1}", "Did you mean 'keep'"),
        ('keep = "a"', "takes a mapping"),
        ('ratings = "r.csv"', "holds options"),
        ("[ratings]\nvisible = 1", "Unknown reading option 'visible'"),
    ],
)
def test_a_faulty_recipe_is_named(text, message, tmp_path):
    (tmp_path / "r.toml").write_text(text)
    with pytest.raises(bh.InputError, match=rf"r\.toml.*{message}"):
        bh.read_trials(meant_table(0), recipe=tmp_path / "r.toml")


def test_check_replaces_a_recipe_only_when_forced_and_never_its_input(tmp_path):
    meant_table(0).to_csv(data := tmp_path / "a.csv", index=False)
    (recipe := tmp_path / "r.toml").write_text("# mine")
    command = ["check", str(data), "--missing", "9", "--write-recipe"]
    assert main([*command, str(data), "--force"]) == main([*command, str(recipe)]) == 2
    assert main([*command, str(recipe), "--force", "--recipe", str(recipe)]) == 2
    assert recipe.read_text() == "# mine"
    assert main([*command, str(recipe), "--force"]) == 0
    assert tomllib.loads(recipe.read_text()) == {"missing": ["9"]}


@pytest.mark.usefixtures("no_figures")
def test_analyze_keeps_the_recipe_of_trials_and_ratings(tmp_path):
    table, out = meant_table(0, length=12), tmp_path / "out"
    odd = 'say "x", \\ é'
    table.rename(columns={"response": odd}).to_csv(tmp_path / "a.csv", index=False)
    ratings = pd.DataFrame({"who": ["p01", "p02", "p03"], "trust_ann": [1, 2, 4], "trust_bo": [3, 1, 1]})
    trials = bh.read_trials(tmp_path / "a.csv", columns={"response": odd}, missing=np.array([9]))
    rated = bh.read_ratings(ratings, trials, columns={"participant": "who"})
    bh.analyze(trials, out, "heuristic", ratings=rated, progress=False)
    kept = out / "recipe.toml"
    assert tomllib.loads(kept.read_text(encoding="utf-8")) == {
        "columns": {"response": odd},
        "missing": [9],
        "ratings": {"columns": {"participant": "who"}},
    }
    kept.write_text(text := kept.read_text(encoding="utf-8") + "# a remark\n", encoding="utf-8")
    again = bh.analyze(
        tmp_path / "a.csv", out, "heuristic", recipe=kept, ratings=ratings, force=True, progress=False
    )
    assert again.trials.fingerprint == trials.fingerprint and kept.read_text(encoding="utf-8") == text
