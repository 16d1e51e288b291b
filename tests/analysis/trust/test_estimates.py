import numpy as np
import pytest

import bayes_hedge as bh
from bayes_hedge.analysis.trust.contrasts import trust_contrasts
from bayes_hedge.analysis.trust.estimates import final_trust, source_records, trust, trust_course
from bayes_hedge.trials.table import Trials
from tests.helpers import plain_hedge, random_trials
from tests.posteriors import posterior_of


@pytest.mark.parametrize("seed", range(3))
def test_trust_prediction_and_surprise_match_a_plain_loop(seed):
    trials = random_trials(seed, participants=4, length=20, sources=2 + seed)
    posterior = posterior_of(trials, units={"eta": np.tile([0.3, 1.1], 100), "alpha": 0.6, "lapse": 0.1})
    chances, trusts = map(
        np.array, zip(*(plain_hedge(trials, eta, 0.6, 0.1) for eta in (0.3, 1.1)), strict=True)
    )
    tidy, wide = trust(posterior), trust(posterior, wide=True)
    assert tidy["source"].tolist() == list(trials.sources) * len(trials)
    np.testing.assert_allclose(tidy["trust"], trusts.mean(axis=0).ravel())
    np.testing.assert_allclose(tidy["upper"], trusts.max(axis=0).ravel())
    np.testing.assert_allclose(wide["p_response"], chances.mean(axis=0))
    given = 0.5 + trials.frame["response"] * (chances.mean(axis=0) - 0.5)
    np.testing.assert_allclose(wide["surprise"], -np.log(given))

    last = tidy.groupby(["participant", "source"], sort=False).tail(1)
    np.testing.assert_allclose(final_trust(posterior, "participant")["trust"], last["trust"])
    np.testing.assert_allclose(
        final_trust(posterior)["trust"], last.groupby(["condition", "source"])["trust"].mean()
    )
    course = tidy.groupby(["condition", "trial", "source"])["trust"].mean()
    np.testing.assert_allclose(trust_course(posterior)["trust"], course)


def test_interaction_of_experiment_2_allows_for_who_was_sampled():
    trials = bh.simulate("exp2", seed=1, participants=25, n_trials=30)
    posterior = posterior_of(trials, units={"eta": 0.4, "alpha": 0.5})
    people = final_trust(posterior, "participant").pivot(
        index=["condition", "participant"], columns="source", values="trust"
    )
    gaps = (people["middle"] - people["far"]).groupby("condition")
    table = trust_contrasts(posterior).set_index(["effect", "source", "other"])
    (found,) = table.loc[table.index == ("source × condition", "middle", "far")].to_dict("records")
    error = np.hypot(*gaps.sem())
    expected = gaps.mean()[found["condition"]] - gaps.mean()[found["reference"]]
    assert found["difference"] == pytest.approx(expected, abs=error / 4)
    assert found["upper"] - found["lower"] == pytest.approx(2 * 1.96 * error, rel=0.15)


def test_within_participants_the_interaction_is_paired():
    frame = random_trials(1, participants=6, blocks=1).frame
    twice = frame.loc[frame.index.repeat(2)].assign(condition=["a", "b"] * len(frame))
    trials = Trials(twice.sort_values(["participant", "condition", "trial"]).reset_index(drop=True))
    table = trust_contrasts(posterior_of(trials, "heuristic"))
    same = table[table["effect"] != "source"]
    np.testing.assert_allclose(same[["lower", "upper"]], 0, atol=1e-12)
    assert same["p_direction"].isna().all()
    assert (table["upper"] - table["lower"]).max() > 0.3


def test_trust_is_marked_only_where_it_hangs_on_what_is_not_identified():
    unlabelled = random_trials(0, length=30, labelled=0, silent=0)
    assert final_trust(posterior_of(unlabelled))["trust"].notna().all()  # it depends on ηα alone
    pair = random_trials(0, length=30, sources=2, labelled=1, silent=0)
    table = final_trust(posterior_of(pair, "standard+sharpness"))  # only η × sharpness shows in responses
    assert table["trust"].isna().all() and (table["status"] == "not identified").all()


def test_source_records_use_the_trials_before_the_last():
    frame = random_trials(0, participants=2, length=30, silent=0, blocks=1).frame
    frame.loc[frame["condition"] == "b", "label"] = np.nan
    records = source_records(Trials(frame)).set_index(["condition", "source"])
    a, b = (frame[frame["condition"] == name].iloc[:-1] for name in "ab")
    assert records.loc[("a", "s0"), "mean"] == pytest.approx(
        (a["opinion_s0"] == a["label"]).sum() / a["label"].count()
    )
    majority = np.sign(b.filter(like="opinion").sum(axis=1))
    assert records.loc[("b", "s1"), "mean"] == pytest.approx((b["opinion_s1"] == majority).mean())
    assert records["measure"].tolist() == ["accuracy"] * 3 + ["majority ratio"] * 3
