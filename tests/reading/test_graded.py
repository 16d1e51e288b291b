"""Reading numbers, confidences and options."""

import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.cli.main import main
from tests.reading.test_meaning import doubts, outcomes

pytestmark = pytest.mark.filterwarnings("error::bayes_hedge.DataWarning")
KINDS = {"estimates": "number", "confidence": "confidence", "quiz": "options"}


def frame_of(design):
    frame = bh.simulate(design, seed=1, participants=3).frame
    return frame.filter(regex="^(participant|condition|trial|opinion|label|response|confidence)")


@pytest.mark.parametrize(("design", "kind"), KINDS.items())
def test_a_simulated_file_reads_back_and_check_shows_it(design, kind, tmp_path, capsys):
    frame, path = frame_of(design), tmp_path / "trials.csv"
    frame.to_csv(path, index=False)
    pd.testing.assert_frame_equal(
        bh.read_trials(path, answers=kind).frame[frame.columns], frame, check_dtype=False
    )
    main(["check", str(path), "--answers", kind, "--write-recipe", str(tmp_path / "recipe.toml")])
    first = frame.iloc[0]
    shown = {
        "number": "Answered {response:g}",
        "options": "Answered '{response}'",
        "confidence": "confidence {confidence:g}",
    }
    assert shown[kind].format(**first) in capsys.readouterr().out
    assert bh.read_trials(path, recipe=tmp_path / "recipe.toml").answers == kind


@pytest.mark.parametrize(
    ("design", "flag"), [("estimates", "--answers number"), ("quiz", "--answers options")]
)
def test_the_kind_is_never_guessed_but_the_refusal_names_it(design, flag):
    with pytest.raises(bh.InputError, match=flag):
        bh.read_trials(frame_of(design))


def as_one_slider(frame):
    return frame.assign(response=frame["confidence"] * frame["response"]).drop(columns="confidence")


def with_a_code_for_none(frame):
    return frame.assign(label=frame["label"].fillna(-1))


@pytest.mark.parametrize(
    ("design", "save"),
    [("estimates", None), ("quiz", None), ("confidence", as_one_slider), ("estimates", with_a_code_for_none)],
)
def test_pasting_the_hints_leads_to_the_meant_trials_and_to_no_others_of_that_kind(design, save, tmp_path):
    frame = frame_of(design)
    (save(frame) if save else frame).to_csv(tmp_path / "t.csv", index=False)
    found = [trials for _, trials in outcomes(tmp_path / "t.csv", []) if not doubts(trials)]
    meant = bh.read_trials(frame, answers=KINDS[design]).fingerprint
    assert {trials.fingerprint for trials in found if trials.answers != "binary"} == {meant}


def test_a_slip_in_a_binary_file_gets_no_such_hint():
    frame = frame_of("advice").drop(columns="confidence_first")
    frame.loc[3, ["response", "opinion_self"]] = 2
    with pytest.raises(bh.InputError) as refusal:
        bh.read_trials(frame)
    assert "--answers" not in str(refusal.value)
    assert bh.read_trials(frame_of("confidence")).answers == "binary"


def numbers(responses, **options):
    said = np.resize(responses, 200)
    frame = pd.DataFrame(
        {"participant": "p", "opinion_a": said[::-1], "opinion_b": said, "label": np.nan, "response": said}
    )
    return bh.read_trials(frame, answers="number", **options)._scale


@pytest.mark.parametrize(
    ("responses", "low", "high", "step"),
    [
        (np.arange(0, 101, 5), 0, 100, 5),
        ([*np.arange(1900.5, 2000), 1950], 1900.5, 1999.5, 1),  # one answer off the steps
        (np.arange(-20, 21) / 10, -2, 2, 0.1),
        ([0, 2, 5, 7, 10, 13], 0, 13, 1),
        ([0, *np.random.default_rng(0).random(150), 1], 0, 1, 0.001),
        ([1, 2, 3, 4, 6, 9, 15, 30, 60, 150, 400], 1, 400, 1),  # a long tail is no typing error
    ],
)
def test_the_scale_is_inferred(responses, low, high, step):
    scale = numbers(responses)
    assert (scale.low, scale.high, scale.step) == pytest.approx((low, high, step))


def test_a_given_scale_is_kept():
    scale = numbers([20, 30, 50], bounds=["0", 100], step="0.5")
    assert (scale.low, scale.high, scale.step, scale.size) == (0, 100, 0.5, 201)


def test_numbers_as_people_save_them():
    frame = frame_of("estimates")
    texts = frame.assign(
        **{
            c: (frame[c] + 0.5).map("{:.1f} %".format).str.replace(".", ",").replace("nan %", "skip")
            for c in frame.columns[3:]
        }
    )
    found = bh.read_trials(texts, answers="number", missing=["skip"]).frame
    assert np.allclose(found[frame.columns[3:]], frame[frame.columns[3:]] + 0.5, equal_nan=True)


def test_numbers_in_long_form_and_in_slots():
    frame = frame_of("estimates")
    expected = bh.read_trials(frame, answers="number").sequences.opinions
    long = frame.melt(
        ["participant", "condition", "trial", "label", "response"], var_name="source", value_name="opinion"
    )
    long["source"] = long["source"].str.removeprefix("opinion_")
    assert (bh.read_trials(long, answers="number").sequences.opinions == expected).all()
    accurate = frame["opinion_accurate"]
    slots = frame.drop(columns=["opinion_accurate", "opinion_agreeing"]).assign(
        said=accurate.fillna(frame["opinion_agreeing"]), who=np.where(accurate.isna(), "agreeing", "accurate")
    )
    found = bh.read_trials(slots, answers="number", slots={"said": "who"}).frame
    assert found["opinion_accurate"].equals(accurate)


@pytest.mark.parametrize(
    ("column", "value", "left_out"),
    [("response", 999, 1), ("opinion_self", -999, 1), ("label", 720, 0)],
)
def test_a_number_off_the_scale_is_pointed_out(column, value, left_out):
    frame = frame_of("estimates")
    clean = bh.read_trials(frame, answers="number")
    frame.loc[7, column] = value
    with pytest.warns(bh.DataWarning, match=f"position 7.*{column}.*{value}"):
        trials = bh.read_trials(frame, answers="number")
    assert trials.frame.loc[7, column] == value and trials._scale.high == clean._scale.high
    assert (~trials.sequences.answered).sum() == left_out


@pytest.mark.parametrize(
    ("design", "change", "options", "doubt"),
    [
        ("estimates", lambda f: f.assign(label=f["label"] / 100), {}, "same unit"),
        (
            "estimates",
            lambda f: f.assign(response=f["response"].mask(f["trial"] == 2, -1)),
            {},
            "only number below 0",
        ),
        (
            "confidence",
            lambda f: f.assign(confidence=f["confidence"].mask(f["trial"] == 2)),
            {},
            "no confidence",
        ),
        (
            "confidence",
            lambda f: f.rename(columns={"opinion_self": "opinion_me"}),
            {},
            "no source is called 'self'",
        ),
        (
            "quiz",
            lambda f: f.assign(response=f["response"].mask(f["trial"] == 2, "timeout")),
            {},
            "'timeout' was taken",
        ),
        ("quiz", lambda f: f.assign(label=f["label"].mask(f.index == 2, "BB")), {}, "'BB' was taken"),
    ],
)
def test_a_doubt_is_a_warning(design, change, options, doubt):
    with pytest.warns(bh.DataWarning, match=doubt):
        bh.read_trials(change(frame_of(design)), answers=KINDS[design], **options)


@pytest.mark.parametrize(
    ("design", "change", "options", "cause"),
    [
        (
            "estimates",
            lambda f: f.assign(response=f["response"].astype(str).mask(f.index == 4, "1O")),
            {},
            "position 4.*'1O'",
        ),
        ("estimates", lambda f: f, {"bounds": [0, 1]}, "same unit"),
        ("estimates", lambda f: f, {"bounds": [100, 0]}, "two ends"),
        ("estimates", lambda f: f, {"step": 1e-6}, "larger step"),
        ("estimates", lambda f: f, {"threshold": {"response": 50}}, "threshold is for"),
        ("confidence", lambda f: f.drop(columns="confidence"), {}, "no column for the confidence"),
        (
            "quiz",
            lambda f: f.assign(label=np.where(f["label"] == f["response"], "right", "wrong")),
            {},
            "where the other",
        ),
        ("quiz", lambda f: f, {"coding": ["A", "B", "C"]}, "'d' is not among the options"),
        ("quiz", lambda f: f, {"step": 1}, "step is for"),
    ],
)
def test_what_cannot_be_read_is_refused(design, change, options, cause):
    with pytest.raises(bh.InputError, match=cause):
        bh.read_trials(change(frame_of(design)), answers=KINDS[design], **options)


def test_a_slider_with_two_halves_gives_the_answer_and_the_confidence():
    frame = frame_of("confidence")
    expected = bh.read_trials(frame, answers="confidence").fingerprint
    signed = frame.assign(
        confidence=frame["confidence"] * frame["response"],
        confidence_first=frame["confidence_first"] * frame["opinion_self"],
    )
    assert bh.read_trials(signed, answers="confidence").fingerprint == expected
    one_column = frame.assign(response=50 + frame["confidence"] * frame["response"]).drop(
        columns="confidence"
    )
    options = {"threshold": {"response": 50}, "columns": {"confidence": "response"}}
    assert bh.read_trials(one_column, answers="confidence", **options).fingerprint == expected


def test_confidence_in_words_can_be_mapped():
    frame = frame_of("confidence").drop(columns="confidence_first")
    sure = frame["confidence"] > 25
    recode = {"confidence": {"Unsure": 1, "Sure": 2}}
    trials = bh.read_trials(
        frame.assign(confidence=np.where(sure, "sure", "unsure")), answers="confidence", recode=recode
    )
    assert (trials.sequences.response == frame["response"] * (1 + sure)).all()


def test_a_column_of_chosen_advisers_is_no_rival_for_the_response():
    frame = frame_of("estimates")
    assert (
        bh.read_trials(frame.assign(choice="accurate"), answers="number")
        .frame["response"]
        .equals(frame["response"])
    )
    with pytest.raises(bh.InputError, match="could each be the response"):
        bh.read_trials(frame.assign(choice=frame["response"] + 1), answers="number")
