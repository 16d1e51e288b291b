import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import bayes_hedge as bh
from bayes_hedge.engine.replay import replay
from bayes_hedge.inference.mle.estimates import likelihood_surface
from bayes_hedge.inference.mle.search import maximise
from tests.helpers import log_probability, plain_hedge, random_trials, shared_file


def own_trials(trials, participant):
    return bh.Trials(trials.frame[trials.frame["participant"] == participant].reset_index(drop=True))


def plain_log_likelihood(trials, **values):
    chances, response = plain_hedge(trials, **values)[0], trials.sequences.response
    return np.log(np.where(response > 0, chances, 1 - chances)[response != 0]).sum()


def brute_force(trials, size):
    ticks = np.r_[0, np.geomspace(0.005, 20, size)]
    eta, alpha = (cell.reshape(1, -1) for cell in np.meshgrid(ticks, ticks))
    log_odds = replay(bh.model().learner, trials.sequences, {"eta": eta, "alpha": alpha})
    response = trials.sequences.response[:, None]
    return max(log_probability(log_odds, response, x).sum(axis=0).max() for x in np.geomspace(0.003, 1, 12))


@pytest.fixture(scope="module")
def trials():
    return bh.simulate("exp1", seed=4, participants=1, n_trials=60, eta=0.8, alpha=0.8, lapse=0.1)


@pytest.fixture(scope="module")
def table(trials):
    return bh.fit_mle(trials)


def test_estimates_give_their_likelihood_and_trust_in_a_plain_loop(trials, table):
    for row in table.itertuples():
        own = own_trials(trials, row.participant)
        eta, alpha = (1, row.eta_alpha) if np.isnan(row.eta) else (row.eta, np.nan_to_num(row.alpha))
        expected = plain_log_likelihood(own, eta=eta, alpha=alpha, lapse=row.lapse)
        assert row.log_likelihood == pytest.approx(expected, abs=1e-6)
        trust = table.filter(like="final_trust").iloc[row.Index]
        np.testing.assert_allclose(trust, plain_hedge(own, eta, alpha)[1][-1], atol=1e-6)
        assert row.aic == pytest.approx(2 * row.n_parameters - 2 * expected)
        assert row.bic == pytest.approx(np.log(60) * row.n_parameters - 2 * expected)


def test_never_below_brute_force(trials, table):
    for row in table.itertuples():
        assert row.log_likelihood >= brute_force(own_trials(trials, row.participant), 60) - 1e-6


@pytest.mark.slow
def test_never_below_brute_force_on_real_data():
    trials = bh.read_trials(shared_file("dates_advice.csv"))
    for row in bh.fit_mle(trials).iloc[::3].itertuples():
        assert row.log_likelihood >= brute_force(own_trials(trials, row.participant), 200) - 0.01


def test_search_finds_a_narrow_curved_ridge_beside_a_broad_hill():
    def objective(units, points):
        x, y = np.moveaxis(points, 2, 0)
        ridge = 1 - 3000 * (y - x**2) ** 2 - (x - 0.8) ** 2
        return np.maximum(ridge, 0.5 - 5 * (x - 0.2) ** 2 - 5 * (y - 0.8) ** 2)

    best, height = maximise(objective, np.arange(1), np.empty((1, 0, 2)))
    np.testing.assert_allclose(best, [[0.8, 0.64]], atol=0.01)
    assert height == pytest.approx(1, abs=1e-4)


def test_what_is_not_identified_has_no_number(table):
    unlabelled, labelled = table.iloc[0], table.iloc[-1]
    assert unlabelled[["eta", "alpha"]].isna().all() and np.isfinite(unlabelled["eta_alpha"])
    assert set(unlabelled[["eta_status", "alpha_status"]]) == {"product only"}
    assert labelled[["alpha", "eta_alpha"]].isna().all() and labelled["alpha_status"] == "no effect"
    assert table["n_parameters"].tolist() == [2, 3, 3, 3, 2]


def test_never_below_a_nested_model():
    trials = random_trials(3, participants=2, length=10, blocks=1)
    names = ["standard", "delusional", "standard+forgetting", "delusional+forgetting"]
    standard, delusional, forgetful, both = (bh.fit_mle(trials, name)["log_likelihood"] for name in names)
    assert (
        (standard <= delusional) & (delusional <= both) & (standard <= forgetful) & (forgetful <= both)
    ).all()


def test_the_profiled_lapse_is_the_best_one():
    study = bh.simulate("exp1", seed=2, participants=1, lapse=0.2)
    trials = own_trials(study, study.participants[2])
    for (eta, alpha), found in likelihood_surface(study, study.participants[2], points=3).stack().items():
        best = minimize_scalar(
            lambda lapse, eta=eta, alpha=alpha: (
                -plain_log_likelihood(trials, eta=eta, alpha=alpha, lapse=lapse)
            ),
            bounds=(0, 1),
        )
        assert found == pytest.approx(-best.fun, abs=1e-5)


def test_a_surface_profiles_out_the_other_parameters(trials):
    name = trials.participants[2]
    flat = likelihood_surface(trials, name, "standard", over=("lapse", "eta"), points=5)
    own, (lapse, eta) = own_trials(trials, name), (flat.index[1], flat.columns[3])
    assert flat.iloc[1, 3] == pytest.approx(plain_log_likelihood(own, eta=eta, lapse=lapse))
    profiled = likelihood_surface(trials, name, over=("lapse", "eta"), points=5)
    best = max(plain_log_likelihood(own, eta=eta, alpha=a, lapse=lapse) for a in np.linspace(0, 3, 20))
    assert best - 1e-6 <= profiled.iloc[1, 3] < 0


def two_sources(responses):
    """Source a is always right, and b always wrong."""
    columns = {"opinion_a": 1, "opinion_b": -1, "label": 1, "response": responses}
    return pd.DataFrame({"participant": "p", **columns})


def test_worked_cases():
    heuristic = bh.fit_mle(two_sources([1] * 9 + [-1] * 2), "heuristic").iloc[0]
    assert heuristic["lapse"] == pytest.approx(0.4, abs=1e-4)
    assert heuristic["log_likelihood"] == pytest.approx(np.log(0.5 * 0.8**8 * 0.2**2))
    assert heuristic[["eta", "alpha"]].isna().all()

    perfect = bh.fit_mle(two_sources([1] * 9), "standard", bounds={"eta": (0, 5)}).iloc[0]
    assert perfect[["eta", "alpha", "lapse"]].tolist() == [5, 0, 0]
    assert perfect[["eta_status", "lapse_status"]].tolist() == ["on upper bound", "on lower bound"]

    contrary = bh.fit_mle(two_sources([-1] * 9), "standard").iloc[0]
    assert contrary["log_likelihood"] == pytest.approx(9 * np.log(0.5))
    assert contrary[["eta", "final_trust_a"]].isna().all()
    assert contrary[["lapse", "lapse_status"]].tolist() == [1, "on upper bound"]


def test_a_ridge_between_eta_and_the_lapse_is_flagged():
    # Only second trials are informative, and there any eta can be traded against the lapse.
    frame = two_sources([1, 1] * 3 + [1, -1]).assign(block=np.repeat(range(4), 2))
    row = bh.fit_mle(frame, "standard").iloc[0]
    assert row["log_likelihood"] == pytest.approx(np.log(0.5**4 * 0.75**3 * 0.25))
    assert row["eta_status"] == row["lapse_status"] == "confounded"
    assert row[["eta", "lapse"]].isna().all() and row["n_parameters"] == 1


def test_a_participant_without_responses():
    row = bh.fit_mle(random_trials(0, participants=1, missed=1)).iloc[0]
    assert row[["eta", "alpha", "lapse", "final_trust_s0"]].isna().all()
    assert row[["log_likelihood", "n_responses", "n_parameters", "aic", "bic"]].tolist() == [0] * 5


def test_without_a_lapse_impossible_responses_are_left_out_and_counted(trials):
    against = trials.sequences.consensus * trials.sequences.response < 0
    with pytest.warns(bh.DataWarning, match=f" {against.sum()} response"):
        table = bh.fit_mle(trials, "standard", lapse=0)
    assert table["n_left_out"].sum() == against.sum() == len(trials) - table["n_responses"].sum()
    own = own_trials(trials.with_responses(trials.sequences.response * ~against), trials.participants[-1])
    best = minimize_scalar(lambda eta: -plain_log_likelihood(own, eta=eta), bounds=(0, 2))
    assert table["log_likelihood"].iloc[-1] == pytest.approx(-best.fun, abs=1e-5)


class Repeater(bh.Learner):
    parameters = (bh.Parameter("pull", "identity", "Normal(0, 1)", bounds=(-2, 2)),)
    uses_responses = True

    def log_trust(self, xp, p, state):
        return p["pull"] * state[0]

    def update(self, xp, p, state, trial):
        return (0.5 * state[0] + trial.opinions * trial.response,)


def test_recovers_a_learner_that_reads_its_own_responses():
    stimuli = random_trials(0, participants=1, length=30, blocks=100)
    trials = bh.simulate(stimuli, Repeater, seed=0, pull=-0.6, lapse=0.1, spread=0)
    row = bh.fit_mle(trials, Repeater).iloc[0]
    assert row[["pull", "lapse"]].tolist() == pytest.approx([-0.6, 0.1], abs=0.15)
    traced = bh.trace(trials, Repeater, pull=row["pull"], lapse=row["lapse"])
    assert row["log_likelihood"] == pytest.approx(traced["log_likelihood"].sum())


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"etta": (0, 1)}, "Did you mean 'eta'"),
        ({"eta": (2, 1)}, "rising"),
        ({"eta": (0, np.inf)}, "finite"),
        ({"eta": 3}, "two numbers"),
        ((0, 1), "maps parameters"),
    ],
)
def test_bad_bounds(trials, bounds, message):
    with pytest.raises(bh.InputError, match=message):
        bh.fit_mle(trials, bounds=bounds)
