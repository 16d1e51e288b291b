"""Numbers, confidences and options, from the build to the export, without a browser."""

import shlex
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from bayes_hedge.task.collector import Collector, Refusal
from bayes_hedge.task.database import opened
from bayes_hedge.task.default_wording import default_wording
from bayes_hedge.task.plan import Answer
from bayes_hedge.task.store import load_study
from bayes_hedge.trials.scales import Scale
from tests.task.studies import KINDS, build, key_of, walk
from tests.task.test_building import constant

# These people answer at random, which the reader notices.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_hedge.DataWarning")


def read_back(folder, people=1):
    with opened(folder) as db:
        for number in range(people):
            walk(Collector(db, 1e9), f"p{number}", seed=number)
    bh.task.export(folder)
    return bh.read_trials(folder / "data/trials.csv", recipe=folder / "data/recipe.toml")


def test_a_copied_number_scatters_about_the_real_first_answer_also_past_the_plan(tmp_path):
    frame = read_back(build(tmp_path / "task", KINDS["number"], n_trials=40), people=2).frame
    assert frame["stimulus"].is_unique
    for said in (frame["opinion_echo"], 6 - frame["opinion_contrary"]):
        off = (said - frame["opinion_self"]).groupby(frame["participant"])
        assert off.std().tolist() == pytest.approx([0.2, 0.2], abs=0.07) and (off.mean().abs() < 0.1).all()
        assert said.round(6).between(-2, 8).all()


def test_a_copied_option_is_the_real_first_answer_and_its_opposite_is_the_designs(tmp_path):
    frame = read_back(build(tmp_path / "task", KINDS["options"], n_trials=20)).frame
    drawn = bh.simulate(KINDS["options"], n_trials=60, seed=1).frame
    opposite = dict(zip(drawn["opinion_self"], drawn["opinion_contrary"], strict=True))
    assert frame["opinion_echo"].equals(frame["opinion_self"])
    assert frame["opinion_contrary"].tolist() == frame["opinion_self"].map(opposite).tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_the_fruit_shows_the_designs_own_view(tmp_path, kind):
    design = replace(KINDS[kind], n_trials=30, copies_self={})
    with opened(build(tmp_path / "task", design, seed=3)) as db:
        fruits = np.array(load_study(db)[0].schedules[0].rounds[0].fruits)
    own = bh.simulate(design, seed=3).frame["opinion_self"]
    if kind == "number":
        assert -2 + fruits / 5 == pytest.approx(own.to_numpy(), abs=0.101)
    elif kind == "options":
        assert ["ABCDE"[fruit // 3] for fruit in fruits] == own.tolist()
    else:
        assert ((fruits >= 6) == (own > 0)).all() and len(set(fruits)) > 4


@pytest.mark.parametrize(
    ("kind", "sizes"),
    [
        ("number", {"first": 101, "trial": 101}),
        ("options", {"first": 5, "trial": 5}),
        ("confidence", {"first": 2, "confidence": 50, "trial": 2, "final_confidence": 50}),
    ],
)
def test_the_server_takes_the_top_of_the_scale_and_nothing_off_it(tmp_path, kind, sizes):
    with opened(build(tmp_path / "task", KINDS[kind], n_trials=1)) as db:
        walk(collector := Collector(db, 60), "ann", steps=2)
        for step, (name, size) in enumerate(sizes.items(), 2):
            assert collector.current(key_of("ann"))["kind"] == name
            for values in ([-1], [size], [], [0, 0]):
                with pytest.raises(Refusal, match="does not fit"):
                    collector.answer(key_of("ann"), step, Answer(values, 1))
            last = collector.answer(key_of("ann"), step, Answer([size - 1], 1))
    assert (last["kind"], last["first"]) == ("feedback", sizes["first"] - 1)


@pytest.mark.parametrize(
    ("kind", "flags", "scale"),
    [
        ("number", "--bounds 0,400 --step 0.5", (0, 400, 801)),
        ("confidence", "--bounds 0,100 --step 10", (0, 100, 11)),
        ("options", "", (0, 3, 4)),
    ],
)
def test_a_schedule_file_is_shown_as_it_stands_and_the_export_says_how_to_go_on(
    tmp_path, capsys, kind, flags, scale
):
    design = bh.Design.load("probe", answers=kind, participants=1, n_trials=15, blocks=1)
    given = bh.schedule(bh.simulate(design, seed=1))
    given.to_csv(file := tmp_path / "planned.csv", index=False)
    folder = tmp_path / "my task"
    assert main(["task", "build", str(file), "--out", str(folder), "--answers", kind, *flags.split()]) == 0
    trials = read_back(folder)
    assert (trials.answers, trials._scale.low, trials._scale.high, trials._scale.size) == (kind, *scale)
    shown = [name for name in given if name.startswith(("opinion_", "label"))]
    pd.testing.assert_frame_equal(trials.frame[shown], given[shown], check_dtype=False)
    assert main(["task", "export", str(folder), "--force"]) == 0
    command = shlex.split(capsys.readouterr().err.rpartition("bayes-hedge ")[2])
    assert command[:4] == ["analyze", f"{folder}/data/trials.csv", "--recipe", f"{folder}/data/recipe.toml"]


def test_advice_that_nobody_could_repeat_and_a_scale_for_a_design_are_refused(tmp_path, capsys):
    frame = bh.simulate("estimates", participants=1, n_trials=5, seed=1).frame
    frame.loc[2, "opinion_accurate"] = 41.5
    with pytest.raises(bh.InputError, match=r"steps of 1, but opinion_accurate is 41\.5 on trial 3"):
        build(tmp_path / "task", bh.read_trials(frame, answers="number", bounds=[0, 100], step=1))
    assert main(["task", "build", "probe", "--out", str(tmp_path), "--answers", "number"]) == 2
    assert "based_on" in capsys.readouterr().err


@pytest.mark.parametrize("kind", KINDS)
def test_the_default_story_fits_the_kind_and_leaves_no_placeholder(tmp_path, kind):
    bh.task.build(KINDS[kind], tmp_path)
    text = constant(tmp_path / "page/study.js")["text"]
    story = " ".join(page["text"] for page in text["instructions"]) + " ".join(
        option for question in text["check"]["questions"] for option in question["options"]
    )
    expected = {"number": "from −2 to 8", "options": "A, B, C, D, E", "confidence": "how sure you were"}
    assert expected[kind] in story and "{" not in story and ("jam" in story) == (kind == "confidence")


def test_any_names_of_options_make_a_wording_file():
    names = ('say "no"', "b\\", "{{ 1 }}")
    table = tomllib.loads(default_wording(Scale("options", 3, options=names)))
    assert (table["words"], table["keys"]) == (list(names), ["1", "2", "3"])


@pytest.mark.parametrize(
    ("kind", "wording", "message"),
    [
        ("number", {"words": ["fresh", "jam"]}, "another kind of answer.*new folder"),
        ("number", {"entry": "dial"}, "Unknown value 'dial'"),
        ("number", {"keep_key": "5"}, "a single letter"),
        ("number", {"decimal_mark": "'"}, "decimal_mark is"),
        ("number", {"pictures": {"fruits": ["a.png"]}}, "two or more"),
        ("options", {"words": ["fresh", "jam"]}, "words needs 5"),
        ("options", {"pictures": {"fruits": ["a.png"] * 6}}, "equally many"),
        ("confidence", {"trial": {"confidence": ["a", "b", "c"]}}, "3 labels, and the design has 50"),
    ],
)
def test_wording_that_does_not_fit_the_kind_is_refused(tmp_path, kind, wording, message):
    with pytest.raises(bh.InputError, match=f"task.toml.*{message}"):
        build(tmp_path / "task", KINDS[kind], wording)
