"""A new kind of answer, defined here alone, and run by every driver against a plain loop."""

import math

import numpy as np
import pytest
from scipy import optimize

import bayes_hedge as bh
from bayes_hedge.engine import replay as in_numpy
from bayes_hedge.engine.compiled import replay as compiled
from bayes_hedge.engine.learner import answering
from bayes_hedge.families.family import Family
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.helpers import plain_hedge

pytestmark = pytest.mark.filterwarnings("error:.*cannot be compiled")


class MayBeUnsure(Family):
    """People can also say 0, "don't know", and do so most when the sources leave them torn."""

    answers = (1.0, 0.0, -1.0)
    parameters = (bh.Parameter("caution", "logit", "Normal(0, 1)", typical=0.6),)

    def chance(self, xp, p, prediction, answer):
        plus = xp.expit(prediction)
        unsure = p["caution"] * 4 * plus * (1 - plus)
        return xp.where(xp.equal(answer, 0), unsure, (1 - unsure) * xp.where(answer > 0, plus, 1 - plus))


MODEL = bh.model(answering(bh.model("standard").learner, MayBeUnsure()), lapse=0.1)
DESIGN = bh.Design(label_rates=0.5, participants=16, n_trials=80)


@pytest.fixture(scope="module")
def trials():
    """Made by the plain loop, with a tenth of the answers missed."""
    stimuli, rng = bh.simulate(DESIGN, seed=1), np.random.default_rng(2)
    drawn = np.array([rng.choice([1.0, 0.0, -1.0], p=row) for row in chances(stimuli, 0.3, 0.6)])
    frame = stimuli.frame.assign(response=np.where(rng.random(len(drawn)) < 0.1, np.nan, drawn))
    return bh.Trials(frame.drop(columns=frame.filter(like="true_").columns))


def chances(trials, eta, caution, lapse=0.1):
    """Of 1, 0 and −1 on each trial."""
    rows = []
    for plus in plain_hedge(trials, eta)[0]:
        unsure = caution * 4 * plus * (1 - plus)
        rows.append(
            [lapse / 3 + (1 - lapse) * q for q in ((1 - unsure) * plus, unsure, (1 - unsure) * (1 - plus))]
        )
    return np.array(rows)


def log_likelihoods(trials, *values):
    pairs = zip(chances(trials, *values), trials.frame["response"], strict=True)
    return np.array([0.0 if math.isnan(answer) else math.log(row[1 - int(answer)]) for row, answer in pairs])


def test_an_answer_of_0_is_no_missed_answer(trials):
    sequences, response = trials.sequences, trials.frame["response"]
    assert (sequences.answered == response.notna()).all() and (response == 0).sum() > 50
    assert bh.Trials(trials.frame.assign(response=response.fillna(0))).fingerprint != trials.fingerprint


def test_numpy_and_the_compiled_loop_give_the_likelihood(trials):
    expected = log_likelihoods(trials, 0.5, 0.4)
    assert bh.trace(trials, MODEL, eta=0.5, caution=0.4)["log_likelihood"].to_numpy() == pytest.approx(
        expected
    )
    point = np.tile([[math.log(0.5)], [math.log(0.4 / 0.6)]], (1, 1, 16))
    found = Cohort.of(build_hierarchy(trials, MODEL), trials.sequences.answered).log_likelihoods(point)
    assert found[0, 0] == pytest.approx(trials.sequences.sum_by_unit(expected))


def test_the_online_learner_gives_the_chance_of_plus(trials):
    learner = bh.OnlineLearner(trials.sources, MODEL, eta=0.5, caution=0.4)
    for opinions, label, row in zip(
        trials.sequences.opinions[:80], trials.frame["label"], chances(trials, 0.5, 0.4), strict=False
    ):
        assert learner.predict(opinions) == pytest.approx(row[0])
        learner.update(opinions, label)


@pytest.mark.parametrize("driver", [in_numpy, compiled])
def test_draws_have_the_familys_probabilities(trials, driver):
    part, learner = trials.sequences.take_units(slice(0, 1)), MODEL.for_trials(trials).learner
    values = {
        name: np.full((1, 20_000), value)
        for name, value in {"eta": 0.5, "caution": 0.4, "lapse": 0.1}.items()
    }
    drawn = driver.simulate_responses(learner, part, values, np.random.default_rng(0))[part.answered]
    shares = (drawn[..., None] == [1, 0, -1]).mean(axis=1)
    assert shares == pytest.approx(chances(trials, 0.5, 0.4)[:80][part.answered], abs=0.015)


def test_simulated_people_can_say_0():
    assert set(bh.simulate(DESIGN, MODEL, seed=1).frame["response"]) == {1, 0, -1}


def test_maximum_likelihood_finds_the_plain_loops_maximum(trials):
    one = bh.Trials(trials.frame[:80])
    bounds = [(0, 20), (0, 1), (1e-9, 1)]
    best = optimize.minimize(lambda x: -log_likelihoods(one, *x).sum(), [0.3, 0.6, 0.1], bounds=bounds)
    (row,) = bh.fit_mle(one, MODEL, lapse="free").to_dict("records")
    assert row["log_likelihood"] == pytest.approx(-best.fun, abs=1e-3)
    assert [row["eta"], row["caution"], row["lapse"]] == pytest.approx(best.x, abs=0.02)
    assert row["n_responses"] == one.frame["response"].notna().sum()


@pytest.mark.usefixtures("interpreted")
def test_pymc_has_the_likelihood_and_can_draw(trials):
    import pymc as pm

    few = bh.Trials(trials.frame[:160])
    built = bh.build_model(few, MODEL)
    point = built.initial_point() | {"log_eta_mean": np.log([0.5]), "logit_caution_mean": np.zeros(1)}
    assert built.compile_logp(built["response"])(point) == pytest.approx(log_likelihoods(few, 0.5, 0.5).sum())
    assert set(pm.draw(built["response"], 5, random_seed=1).ravel()) == {1, 0, -1}


@pytest.mark.parametrize("method", ["integrated", pytest.param("joint", marks=pytest.mark.slow)])
def test_a_fit_recovers_the_rule_and_the_family(trials, method):
    fit = bh.fit(trials, MODEL, seed=1, method=method)
    medians = fit.summary().query("quantity == 'group median'").set_index("parameter")
    for name, truth in {"eta": 0.3, "caution": 0.6}.items():
        assert medians.loc[name, "lower"] < truth < medians.loc[name, "upper"] < 2 * truth
    table = bh.compare([fit]).set_index("model")["elpd"]
    assert table["coin flip"] == pytest.approx(-math.log(3) * trials.sequences.answered.sum())
    assert table["standard"] == pytest.approx(log_likelihoods(trials, 0.3, 0.6).sum(), abs=8)
