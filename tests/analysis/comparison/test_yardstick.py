import numpy as np
import pytest
from scipy.special import expit
from threadpoolctl import threadpool_info, threadpool_limits

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.predictors.running_counts import features
from bayes_hedge.analysis.comparison.shared_sequences import saw_the_same_sequences
from bayes_hedge.analysis.comparison.yardstick import cross_validated
from bayes_hedge.report.conclusions.doubts import Kind, doubts
from bayes_hedge.results import Results
from tests.helpers import random_trials, shared_file

STIMULI = bh.simulate(bh.Design(label_rates=1, participants=20, n_trials=80), seed=1)


def score(trials):
    return cross_validated(trials, trials.sequences.response != 0, [], np.random.default_rng(0)).sum()


def answered(chance):
    return STIMULI.with_responses(np.where(np.random.default_rng(2).random(len(STIMULI)) < chance, 1, -1))


@pytest.mark.parametrize("seed", range(3))
def test_no_feature_knows_this_trials_answer_or_label_or_any_later_one(seed):
    trials, row = random_trials(seed, length=20), 7
    frame = trials.frame.copy()
    frame.loc[row:, ["label", "response"]] = -frame.loc[row:, ["label", "response"]].fillna(1)
    before, after = (np.hstack(features(table)) for table in (trials, bh.Trials(frame)))
    assert (before[: row + 1] == after[: row + 1]).all() and (before[row + 1] != after[row + 1]).any()


def test_it_comes_near_a_known_truth_and_does_not_pass_it():
    chance = expit(STIMULI.sequences.opinions @ [0.2, 1.5, -0.7])
    trials = answered(chance)
    truth = np.log(np.where(trials.sequences.response > 0, chance, 1 - chance)).sum()
    assert 0.85 < (score(trials) + len(trials) * np.log(2)) / (truth + len(trials) * np.log(2)) < 1.02


def test_coin_flips_give_no_scale_and_no_share():
    table = bh.yardstick([bh.fit(answered(0.5), "majority", seed=1)]).set_index("model")
    assert table["share"].isna().all() and table.loc["majority", "verdict"] == "no scale"


@pytest.mark.long
def test_a_winner_among_poor_models_is_called_that_and_a_true_model_is_not():
    # These people mostly repeat the last label, which neither model can do.
    sequences = STIMULI.sequences
    trials = answered(expit(0.4 * sequences.opinions.sum(axis=1) + 2.5 * np.roll(sequences.label, 1)))
    for names, is_poor in ((["majority", "heuristic"], True), (["majority+outcomes", "heuristic"], False)):
        fits = {name: bh.fit(trials, name, seed=1) for name in names}
        results = Results(fits, tables={"yardstick": bh.yardstick(fits)})
        elpd = results.tables["yardstick"].set_index("model")["elpd"] + len(trials) * np.log(2)
        share = results.rows("yardstick", model=names[0])["share"].item()
        assert share == pytest.approx(elpd[names[0]] / elpd["theory-free predictor"])
        assert any(doubt.kind is Kind.POOR for doubt in doubts(results)) == is_poor == (share < 0.9)


def test_it_needs_a_few_people():
    with pytest.raises(bh.InputError, match="needs 5 participants"):
        bh.yardstick([bh.fit(random_trials(0), "heuristic", seed=1)])


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "coin", "reference"),
    [("dates_advice", -3582, -1447), ("dots_advice", -4991, -1646), ("weather_amnesia", -3466, -2876)],
)
def test_it_is_as_strong_as_a_separate_implementation_on_real_data(name, coin, reference):
    assert (score(bh.read_trials(shared_file(f"{name}.csv"))) - coin) / (reference - coin) > 0.97


def from_lists(lists=1, swapped=False, columns=("opinion_far", "opinion_middle", "opinion_near", "label")):
    """Each person's trials are those of one of the first few people."""
    frame, columns = STIMULI.frame.copy(), list(columns)
    signs = np.repeat([1, -1 if swapped else 1] * 10, 80)[:, None]
    frame[columns] = signs * np.tile(frame[columns].to_numpy()[: 80 * lists], (20 // lists, 1))
    return bh.Trials(frame)


@pytest.mark.parametrize("shared", [{}, {"lists": 4}, {"swapped": True}, {"columns": ["opinion_near"]}])
def test_shared_sequences_are_noticed_even_with_rows_missing(shared):
    trials = from_lists(**shared)
    assert saw_the_same_sequences(trials)
    assert saw_the_same_sequences(bh.Trials(trials.frame.sample(frac=0.9, random_state=0).sort_index()))


@pytest.mark.parametrize("seed", range(5))
def test_fresh_trials_are_not_taken_for_shared_even_on_a_shared_schedule(seed):
    for design in ("exp1", "exp2", "advice"):
        assert not saw_the_same_sequences(bh.simulate(design, seed=seed, participants=12))
    frame = bh.simulate(bh.Design(label_rates=1, participants=40, n_trials=80), seed=seed).frame.copy()
    frame.loc[frame["trial"] > 50, "opinion_near"] *= -1  # a reversal
    frame.loc[frame["trial"] % 2 == 0, "opinion_far"] = np.nan  # a source that speaks in turns
    assert not saw_the_same_sequences(bh.Trials(frame))


@pytest.mark.thorough
def test_a_true_rule_is_not_called_poor_for_items_that_the_predictor_knows_by_heart():
    rng, trials = np.random.default_rng(0), from_lists()
    pull = np.tile(rng.normal(0, 2.5, 80), 20)  # of each item, which the table does not hold
    chance = expit(trials.sequences.opinions.sum(axis=1) + pull)
    fits = {
        "majority": bh.fit(
            trials.with_responses(np.where(rng.random(1600) < chance, 1, -1)), "majority", seed=1
        )
    }
    results = Results(fits, tables={"yardstick": bh.yardstick(fits), "comparison": bh.compare(fits)})
    (row,) = results.rows("yardstick", model="majority").to_dict("records")
    assert row["upper"] < 0.9 and row["verdict"] == "not judged"
    assert not any(doubt.kind is Kind.POOR for doubt in doubts(results))


def test_the_predictor_keeps_to_one_thread(monkeypatch):
    import sklearn.ensemble  # noqa: F401

    seen = []

    def predicted(signals, context, plus, train, test, seed):
        seen.extend(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "openmp")
        return np.full(test.sum(), 0.5)

    monkeypatch.setattr("bayes_hedge.analysis.comparison.predictors.choices.chance_of_yes", predicted)
    with threadpool_limits(2):
        score(STIMULI)
    assert set(seen) == {1}
