"""What is ambiguous stops with its place and its remedy, and the remedy gives the right values."""

import subprocess
import sys
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from bayes_hedge import DataWarning, InputError, read_trials
from bayes_hedge.cli.main import main
from bayes_hedge.reading.options import RatingKeywords, RatingOptions, TrialKeywords, TrialOptions
from tests.helpers import shared_file

pytestmark = pytest.mark.filterwarnings("error::bayes_hedge.DataWarning")

HEAD = "participant,opinion_a,opinion_b,label,response"
REUSED = f"{HEAD},trial,condition\n1,1,1,1,1,1,x\n2,1,1,1,1,1,y\n1,-1,1,1,1,1,y\n"
ZERO = f"{HEAD}\np,1,-1,1,1\np,-1,-1,1,0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_trials(tmp_path / "t.csv", **options)

    return read


def test_defaults_and_extra_columns(read):
    trials = read(f"{HEAD},age,code,drug,opinionated\nNA,1,,-1,1,NA,007,none,1\nNA,1,-1,,,31,8,null,0\n")
    assert trials.frame.iloc[:, :4].to_numpy().tolist() == [["NA", "all", "1", 1], ["NA", "all", "1", 2]]
    assert trials.sources == ("a", "b")
    np.testing.assert_array_equal(trials.frame["age"], [np.nan, 31])
    assert trials.frame["code"].tolist() == ["007", "8"]
    assert trials.frame["drug"].isna().tolist() == [False, True]
    assert read_trials(trials) is trials


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"Title\n\n{HEAD}\np,1,-1,1,1\n\np,1,-1,7,1\n",
            r"row 6, column 'label': '7' is a third.*--missing VALUE",
        ),
        (ZERO, r"row 3, column 'response': '0' is a third.*--missing VALUE.*--recode response:A=-1,B=1"),
        (f"{HEAD},trial\np,1,1,1,1,1\np,1,1,1,1,1.0\n", r"row 3, column 'trial'.*already at .*row 2"),
        (f"{HEAD},trial\np,1,1,1,1,1\np,1,1,1,1,x\n", r"row 3, column 'trial': 'x' is not a trial number"),
        (f"{HEAD},choice\np,1,1,1,1,1\n", r"'response', 'choice'.*--column response=COLUMN"),
        (f"{HEAD},label\np,1,1,1,1,1\n", "could each be the label"),
        (f"{HEAD},opinion_a\np,1,1,1,1,1\n", "could each be the opinion of 'a'"),
        (f"{HEAD},opinion_shown\np,0,1,1,1,1\n", r"'opinion_shown'.*--opinions opinion_a,opinion_b"),
        (REUSED, r"row 4, column 'condition': the ID is reused.*--conditions between.*--conditions within"),
        (f"{HEAD},condition\np,1,1,1,1,x\np,1,1,1,1,y\np,1,1,1,1,x\n", "row 3.*changes inside a block"),
        (f"{HEAD}\np,1,1,1,1\n,1,1,1,1\n", r"row 3, column 'participant'.*hold answers"),
        (f"{HEAD}\np,1,1,1,1\nTotal,,,,\n", "row 3.*'Total' has no opinion"),
        (f"{HEAD}\np,1,1,1,1\np,1,1,1,1,1\np,1,1,1,1\n", "row 3, column 6.*beyond"),
        (f"{HEAD}\np,1,1,1,1\np,1,1", "row 3, column 'label'.*stops inside"),
        (f'{HEAD},note\np,1,1,1,1,"a\np,1,1,1,1,b"\n', "row 2, column 6.*quotation"),
        (f'{HEAD},note\np,1,1,1,1,"<a\np,1,1,1,1,b\n', "row 2: a stray quotation.*--quotes ignore"),
        (f"{HEAD}\np,37,39,37,39\n", r"--coding 37,39"),
        ("subj,opinions,label,choice\np,[1;1],1,1\np,[1;1;1],1,1\n", "row 3, column 'opinions': 3 opinions"),
        ("subj,trial,source,opinion,label,choice\np,1,a,1,1,1\np,1,b,1,-1,1\n", "row 3, column 'label'"),
        ("subj,trial,source,opinion,label,choice\np,1,a,1,1,1\np,1,a,1,1,1\n", "row 3, column 'source'"),
        (f"{HEAD}\n", "no rows"),
        ("", "empty"),
    ],
)
def test_errors_name_the_place_and_the_remedy(read, text, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read(text)


def test_both_meanings_of_zero(read):
    assert read(ZERO, missing=0).sequences.response.tolist() == [1, 0]
    assert read(ZERO, recode={"response": {0: -1, 1: 1}}).sequences.response.tolist() == [1, -1]


def test_keys_recoded_to_signs_need_the_words_sign(read):
    text, keys = f"{HEAD}\np,jam,fresh,Jam,f\n", {"response": {"f": -1, "j": 1}}
    with pytest.raises(InputError, match=r"'fresh', 'jam'.*--coding MINUS,PLUS"):
        read(text, recode=keys)
    assert read(text, recode=keys, coding=["jam", "fresh"]).frame.iloc[0, 4:].tolist() == [-1, 1, -1, -1]


def test_a_reused_id(read):
    assert read(REUSED, conditions="between").participants == ("1 (x)", "2", "1 (y)")
    within = read(REUSED, conditions="within")
    assert within.frame.iloc[:, :3].to_numpy().tolist() == [["1", "x", "1"], ["1", "y", "2"], ["2", "y", "1"]]
    assert any("within participants" in note for note in within.notes)
    assert read_trials(within.frame).fingerprint == within.fingerprint


def test_visibility(read):
    text = f"{HEAD},feedback_shown\np,1,-1,1,1,TRUE\np,1,-1,-1,1,false\n"
    assert read(text, visible="Feedback shown").sequences.label.tolist() == [1, 0]
    with pytest.warns(DataWarning, match="1 trial.*--visible feedback_shown"):
        assert read(text).sequences.label.tolist() == [1, -1]
    with pytest.raises(InputError, match="row 3, column 'feedback_shown'"):
        read(text.replace("false", "maybe"), visible="feedback_shown")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}\np,1,1,1,-1\np,-1,-1,,1\np,1,1,1,1\n", "2 of 3 responses oppose"),
        (HEAD + "\np,1,1,1,1" * 30 + "\nq,1,1,1,-1" * 12, "'q' mostly oppose"),
        (f"{HEAD}\np,1,1\np,1,1,1,1\n", "row 2, column 'label': the row ends"),
        (f"{HEAD},group\np,1,1,1,1,ctl\nq,1,1,1,1,Ctl\n", "differ only in case"),
        (HEAD.replace("label", "feedback") + "\np,0,0,1,0\np,1,1,1,1", "whether the response was right"),
        (HEAD.replace("label", "truth") + "\np,1,1,1,1", "every trial counts as labelled"),
    ],
)
def test_warnings(read, text, message):
    with pytest.warns(DataWarning, match=message):
        assert any(message in note for note in read(text).notes)


def test_mapped_columns_push_namesakes_aside(read):
    trials = read(
        f"{HEAD},key,C\np,1,1,1,-1,1,-1\n", columns={"response": "key"}, opinions={"x": "C", "a": "opinion_a"}
    )
    assert trials.sources == ("x", "a")
    assert trials.frame.loc[0, ["opinion_x", "response", "unused_response"]].tolist() == [-1, 1, -1]


def test_a_filter_tells_007_from_7(read):
    text = f"{HEAD}\n007,1,1,1,1\n7,1,1,1,1\n"
    assert read(text, drop={"participant": 7}).participants == ("007",)
    with pytest.raises(InputError, match="no row has '8'"):
        read(text, keep={"participant": 8})


def test_sheets_and_formulas(tmp_path):
    path, frame = tmp_path / "a.xlsx", pd.DataFrame([["p", 1, 1, 1, 1]], columns=HEAD.split(","))
    with pd.ExcelWriter(path) as writer:
        frame.to_excel(writer, sheet_name="pilot", index=False)
        frame.assign(label="=B2").to_excel(writer, sheet_name="main", index=False)
    with pytest.raises(InputError, match=r"'pilot', 'main'.*--sheet NAME"):
        read_trials(path)
    assert len(read_trials(path, sheet="1")) == 1
    with pytest.raises(InputError, match="sheet 'main', row 2, column D"):
        read_trials(path, sheet="main")


@pytest.mark.parametrize(
    "options",
    [
        {"colums": {}},
        {"keep": "x"},
        {"coding": "a"},
        {"header_row": 0},
        {"encoding": "x"},
        {"recode": {"z": {}}},
        {"flip": {"response": "x"}},
        {"flip": {"response": {"participant": "q"}}},
        {"threshold": {"opinions": "high"}},
        {"join": {"a": 1, "b": 2}},
        {"join": {"participant": "p"}},
        {"slots": {"opinion_a": "who"}},
        {"reshape": "#"},
        {"reshape": "#_*"},
        {"names": ["a", "b"]},
        {"names": list("abcdef")},
        {"quotes": "loose"},
        {"participants": 3},
        {"columns": {"label": "label", "correct": "opinion_b"}},
    ],
)
def test_bad_options(read, options):
    with pytest.raises(InputError):
        read(f"{HEAD}\np,1,1,1,1\n", **options)


def test_a_file_without_people():
    with pytest.raises(InputError, match="no participant and no response column"):
        read_trials(shared_file("bluebirds.csv"))


def test_check_takes_the_flags(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("who,A,B,label,key,part\np,u,d,u,j,test\np,u,d,?,f,test\np,,,,,intro\n")
    flags = "--column participant=who --column response=key --opinions far=A,near=B --coding u,d --missing ?"
    flags += " --recode key:j=u,f=d --drop part=intro"
    assert main(["check", str(tmp_path / "a.csv"), *flags.split()]) == 0
    printed = capsys.readouterr().out
    assert "'u' is -1, 'd' is +1" in printed and "Dropped 1 row" in printed and "2 trials" in printed
    assert "delusional: alpha is not identified" in printed
    assert main(["check", str(tmp_path / "a.csv")]) == 2


def test_check_stays_light(tmp_path):
    (tmp_path / "a.csv").write_text(f"{HEAD}\np,1,-1,1,1\n")
    code = (
        "import sys; from bayes_hedge.cli.main import main; assert main(['check', sys.argv[1]]) == 0; "
        "assert not {'pymc', 'pytensor', 'numba', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.csv"], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["21,5", "1.234"], [21.5, 1234]),
        (["21,5", "1 234,25"], [21.5, 1234.25]),
        (["21.5", "1,234.25"], [21.5, 1234.25]),
        (["21.5", "1.234"], [21.5, 1.234]),
        (["21", "1,234"], ["21", "1,234"]),
    ],
)
def test_the_column_settles_its_decimal_mark(read, cells, expected):
    text = f"{HEAD},x" + "".join(f'\np,1,1,1,1,"{cell}"' for cell in cells)
    assert read(text).frame["x"].tolist() == expected


def test_names_that_look_the_same_are_one(read):
    assert read(f"{HEAD}\nZoe\u0308\u00a0B,1,1,1,1\nZoë B,1,1,1,1\n").participants == ("Zoë B",)


def test_a_comment_may_span_lines(read):
    trials = read(f'{HEAD},note\np,1,1,1,1,"hard\nwell, a, b, c, d, e, f"\np,1,1,1,1,\n')
    assert len(trials) == 2 and trials.frame["note"][0].startswith("hard\nwell")


@pytest.mark.parametrize(
    ("typed", "checked"), [(TrialKeywords, TrialOptions), (RatingKeywords, RatingOptions)]
)
def test_an_editor_offers_the_options_that_the_reader_takes(typed, checked):
    assert set(typed.__annotations__) == {item.name for item in fields(checked)}


def test_one_column_of_opinions_is_one_source_once_it_is_named():
    frame = pd.DataFrame({"participant": "p", "advice": [1, -1, None], "label": 1, "response": [1, -1, 1]})
    trials = read_trials(frame, opinions=["advice"])
    assert trials.sources == ("advice",) and trials.sequences.opinions.ravel().tolist() == [1, -1, 0]
    assert not [note for note in trials.notes if "Only one source" in note]
    with pytest.raises(InputError, match="for a single source"):
        read_trials(frame.rename(columns={"advice": "opinion"}))


def test_one_adviser_on_each_trial_is_a_source_who_is_otherwise_silent():
    columns = {"participant": "p", "trial": [1, 2, 3], "source": ["ann", "bo", "ann"], "opinion": [1, -1, -1]}
    trials = read_trials(pd.DataFrame(columns | {"label": 1, "response": [1, -1, 1]}))
    assert trials.sequences.opinions.tolist() == [[1, 0], [0, -1], [-1, 0]]
