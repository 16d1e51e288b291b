from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import bayes_hedge as bh
from bayes_hedge.engine.replay import log_likelihoods, replay
from tests.brute_force import BruteForce
from tests.posteriors import posterior_of

pytestmark = pytest.mark.thorough  # each needs a real fit, or a compiled likelihood

DESIGN = bh.Design(label_rates=0.5, participants=5, n_trials=24, unanimous=False)
ALL = bh.simulate(DESIGN, "standard", seed=2, eta=0.5, spread=0.8)
IS_LAST = ALL.frame["participant"] == "p005"
IS_LATE = IS_LAST & (ALL.frame["trial"] > 14)


def rows(trials, chosen):
    return trials.with_frame(trials.frame[chosen].reset_index(drop=True))


@pytest.fixture(scope="module")
def early():
    return bh.fit(rows(ALL, ~IS_LATE), "standard", seed=1)


def assert_close(row, exact):
    assert row["mc_error"] < 0.03
    assert row["elpd"] == pytest.approx(exact, abs=4 * row["mc_error"] + 0.005)  # the grid has its own error


def test_a_new_person_gets_their_exact_leave_one_out_score():
    fit = bh.fit(rows(ALL, ~IS_LAST), "standard", seed=1)
    (row,) = fit.score(ALL.frame[IS_LAST]).to_dict("records")
    assert_close(row, BruteForce(ALL, False).participant_loo(4))
    assert (row["returning"], row["n_responses"], row["simulated"]) == (False, 24, True)
    assert row["elpd_guessing"] == pytest.approx(24 * np.log(0.5))


def test_later_trials_are_scored_given_the_earlier_ones(early):
    exact = BruteForce(ALL, False).log_evidence - BruteForce(early.trials, False).log_evidence
    assert_close(early.score(ALL.frame[IS_LATE], same_people=True).iloc[0], exact)
    whole = early.score(ALL)  # which repeats all that was fitted, and so needs no same_people
    assert whole["n_responses"].tolist() == [0, 0, 0, 0, 10] and whole["elpd"][:4].isna().all()
    assert_close(whole.iloc[4], exact)


def test_in_a_new_block_trust_starts_afresh(early):
    later = bh.read_trials(ALL.frame[IS_LATE].assign(block="2"))
    values = {name: own[4:] for name, own in early.unit_draws().items()}
    found = early.score(later, same_people=True).iloc[0]
    plain, error = by_plain_average(early, later, values)
    assert found["elpd"] == pytest.approx(plain[0], abs=4 * np.hypot(found["mc_error"], 2 * error[0]))


def by_plain_average(fit, trials, values):
    sequences, learner = trials.sequences, fit.model.learner
    logs = sequences.sum_by_unit(
        log_likelihoods(learner, sequences, values, replay(learner, sequences, values))
    )
    logs = np.add.reduceat(logs, np.flatnonzero(np.diff(trials.unit_participant, prepend=-1)))
    mean = logsumexp(logs, axis=1) - np.log(logs.shape[1])
    return mean, np.exp(logs - mean[:, None]).std(axis=1) / np.sqrt(logs.shape[1])


def test_an_answer_that_the_fit_did_not_count_can_be_scored(early):
    table = ALL.frame.assign(phase=1 + IS_LATE)
    fit = bh.fit(table, "standard", scored={"phase": 1}, seed=1)
    exact = BruteForce(ALL, False).log_evidence - BruteForce(early.trials, False).log_evidence
    assert_close(fit.score(table, scored={"phase": 2}).iloc[4], exact)
    assert fit.score(table[IS_LAST].assign(participant="new"))["n_responses"].item() == 14


def test_a_shared_id_is_not_taken_for_the_same_person(early):
    others = bh.simulate(DESIGN, "standard", seed=3)
    with pytest.raises(bh.InputError, match=r"already has the participant ID.*same_people=False"):
        early.score(others)
    with pytest.raises(bh.InputError, match=r"already has trial 1 of participant 'p001'.*block of their own"):
        early.score(others, same_people=True)
    renamed = others.frame.assign(participant="new " + others.frame["participant"])
    assert early.score(others, same_people=False)["elpd"].equals(early.score(renamed)["elpd"])
    with pytest.raises(bh.InputError, match="no ID here"):
        early.score(renamed, same_people=True)


def test_fitted_answers_are_not_scored_again(early):
    with pytest.raises(bh.InputError, match="no new answer"):
        early.score(early.trials)
    with pytest.warns(bh.DataWarning, match="predict them too well"):
        early.score(early.trials, same_people=False)


@pytest.mark.parametrize("kind", ["number", "confidence", "options", "binary"])
def test_each_kind_of_answer_matches_a_plain_average_over_people(kind):
    design = bh.Design.load("estimates", answers=kind, participants=2, within=kind == "binary")
    fitted, new = (bh.simulate(design, "standard", seed=s, n_trials=n) for s, n in ((1, 12), (2, 3)))
    fit = bh.Fit.of(posterior_of(fitted, "standard"))
    on_scale, rng = replace(new, _scale=fitted._scale), np.random.default_rng(0)
    # The new people are in the same conditions as the fitted ones, so the fit's own hierarchy can draw them.
    values = fit.hierarchy.draw_units(np.tile(fit.group_draws(), (200, 1)), rng)
    plain, error = by_plain_average(fit, on_scale, values)
    found = fit.score(new, same_people=False)
    assert (np.abs(found["elpd"] - plain) < 4 * np.hypot(found["mc_error"], error)).all()
    assert (np.hypot(found["mc_error"], error) < 0.1).all()


def test_columns(early):
    table = early.score(
        pd.concat([ALL.frame[IS_LATE], ALL.frame[IS_LAST].assign(participant="x")]), same_people=True
    )
    assert table["participant"].tolist() == ["p005", "x"] and table["returning"].tolist() == [True, False]
    names = "participant condition returning n_responses elpd elpd_guessing mc_error converged simulated"
    assert list(table) == names.split()
