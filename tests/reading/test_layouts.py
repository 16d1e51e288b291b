"""Hand-worked cases, what stays as it is, and doubts tried on data where they are unfounded."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge import DataWarning, InputError, read_trials
from bayes_hedge.cli.main import main
from bayes_hedge.reading.misreadings.feedback import _log_evidence
from tests.helpers import shared_file
from tests.reading.lab_files import OPINIONS, meant_table, with_correctness, write_bids, write_runs

pytestmark = pytest.mark.filterwarnings("error::bayes_hedge.DataWarning")


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")), dtype=str, keep_default_na=False)


def test_the_label_follows_from_correctness_and_the_response():
    frame = table("id,advice1,advice2,choice,won p,f,j,f,1 p,f,j,f,0 p,f,j,j,1 p,f,j,j,0 p,f,j,,0 p,f,j,j,")
    trials = read_trials(frame, columns={"correct": "won"})
    assert trials.sequences.label.tolist() == [-1, 1, 1, -1, 0, 0]
    assert any("1 with feedback but no response" in note for note in trials.notes)


@pytest.mark.parametrize("values", [[1, 2], [-1, 0, 1], ["win", "none"], ["The correct answer was jam", "x"]])
def test_correctness_that_could_mean_two_things_stops(values):
    frame = meant_table(0).drop(columns="label").assign(won=np.resize(values, 144))
    with pytest.raises(InputError, match=r"column 'won'.*--recode won:RIGHT"):
        read_trials(frame, columns={"correct": "won"})


def test_win_and_loss_can_be_the_answers_themselves():
    frame = table("id,advice1,advice2,choice,outcome p,win,loss,loss,loss p,win,win,win,")
    assert read_trials(frame).sequences.label.tolist() == [-1, 0]


@pytest.mark.parametrize("length", [2, 4, 8, 16, 60])
def test_correctness_never_passes_for_the_label_in_silence(length):
    for seed in range(8):
        frame = with_correctness(meant_table(seed, 2, length), -1, 1)
        if frame["feedback"].notna().any():
            with pytest.raises((InputError, DataWarning), match="was right"):
                read_trials(frame)


@pytest.mark.parametrize("share", [0.9, 1])
def test_a_lopsided_label_is_no_sign_of_correctness(share):
    frame = meant_table(0, 10, 200)
    frame["label"] = np.where(np.random.default_rng(1).random(len(frame)) < share, 1, -1)
    np.testing.assert_array_equal(read_trials(frame).frame["label"], frame["label"])


def test_naming_the_wrong_role_is_warned_of():
    with pytest.warns(DataWarning, match="looks like whether the response was right"):
        read_trials(with_correctness(meant_table(0), -1, 1), columns={"label": "feedback"})
    with pytest.warns(DataWarning, match="looks like whether the response was right"):
        read_trials(with_correctness(meant_table(0, 1, 8), -1, 1, "reward"), columns={"label": "reward"})
    with pytest.warns(DataWarning, match="looks like the true answer"):
        read_trials(meant_table(0), columns={"correct": "label"})
    with pytest.warns(DataWarning, match="If it marks errors"):
        read_trials(with_correctness(meant_table(0, length=200), 1, 0), columns={"correct": "feedback"})


def test_the_evidence_behind_that_agrees_with_a_grid():
    frame = meant_table(1).dropna()
    x, y = frame[OPINIONS[:2]].to_numpy(), frame["label"].to_numpy()
    grid = np.stack(np.meshgrid(*[np.arange(-5, 5, 0.05)] * 2), axis=-1).reshape(-1, 2)
    prior = np.exp(-(grid**2).sum(axis=1) / 2)
    odds = (2 / (1 + np.exp(-y * (grid @ x.T)))).prod(axis=1)
    assert _log_evidence(x, y) == pytest.approx(np.log(odds @ prior / prior.sum()), abs=0.05)


@pytest.mark.parametrize(
    "name", ["dates_advice.csv", "dots_advice.csv", "weather_amnesia.csv", "social_tms.csv"]
)
def test_real_labels_are_never_taken_for_correctness(name):
    frame = pd.read_csv(shared_file(name)).drop(columns="truth", errors="ignore")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the column is always filled
        trials = read_trials(frame.rename(columns={"label": "outcome"}))
    np.testing.assert_array_equal(np.sort(trials.frame["label"]), np.sort(frame["label"]))


def test_people_who_learn_to_oppose_liars_keep_their_responses():
    frame = meant_table(0, people=8, length=200)
    lied_to = frame["participant"] > "p04"
    frame.loc[lied_to, OPINIONS] *= -1
    with pytest.warns(DataWarning, match="mostly oppose"):
        trials = read_trials(frame.assign(condition=lied_to, version=lied_to))
    np.testing.assert_array_equal(trials.frame["response"], frame["response"])


def test_a_column_of_any_name_can_prove_to_be_the_key_map():
    frame = meant_table(0, people=8, length=200).assign(
        version=lambda f: np.where(f["participant"] > "p04", "B", "A")
    )
    flipped = frame.assign(response=frame["response"].mask(frame["version"] == "B", -frame["response"]))
    with pytest.warns(DataWarning, match="--flip response:version=B"):
        read_trials(flipped)
    with pytest.warns(DataWarning, match="mostly oppose"):
        assert len(read_trials(flipped, flip={"response": {}})) == len(frame)


def test_trials_without_advice_or_without_a_response_are_trials():
    frame = meant_table(0).assign(trial_type=np.resize(["watch", "choose", "alone"], 144))
    frame.loc[frame["trial_type"] == "watch", "response"] = np.nan
    frame.loc[frame["trial_type"] == "choose", "label"] = np.nan
    frame.loc[frame["trial_type"] == "alone", OPINIONS] = np.nan
    frame = frame.dropna(subset=[*OPINIONS, "response"], how="all")
    assert len(read_trials(frame)) == len(frame)


@pytest.mark.parametrize("marks", [{}, {"phase": ["feedback_only", "advice"]}])
@pytest.mark.parametrize("is_alone", [np.arange(144) % 36 < 12, np.arange(144) % 2 == 1])
def test_labels_may_come_only_on_trials_without_advice(marks, is_alone):
    frame = meant_table(0).fillna(1)
    frame.loc[is_alone, OPINIONS], frame.loc[~is_alone, "label"] = np.nan, np.nan
    if marks and not is_alone[0]:
        marks = {"phase": ["alone", "advice"]}  # by turns and so named, they would be feedback screens
    assert len(read_trials(frame.assign(**{c: np.where(is_alone, *v) for c, v in marks.items()}))) == 144


def test_blocks_stand_where_the_data_or_the_user_bear_them_out():
    frame = meant_table(0).assign(block=lambda f: (f["trial"] > 18) + 1)
    new_sources = frame.assign(
        **{c: frame[c].where(frame["block"] == (k > 0) + 1) for k, c in enumerate(OPINIONS)}
    )
    for source, options in (
        (frame, {"columns": {"block": "block"}}),
        (frame.assign(trial=(frame["trial"] - 1) % 18), {}),
        (frame.assign(condition=frame["block"]), {}),
        (new_sources.assign(response=np.sign(new_sources[OPINIONS].sum(axis=1) + 0.5)), {}),
    ):
        assert read_trials(source, **options).sequences.starts_block.sum() == 8


def test_the_order_in_which_sources_spoke_is_no_list_of_slots():
    frame = meant_table(0).drop(columns="opinion_cy")
    for names, orders in (
        (("a", "b"), ["AB", "BA"]),
        (("s1", "s2"), ["s1,s2", "s2,s1"]),
        ("12", ["12", "21"]),
    ):
        named = frame.rename(
            columns={old: f"opinion_{new}" for old, new in zip(OPINIONS, names, strict=False)}
        )
        assert read_trials(named.assign(order=np.resize(orders, 144))).sources == tuple(names)


def test_practice_can_be_kept():
    frame = meant_table(0).assign(phase=lambda f: np.where(f["trial"] < 4, "practice", "test"))
    assert len(read_trials(frame, keep={"phase": ["practice", "test"]})) == 144
    assert (
        len(read_trials(frame.assign(phase=np.where(frame["participant"] < "p03", "practice", "none"))))
        == 144
    )


def test_what_may_be_practice_is_warned_of():
    frame = meant_table(0)
    is_early = frame["trial"] < 4
    for changed, message in (
        ({"trial": frame["trial"] - 4}, "below 0"),
        (
            {"block": 1 - is_early, "trial": frame["trial"].where(is_early, frame["trial"] - 3)},
            "'block': 12 row.* marked '0'",
        ),
        ({"phase": np.where(is_early, "training", "test")}, "'training' were kept"),
    ):
        with pytest.warns(DataWarning, match=message):
            assert len(read_trials(frame.assign(**changed))) == 144


def test_screens_keep_what_differs_and_ask_which_is_the_response():
    frame = table(
        "id,task,advice1,advice2,response,rt" + " p,first,f,j,f,1 p,final,,,j,2 p,first,j,j,j,3 p,final,,,f,4"
    )
    with pytest.raises(InputError, match="'response', 'response_final'"):
        read_trials(frame, join={"task": "final"})
    trials = read_trials(
        frame.head(2), join={"task": "final"}, columns={"response": "response_final", "label": None}
    )
    assert trials.frame.loc[0, ["response", "rt", "rt_final", "unused_response"]].tolist() == [1, 1, 2, "f"]


def test_two_labels_for_one_trial_stop():
    frame = table("id,task,advice1,advice2,response,label p,choice,f,j,f, p,fb,,,,j p,fb,,,,f")
    with pytest.raises(InputError, match=r"position 2, column 'label': this differs from .*position 1"):
        read_trials(frame, join={"task": "fb"})


@pytest.mark.parametrize(
    ("row", "message"), [("ann,1,ann,1", "'ann' is in two slots"), ("ann,1,,1", "whose")]
)
def test_a_slot_needs_one_source(row, message):
    frame = table(f"id,who1,advice1,who2,advice2,label,choice p,bo,1,,,1,1 p,{row},1,1")
    with pytest.raises(InputError, match=f"position 1, column 'who2': .*{message}"):
        read_trials(frame, slots={"advice1": "who1", "advice2": "who2"})


def test_a_number_at_the_threshold_is_silence_and_the_numbers_are_kept():
    frame = table("id,cue_a,cue_b,label,choice p,0.7,0.5,1,1 p,0.2,9,-1,-1 p,1,0,1,1")
    trials = read_trials(frame, opinions=["cue_a", "cue_b"], threshold={"opinions": 0.5}, missing=9)
    assert trials.sequences.opinions.tolist() == [[1, 0], [-1, 0], [1, -1]] and trials.frame[
        "cue_a"
    ].tolist() == [
        0.7,
        0.2,
        1,
    ]


def test_an_error_in_a_row_per_person_names_the_trial():
    frame = table("1_advice_a,1_advice_b,1_choice,2_advice_a,2_advice_b,2_choice 1,2,1,2,1,2 1,2,2,2,1,x")
    with pytest.raises(InputError, match="position 1, trial 2, column 'choice'"):
        read_trials(frame, reshape="#_*", columns={"label": None})


def test_the_participants_table_filters_and_gives_the_condition(tmp_path):
    people = tmp_path / "people.csv"
    people.write_text("Subject;group;age\nsub-p02;b;20,5\np01;a;31\np03;a;NA\np09;b;1\n")
    with pytest.warns(DataWarning, match="no row for 1 .*'p04'"):
        trials = read_trials(
            meant_table(0), participants=people, drop={"group": ""}, columns={"condition": "group"}
        )
    assert trials.units.to_numpy().tolist() == [["p01", "a"], ["p02", "b"], ["p03", "a"]]
    np.testing.assert_array_equal(trials.frame["age"][::36], [31, 20.5, np.nan])
    for text, message in (("id,x\np01,1\np01,2\n", "row 3.*already"), ("id,x\n1,1\n", "none of the IDs")):
        people.write_text(text)
        with pytest.raises(InputError, match=message):
            read_trials(meant_table(0), participants=people)


def test_bids_runs_can_be_blocks_and_its_tables_are_never_overwritten(tmp_path):
    write_bids(meant_table(0, length=6), tmp_path)
    assert read_trials(tmp_path, columns={"block": "@file"}).sequences.starts_block.sum() == 8
    assert read_trials(tmp_path / "sub-p02").frame["age"].tolist() == [21] * 6
    assert (
        main(["check", str(tmp_path), "--write-recipe", str(tmp_path / "participants.tsv"), "--force"]) == 2
    )


def test_a_lone_bids_file_for_each_person_keeps_its_whole_name(tmp_path):
    write_runs(meant_table(0, 2), lambda who, _: tmp_path / f"sub-{who}_task-a_events.tsv", per_run=99)
    assert read_trials(tmp_path).participants == ("sub-p01_task-a_events", "sub-p02_task-a_events")


def test_wildcards_under_a_home_with_brackets(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "me [old]"))
    write_runs(meant_table(0, 2), lambda who, _: tmp_path / "me [old]" / "a" / f"{who}.csv", per_run=99)
    assert read_trials("~/**/p0?.csv").participants == ("p01", "p02")
    assert read_trials("~/a/*1.csv").participants == ("p01",)
    with pytest.raises(InputError, match="No file matches"):
        read_trials("~/*.csv")


def test_trials_without_responses_serve_check_trace_and_the_online_learner(tmp_path, capsys):
    meant_table(0, 1).drop(columns="response").to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["check", str(path), "--column", "response="]) == 0
    assert "delusional: each parameter has an effect" in capsys.readouterr().out
    trials = read_trials(path, columns={"response": None})
    learner, chances = bh.OnlineLearner(trials.sources, eta=0.4, alpha=0.5), []
    for opinions, label in zip(trials.frame[OPINIONS].to_numpy(), trials.frame["label"], strict=True):
        chances.append(learner.predict(opinions))
        learner.update(opinions, label)
    np.testing.assert_allclose(bh.trace(trials, eta=0.4, alpha=0.5)["p_response"], chances)
    with pytest.raises(InputError, match="no response to fit"):
        bh.fit(trials)


def test_check_tells_the_first_trials_in_words_and_why_a_lone_speaker_teaches_nothing(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(
        "id,trial,adviser,advice,label,choice\np,2,bo,jam,,\np,1,ann,jam,fresh,jam\n"
    )
    assert main(["check", str(tmp_path / "a.csv")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert (
        "'p', trial 1, with fresh trust (a.csv, row 3) 'ann' said 'jam'; 'bo' said nothing. Answered "
        "'jam', and learnt that it was 'fresh' (wrong). 'p', trial 2 (a.csv, row 2) 'bo' said 'jam'; 'ann' "
        "said nothing. Gave no answer, and got no feedback."
    ) in printed
    assert "never disagree within a trial" in printed and "accuracy and consensus" in printed
