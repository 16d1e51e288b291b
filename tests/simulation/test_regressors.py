import numpy as np
import pandas as pd
import pytest
from scipy.stats import entropy

import bayes_hedge as bh
from tests.helpers import plain_hedge, random_trials
from tests.posteriors import posterior_of

TRIALS = random_trials(0)
TRUST, CHANGE = ([f"{what}_s{k}" for k in range(3)] for what in ("trust", "change"))


def test_the_belief_comes_before_habits_of_answering_and_the_lapse():
    learning = {"eta": 0.8, "alpha": 0.6, "forgetting": 0.2}
    habits = {"sharpness": 3, "side": 0.5, "repeat": 1, "lapse": 0.2}
    table = bh.trace(
        TRIALS, "delusional+sharpness+side+repeat+forgetting+bias:s1", bias_s1=0.4, **learning, **habits
    )
    belief, _ = plain_hedge(TRIALS, **learning, bias={"s1": 0.4})
    assert table["belief"].to_numpy() == pytest.approx(belief)
    errors = TRIALS.frame["label"].map({-1: 0, 1: 1}) - belief
    assert table["prediction_error"].to_numpy() == pytest.approx(errors, nan_ok=True) and errors.isna().any()
    assert table["uncertainty"].to_numpy() == pytest.approx(entropy([belief, (1 - belief).clip(0)], base=2))
    given = (0.5 + TRIALS.frame["response"] * (table["p_response"] - 0.5)).to_numpy()
    assert table["p_answer_given"].to_numpy() == pytest.approx(given, nan_ok=True)
    assert table["answer_surprise"].to_numpy() == pytest.approx(-np.log(given), nan_ok=True)
    assert table["p_answer_plus"].equals(table["p_response"])


def test_the_change_in_trust_is_there_on_a_blocks_last_trial_too():
    frame = TRIALS.frame
    last = frame.groupby(["participant", "block"]).tail(1)
    longer = bh.Trials(pd.concat([frame, last]).sort_index(kind="stable"))
    _, trust = plain_hedge(longer, 0.8, 0.6)
    expected = np.diff(trust, axis=0, append=trust[:1])[~longer.frame.index.duplicated()]
    table = bh.trace(TRIALS, eta=0.8, alpha=0.6, lapse=0.1)
    assert table[CHANGE].to_numpy() == pytest.approx(expected)
    assert table["update_size"].to_numpy() == pytest.approx(np.abs(expected).sum(axis=1))


def test_a_fit_averages_each_column_and_not_the_parameters():
    fit = bh.Fit.of(
        posterior_of(TRIALS, "standard", units={"eta": np.array([0.1, 3.0]), "lapse": 0.1}, draws=2)
    )
    table, each = bh.trace(fit), [bh.trace(TRIALS, "standard", eta=eta, lapse=0.1) for eta in (0.1, 3)]
    for name in ("belief", "prediction_error", "uncertainty", "update_size", "p_answer_given", *CHANGE):
        pd.testing.assert_series_equal(table[name], (each[0][name] + each[1][name]) / 2)
    shared = [*TRUST, "p_response", "p_answer_given", "answer_surprise", "status"]
    pd.testing.assert_frame_equal(table[shared], fit.trust(wide=True)[shared], check_dtype=False)
    assert table["fitted"].tolist() == TRIALS.frame["response"].notna().tolist()
    with pytest.raises(bh.InputError, match="eta cannot be set"):
        bh.trace(fit, eta=1)


def test_ones_own_columns_come_along_and_none_is_overwritten():
    table = bh.trace(TRIALS.with_frame(TRIALS.frame.assign(onset=2.5, belief=7)), eta=1, alpha=1, lapse=0.1)
    assert (table["onset"] == 2.5).all() and (table["your_belief"] == 7).all() and table["belief"].max() <= 1


def test_the_rows_can_come_as_in_the_file():
    shuffled = TRIALS.frame.assign(onset=np.arange(len(TRIALS))).sample(frac=1, random_state=0)
    fit, values = bh.Fit.of(posterior_of(TRIALS, draws=4)), {"eta": 1, "alpha": 1, "lapse": 0.1}
    for options in ({"model": fit}, values):
        table = bh.trace(shuffled, original_order=True, **options)
        assert table["onset"].tolist() == shuffled["onset"].tolist()
        expected = bh.trace(TRIALS, **options)["belief"][shuffled.index]
        assert table["belief"].tolist() == pytest.approx(expected.tolist())


def two_trials(kind, a, b, c, label, **options):
    columns = {"opinion_a": a, "opinion_b": b, "opinion_c": c, "label": [label, None], "response": a}
    return bh.read_trials(
        pd.DataFrame({"participant": "p", "trial": [1, 2], **columns}), answers=kind, **options
    )


def test_numbers_by_hand():
    trials = two_trials("number", 1910, 1920, 1960, 1950, bounds=[1900, 2000], step=2)
    first, second = bh.trace(trials, "standard", eta=1, adopt=0.5, noise=0.1, lapse=0.2).to_dict("records")
    assert (first["belief"], first["prediction_error"]) == pytest.approx((1930, 20))
    assert first["uncertainty"] == pytest.approx(np.std([1910, 1920, 1960]))
    assert np.isnan(second["prediction_error"]) and second["belief"] > 1930


def test_options_by_hand():
    trials = two_trials("options", "A", "A", "B", "B", coding=["A", "B", "C"])
    first, second = bh.trace(trials, "standard", eta=1, lapse=0.3).to_dict("records")
    assert [first[f"belief_{name}"] for name in "ABC"] == pytest.approx([2 / 3, 1 / 3, 0])
    assert [first[f"p_option_{name}"] for name in "ABC"] == pytest.approx([0.1 + 1.4 / 3, 0.1 + 0.7 / 3, 0.1])
    assert (first["prediction_error"], first["uncertainty"]) == pytest.approx(
        (2 / 3, entropy([2, 1], base=2))
    )
    assert second["belief_B"] == pytest.approx(np.e / (np.e + 2)) and np.isnan(second["prediction_error"])


@pytest.mark.parametrize(("design", "column"), [("estimates", "answer"), ("confidence", "confidence")])
def test_an_expected_answer_is_the_sum_over_all_answers(design, column):
    one = bh.simulate(design, "standard", participants=1, n_trials=1, seed=3)
    model = bh.model("standard").for_trials(one)
    answers, values = np.array(model.family.answers), {p.name: p.typical_value for p in model.parameters}
    frame = one.frame.iloc[[0] * len(answers)].reset_index(drop=True).assign(block=list(map(str, answers)))
    table = bh.trace(one.with_frame(frame).with_responses(answers), "standard", **values)
    exact = table["p_answer_given"] @ one._scale.numbers(np.abs(answers))
    assert table[f"expected_{column}"][0] == pytest.approx(exact, abs=one._scale.size / 1000)
    if column == "confidence":
        assert table["p_answer_plus"][0] == pytest.approx(table["p_answer_given"][answers > 0].sum())
