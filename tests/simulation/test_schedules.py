"""Schedules for answers that are not binary."""

import pytest

import bayes_hedge as bh


def simulated(design):
    return bh.simulate(design, participants=2, n_trials=12, seed=1)


@pytest.mark.parametrize(
    ("design", "asked", "options"),
    [
        ("estimates", ["response"], {"bounds": [0, 100], "step": 1}),
        ("confidence", ["response", "confidence", "confidence_first"], {"bounds": [1, 50], "step": 1}),
        ("quiz", ["response"], {}),
    ],
)
def test_a_schedule_asks_for_the_whole_answer_and_reads_back_once_filled(design, asked, options):
    table = bh.schedule(trials := simulated(design))
    assert table[asked].isna().all(axis=None)
    read = bh.read_trials(table.assign(**trials.frame[asked]), answers=trials.answers, **options)
    assert (read.sequences.response == trials.sequences.response).all()
    assert (read.sequences.opinions == trials.sequences.opinions).all()


def test_numbers_are_shown_as_they_are():
    table = bh.schedule(trials := simulated("estimates"))
    for shown, planned in (("says_accurate", "opinion_accurate"), ("word_shown", "label")):
        assert table[shown].tolist() == [f"{n:g}".replace("nan", "") for n in table[planned]]
    assert "word_plus" not in table
    with pytest.raises(bh.InputError, match="Give no words"):
        bh.schedule(trials, words=["low", "high"])


def test_options_keep_their_names_or_take_a_word_each():
    trials, words = simulated("quiz"), {"A": "red", "B": "green", "C": "blue", "D": "grey"}
    assert bh.schedule(trials)["word_shown"].tolist() == trials.frame["label"].fillna("").tolist()
    table = bh.schedule(trials, words=list(words.values()))
    assert table["says_accurate"].tolist() == table["opinion_accurate"].map(words).fillna("").tolist()
    assert set(table["word_for_C"]) == {"blue"}
    with pytest.raises(bh.InputError, match="4 different names"):
        bh.schedule(trials, words=["fresh", "jam"])
