"""A doubt is a warning and never a stop; people never merge in silence; and hints survive a shell."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge import DataWarning, InputError, read_trials
from bayes_hedge.cli.data_flags import _RATING_FLAGS, _TABLE_FLAGS, _TRIAL_FLAGS, _options
from bayes_hedge.cli.main import build_parser, main
from bayes_hedge.reading.options import RatingOptions, TrialOptions
from bayes_hedge.support.spelling import using_flags
from tests.helpers import shared_file
from tests.reading.lab_files import ANSWERS, OPINIONS, coded, meant_table, person_number, with_correctness

pytestmark = pytest.mark.filterwarnings("error::bayes_hedge.DataWarning")

TABLE = meant_table(0)
RESTARTS = TABLE.assign(block=(TABLE["trial"] > 18) + 1)
HALF = person_number(TABLE) % 2
SEATS = {f"advisor_{seat}": np.resize(np.roll(["x", "y", "z"], k), 144) for k, seat in enumerate("abc")}


def warned(source, message, **options):
    with pytest.warns(DataWarning) as caught:
        trials = read_trials(source, **options)
    found = [text for item in caught if message in (text := str(item.message))]
    assert found
    kept = [note.removeprefix("Warning: ") for note in trials.notes if note.startswith("Warning: ")]
    lost = [found[0].removesuffix(text) for text in kept if found[0].endswith(text)]
    assert any(not start or Path(start).is_dir() for start in lost), trials.notes  # only the file's folder
    return trials


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RESTARTS, "only mark rests"),
        (TABLE.assign(block=TABLE["trial"]), "3 trials or fewer"),
        (TABLE.assign(phase=np.where(TABLE["trial"] < 4, "practice", "test")), "practice"),
        (with_correctness(TABLE, -1, 1), "was right"),
        (
            TABLE.rename(
                columns=dict(zip(OPINIONS, ["advice_a", "advice_b", "advice_c"], strict=True))
            ).assign(**SEATS),
            "places",
        ),
        (TABLE.assign(keymap=HALF, response=TABLE["response"] * (1 - 2 * HALF)), "counterbalanced"),
        (TABLE.assign(label=1.0, feedback_screen=TABLE["trial"] % 2), "was shown"),
    ],
)
def test_a_doubtful_table_is_read_as_it_stands_unless_reading_is_strict(table, message):
    trials = warned(table, message)
    said = table.filter(regex="^(opinion|advice)_").join(table.filter(regex="^(label|feedback)$"))
    np.testing.assert_array_equal(trials.frame.iloc[:, 4:9], said.join(table["response"]))
    assert trials.frame["block"].tolist() == [str(block) for block in table.get("block", [1] * 144)]
    with pytest.raises(InputError, match=message):
        read_trials(table, strict_reading=True)


def test_files_that_are_named_like_runs_are_people(tmp_path):
    names = ["a_run1", "a_run2", "b_run1", "b_run2"]
    for name, (_, rows) in zip(names, TABLE.groupby("participant"), strict=True):
        rows.drop(columns="participant").to_csv(tmp_path / f"{name}.csv", index=False)
    assert warned(tmp_path, "one person's runs").participants == tuple(names)


def test_a_persons_files_may_have_one_name(tmp_path):
    for block, rows in RESTARTS[RESTARTS["participant"] == "p01"].groupby("block"):
        (tmp_path / str(block)).mkdir()
        rows.drop(columns=["participant", "block"]).to_csv(tmp_path / str(block) / "p01.csv", index=False)
    assert warned(tmp_path / "*" / "p01.csv", "one name").frame["trial"].tolist() == list(range(1, 37))


def test_strict_reading_by_flag_and_recipe_covers_the_ratings(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    RESTARTS.to_csv("a.csv", index=False)
    (tmp_path / "r.csv").write_text("participant,trust_ann,trust_bo\np01,1,2\n")
    for command in (
        ["check"],
        ["mle"],
        ["trace"],
        ["unlabelled"],
        *([name, "--out", "out"] for name in ("fit", "analyze")),
    ):
        assert main([*command, "a.csv", "--strict-reading"]) == 2
        assert "only mark rests" in capsys.readouterr().err
    check = ["check", "a.csv", "--column", "block=block", "--ratings", "r.csv"]
    assert main([*check, "--strict-reading", "--write-recipe", "r.toml"]) == 0
    doubtful = [*check, "--ratings-drop", "participant=nobody"]
    assert main([*doubtful, "--strict-reading"]) == main([*doubtful, "--recipe", "r.toml"]) == 2
    with pytest.raises(InputError, match="only mark rests"):
        bh.read_ratings("r.csv", "a.csv", strict_reading=True)
    warned("a.csv", "no row has", recipe="r.toml", drop={"participant": "nobody"}, strict_reading=False)


@pytest.mark.parametrize("share", [1, 0.95])
@pytest.mark.parametrize("feedback", [{}, {"correct": "won"}])
def test_a_favourite_answer_is_no_flipped_coding(share, feedback):
    table = meant_table(0, length=200)
    table = table[(table[OPINIONS].sum(axis=1) < 0) | (table["trial"] % 4 == 0)]  # the sources mostly say -1
    table["response"] = np.where(np.random.default_rng(0).random(len(table)) < share, 1, -1)
    table = with_correctness(table, 0, 1, "won") if feedback else table
    notes = " ".join(warned(table, "no row has", columns=feedback, drop={"participant": "nobody"}).notes)
    assert "--recode" not in notes and "--flip" not in notes
    assert ("the same answer" in notes) == (share == 1)


@pytest.mark.parametrize(
    ("ids", "suffix"),
    [
        (["1.68123E+12", "1.68124E+12"], "csv"),
        (["1,68123E+12", "p7"], "csv"),
        (["1681230000000", "1681240000000"], "csv"),
        ([1.23456789012345e17, 2.23456789012345e17], "xlsx"),
        ([1234567890123450, 2234567890123450], "xlsx"),
        (np.array([2**53 + 1, 2**53 + 7], dtype=float), None),
        (np.array([20240105, 20240107], dtype=np.float32), None),
        (pd.array([2**60 + 1, 2**60 + 999], dtype="Int64").astype("Float64"), None),
    ],
)
def test_rounded_ids_are_named_as_the_cause(ids, suffix, tmp_path):
    def saved(table):
        if suffix:
            getattr(table, "to_csv" if suffix == "csv" else "to_excel")(tmp_path / f"a.{suffix}", index=False)
        return tmp_path / f"a.{suffix}" if suffix else table

    table = TABLE.assign(participant=pd.Series(ids).take(person_number(TABLE) // 2).array)
    warned(saved(table.drop(columns="trial")), "rounded")
    with pytest.raises(InputError, match="rounded") as error:
        read_trials(saved(table))
    assert "--column" not in str(error.value)


@pytest.mark.parametrize(
    "ids",
    [
        [1681234500017.0, 1681234500020.0, 1681234000000.0, 1681230000000.0],
        ["1e+05", "100001", "12e45", "1.681234500017E+12"],
        [2**60, 2**60 + 1, 10**18, 5],
    ],
)
def test_long_ids_that_are_whole_pass(ids):
    assert len(read_trials(TABLE.assign(participant=np.repeat(ids, 36))).participants) == 4


@pytest.mark.parametrize(("ids", "sign"), [("abab", "comes back"), ("aabc", "multiple")])
def test_two_people_under_one_id_without_trial_numbers(ids, sign):
    warned(TABLE.drop(columns="trial").assign(participant=np.repeat(list(ids), 36)), sign)


def test_people_told_apart_by_condition_do_not_take_anothers_name():
    ids, conditions = np.repeat(["a", "a", "a (x)", "b"], 36), np.repeat(list("xyxx"), 36)
    with pytest.raises(InputError, match=r"two people would be called 'a \(x\)'"):
        read_trials(TABLE.assign(participant=ids, condition=conditions), conditions="between")


def test_sources_whose_names_come_in_pairs_can_be_listed():
    names = ["opinion_red_a", "opinion_red_b", "opinion_blue_a", "opinion_blue_b"]
    table = TABLE.rename(columns=dict(zip(OPINIONS, names[:3], strict=True)))
    table[names[3]] = TABLE["opinion_bo"]
    assert len(warned(table, "come in pairs").sources) == len(read_trials(table, opinions=names).sources) == 4
    assert read_trials(table.drop(columns=names[2:])).sources == ("red_a", "red_b")


def test_a_count_that_starts_again_under_one_id():
    table = TABLE.rename(columns={"trial": "n"}).assign(participant=np.repeat(list("aabb"), 36))
    warned(table, "'a' starts again in 'n'")
    assert len(read_trials(table, columns={"trial": None})) == 144


def test_a_pasted_file_with_other_columns_is_named(tmp_path):
    parts = TABLE[:36], TABLE[36:].assign(rt=0.5).rename(columns={"response": "choice"})
    (tmp_path / "a.csv").write_text("".join(part.to_csv(index=False) for part in parts))
    with pytest.raises(InputError, match="row 38: this is the header of another file"):
        read_trials(tmp_path / "a.csv")


def test_pasted_headers_that_differ_only_in_punctuation(tmp_path):
    (tmp_path / "a.csv").write_text("id,x+,x-,label,choice\np,1,0,1,1\nid,x-,x+,label,choice\nq,1,0,1,0\n")
    assert read_trials(tmp_path / "a.csv", opinions=["x+", "x-"]).sequences.opinions.tolist() == [
        [1, -1],
        [-1, 1],
    ]


def test_packed_cues_keep_their_places():
    table = pd.DataFrame({"id": "p", "cues": [1, 10, 11, None, 0], "label": 1, "choice": [0, 1, 1, 0, 0]})
    trials = read_trials(table, opinions=["cues"], source_names=["a", "b", "c"])
    assert trials.sequences.opinions.tolist() == [
        [-1, -1, 1],
        [-1, 1, -1],
        [-1, 1, 1],
        [0, 0, 0],
        [-1, -1, -1],
    ]
    trials = read_trials(table.assign(cues=["1?0", "011", "?11", "", "000"]), opinions=["cues"], missing="?")
    assert trials.sequences.opinions[[0, 2]].tolist() == [[1, 0, -1], [0, 1, 1]]


@pytest.mark.parametrize(
    "words", [("10", "11"), ("Down, surely", "Up, surely"), ("0,0", "1,0"), ("a bit", "a lot")]
)
def test_one_named_source_is_not_split(words):
    table = coded(TABLE, *words, ANSWERS)
    trials = read_trials(table, opinions=["opinion_ann"], coding=words if words[0] == "10" else None)
    assert trials.sources == ("ann",) and trials.frame["opinion_ann"].equals(TABLE["opinion_ann"])


def test_a_cue_with_an_unknown_value_is_silent():
    table = pd.DataFrame(
        {"id": "p", "a-1": ["2", "1", "?", "1"], "b": [1, 1, 0, 5], "label": 1, "choice": [1, 1, -1, -1]}
    )
    assert read_trials(table, opinions={"c": "a-1-b"}, missing="?").sequences.opinions.ravel().tolist() == [
        1,
        0,
        0,
        -1,
    ]
    with pytest.raises(InputError, match="position 2, column 'a-1'"):
        read_trials(table, opinions=["a-1-b"])


@pytest.mark.parametrize(
    "name", ["dates_advice.csv", "dots_advice.csv", "social_tms.csv", "weather_parkinson.csv"]
)
def test_real_data_have_no_column_that_fits_a_role_better(name):
    table = pd.read_csv(shared_file(name))
    for changed in (table, table.drop(columns="trial"), table.rename(columns={"response": "decision"})):
        notes = " ".join(warned(changed, "no row has", drop={"participant": "nobody"}).notes)
        assert "To use it" not in notes and "this ID" not in notes


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "text", ["a, b", "x=1", "Q1: y", 'say "hi", then', '"q"', "it's $HOME `id` *", "-5", "a\nb", "é;|&"]
)
def test_every_option_that_a_hint_can_spell_survives_a_shell(text):
    other = text + "2"
    shared = {
        "columns": {"participant": text, "condition": ""},
        "keep": {text: [other, ""]},
        "drop": {text: [text]},
    }
    shared |= {"missing": [text, other], "names": [text, other], "sheet": text, "encoding": text}
    trials = {
        "opinions": [text, "b"],
        "source_names": [text, other],
        "coding": [text, other],
        "visible": text,
    }
    trials |= {"recode": {text: {text: other, other: ""}}, "flip": {text: {other: [text, other]}, other: {}}}
    trials |= {"join": {text: [other]}, "slots": {text: other}, "threshold": {text: "0"}, "reshape": text}
    for kind, prefix, flags, options in (
        (TrialOptions, "", _TRIAL_FLAGS, shared | trials),
        (
            RatingOptions,
            "ratings-",
            _RATING_FLAGS,
            shared | {"scales": [text], "source_names": {text: other}},
        ),
    ):
        with using_flags():
            hint = kind.how(**options)
        command = "printf '%s\\0' " + hint[1:-1]
        words = (
            subprocess.run(["sh", "-c", command], capture_output=True, check=True).stdout.decode().split("\0")
        )
        arguments = build_parser().parse_args(["check", "a.csv", *words[:-1]])
        assert _options(arguments, prefix, _TABLE_FLAGS | flags) == options


@pytest.mark.parametrize("names", [["all.csv"], ["one/data.csv", "two/data.csv"]])
def test_a_kept_warning_names_the_file_but_not_the_users_folders(tmp_path, names):
    table = TABLE.assign(phase=np.where(TABLE["trial"] < 4, "practice", "test"))
    paths = [tmp_path / "private" / name for name in names]
    for path, (_, part) in zip(paths, table.groupby(HALF % len(names)), strict=True):
        path.parent.mkdir(parents=True)
        part.to_csv(path, index=False)
    with pytest.warns(DataWarning, match="private"):
        notes = " ".join(read_trials(paths).notes)
    assert f"Warning: {Path(names[0])}" in notes and "private" not in notes
