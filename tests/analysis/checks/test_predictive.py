import numpy as np
import pandas as pd
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.checks import predictive
from bayes_hedge.analysis.checks.predictive import calibration, check_predictions, check_prior, misfits
from bayes_hedge.analysis.checks.statistics import condition_statistics, opinion_patterns
from bayes_hedge.trials.table import Trials
from tests.helpers import plain_hedge, random_trials
from tests.posteriors import Stubborn, posterior_of

TRUTH = {"log_eta_mean": np.log(0.4), "log_alpha_mean": np.log(0.5), "log_eta_sd": 0.5, "log_alpha_sd": 0.5}


@pytest.fixture(scope="module")
def unlabelled():
    frame = bh.simulate("exp1", seed=1, participants=30).frame
    return bh.simulate(Trials(frame[frame["condition"] == "0"].reset_index(drop=True)), seed=1, spread=0.5)


@pytest.mark.parametrize("participants", ["observed", "new"])
def test_the_true_model_passes_and_the_standard_hedge_fails_without_labels(unlabelled, participants):
    assert not check_predictions(posterior_of(unlabelled, group=TRUTH), participants)["flagged"].any()
    wrong = check_predictions(posterior_of(unlabelled, "standard"), participants).set_index("statistic")
    majority = wrong.loc["follows the majority"]
    assert majority["flagged"] and majority["observed"] > majority["upper"]


@pytest.mark.parametrize("seed", range(3))
def test_statistics_match_a_plain_count(seed):
    trials = random_trials(seed, participants=6, length=40, sources=3 + seed)
    counted, before = {}, (None, 0)
    for row in trials.frame.fillna(0).to_dict("records"):
        said, response = {s: row[f"opinion_{s}"] for s in trials.sources}, row["response"]
        votes, block = list(said.values()), (row["participant"], row["block"])
        disputed = 1 in votes and -1 in votes
        targets = {
            ("says +1", ""): 1,
            ("is correct", ""): row["label"],
            ("follows the majority", ""): np.sign(sum(votes)) * disputed,
            ("goes against unanimous sources", ""): -np.sign(sum(votes)) * (not disputed),
            ("repeats the last response", ""): before[1] * (before[0] == block),
        }
        for source, opinion in said.items():
            targets["follows a source in a dispute", source] = opinion * disputed
            targets["follows a source that stands alone", source] = (
                opinion * disputed * (votes.count(opinion) == 1)
            )
        for key, target in targets.items():
            if target and response:
                counted.setdefault((row["condition"], *key), []).append(
                    (row["participant"], response == target)
                )
        before = (block, response)

    labels, values = condition_statistics(trials, trials.sequences.response[:, None])
    found = labels.assign(value=values[:, 0]).set_index(["condition", "statistic", "detail"]).sort_index()
    for key, cases in counted.items():
        shown = pd.DataFrame(cases, columns=["who", "shown"])
        assert found.loc[key, ["n", "value"]].tolist() == pytest.approx([len(cases), shown["shown"].mean()])
        if key[1].endswith("dispute"):
            spread = found.loc[(key[0], "sd between participants", f"follows {key[2]}"), "value"]
            assert spread == pytest.approx(shown.groupby("who")["shown"].mean().std())


def test_the_adjustment_holds_its_level_over_many_statistics():
    trials = random_trials(0, participants=8, length=30)
    chance = plain_hedge(trials, 0.5, 0.5, 0.1)[0]
    rng, adjusted, raw = np.random.default_rng(0), [], []
    plus = rng.random((len(trials), 5000)) < chance[:, None]
    labels, values = condition_statistics(
        trials, np.where(plus, 1, -1) * abs(trials.sequences.response)[:, None]
    )
    for _ in range(400):
        table = predictive._compared(
            values[:, rng.choice(5000, 201, replace=False)], labels["grain"].to_numpy(), 0.95
        )
        adjusted.append(table["flagged"].any())
        raw.append((table["p_value"] < 0.05).any())
    assert 0.01 < np.mean(adjusted) < 0.08
    assert np.mean(raw) > 0.4


def test_misfits_names_a_guesser_and_a_button_presser(unlabelled):
    response, unit = unlabelled.sequences.response.copy(), unlabelled.sequences.unit
    response[unit == 3] = np.tile([1, 1, -1, -1], 25)
    response[(unit == 5) & ~unlabelled.sequences.all_agree] = -1
    posterior = posterior_of(unlabelled.with_responses(response), group=TRUTH)
    reasons = misfits(posterior).set_index("participant")["reason"].to_dict()
    assert set(reasons) == {unlabelled.participants[3], unlabelled.participants[5]}
    assert "coin flip" in reasons[unlabelled.participants[3]]
    assert reasons[unlabelled.participants[5]] == "unlike the model"
    assert len(misfits(posterior, everyone=True)) == 30


def test_calibration_bins_the_plain_predictions(unlabelled):
    table = calibration(posterior_of(unlabelled, units={"eta": 0.4, "alpha": 0.5, "lapse": 0.05}), bins=4)
    plain = pd.DataFrame({"predicted": plain_hedge(unlabelled, 0.4, 0.5, 0.05)[0]})
    plain["observed"] = unlabelled.frame["response"] > 0
    np.testing.assert_allclose(
        table[["predicted", "observed"]], plain.groupby(plain["predicted"] * 4 // 1).mean()
    )
    assert table["predicted"].between(table["lower"], table["upper"]).all()


@pytest.mark.thorough
def test_the_true_model_is_calibrated_when_each_person_has_few_trials():
    stimuli = bh.simulate("exp1", seed=1, participants=500).frame
    trials = Trials(stimuli[stimuli["trial"] <= 12].reset_index(drop=True))
    group, rng = TRUTH | {"log_eta_sd": 1.5}, np.random.default_rng(0)
    known = posterior_of(trials, group=group, draws=2)
    people = known.hierarchy.draw_units(known.group_draws()[:1], rng)
    said = predictive.responses_at(trials, known.model.learner, people, rng)[:, 0]
    table = calibration(posterior_of(trials.with_responses(said), group=group), interval=0.995)
    assert table["n"].sum() == len(trials) and len(table) == 10
    assert table["observed"].between(table["lower"], table["upper"]).all()


def test_coin_flips_are_not_calibrated_under_a_confident_model(unlabelled):
    flips = unlabelled.with_responses(np.random.default_rng(0).choice([-1, 1], len(unlabelled)))
    table = calibration(posterior_of(flips, units={"lapse": 0.05}))
    assert table["observed"].iloc[0] > table["upper"].iloc[0]
    assert table["observed"].iloc[-1] < table["lower"].iloc[-1]


def test_learning_curves_are_count_weighted_moving_averages(unlabelled):
    table = predictive.learning_curves(posterior_of(unlabelled, "standard", lapse=0.0))
    frame = unlabelled.frame
    split = frame[(frame["opinion_middle"] == 1) & (frame["opinion_near"] == -1)]
    curve = table[table["pattern"] == "(+ + −)"].set_index("trial")
    assert curve.loc[50, "average"] == pytest.approx(
        (split["response"][split["trial"].between(45, 55)] > 0).mean()
    )
    np.testing.assert_allclose(curve["predicted"], 2 / 3, atol=0.03)


def test_many_patterns_are_grouped_by_vote():
    trials = random_trials(0, length=60, sources=4)
    index, names = opinion_patterns(trials)
    for opinions, name in zip(trials.sequences.opinions.tolist(), np.array(names)[index], strict=True):
        side, rival = ("+1", -1) if sum(opinions) > 0 else ("−1", 1)
        assert name == (
            f"{'most' if rival in opinions else 'all'} say {side}" if sum(opinions) else "tied or silent"
        )


def test_a_learner_that_uses_responses_is_fed_its_own():
    trials = random_trials(0, participants=2, length=60, sources=2, silent=0, missed=0, blocks=1)
    always_first = trials.with_responses(trials.sequences.opinions[:, 0])
    table = check_predictions(posterior_of(always_first, Stubborn, units={"pull": 30.0}, lapse=0.0))
    follows = table[table["statistic"] == "follows a source in a dispute"]
    # Its first answer in a dispute is a coin flip, and it keeps to that source.
    assert (follows["lower"] == 0).all() and (follows["upper"] == 1).all()


def test_prior_check_needs_no_fit_and_no_responses(unlabelled):
    planned = unlabelled.with_responses(np.zeros(len(unlabelled)))
    table = check_prior(planned, "standard").set_index("statistic")
    mean_lapse = 0.5 / 3.5
    assert table.loc["goes against unanimous sources", "predicted"] == pytest.approx(
        mean_lapse / 2, abs=0.004
    )
    assert table["observed"].isna().all() and not table["flagged"].any()


def test_seeds_repeat_and_mistakes_are_named():
    first, second = (posterior_of(random_trials(0)) for _ in range(2))
    pd.testing.assert_frame_equal(check_predictions(first, "new"), check_predictions(second, "new"))
    assert not check_predictions(first, seed=1).equals(check_predictions(first, seed=2))
    with pytest.raises(bh.InputError, match="Choose from: observed, new"):
        check_predictions(first, "fresh")


def test_a_silent_source_does_not_stand_alone_and_no_statistic_is_counted_twice():
    trials = bh.simulate("advice", seed=1, participants=2, n_trials=30)  # two of three speak on each trial
    labels, _ = condition_statistics(trials, trials.sequences.response[:, None])
    assert labels["statistic"].str.contains("in a dispute").any()
    assert not labels["statistic"].str.contains("stands alone").any()
