"""Ratings and choices as observations of trust, in every driver, against a plain loop."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logsumexp

import bayes_hedge as bh
from bayes_hedge.engine.replay import log_likelihoods, replay, report_log_likelihoods
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.rated import rated

MODEL = "delusional+forgetting"
VALUES = {"eta": 0.9, "alpha": 0.6, "forgetting": 0.2, "lapse": 0.1}
VALUES |= {"rating_offset": 0.05, "rating_gain": 0.8, "rating_noise": 0.12, "choice_guessing": 0.3}


@pytest.fixture(scope="module")
def study():
    """Ragged, so that padding would show; and rated at several times, in both blocks."""
    frame = bh.simulate(bh.Design(participants=3, n_trials=12, blocks=2, label_rates=0.6), seed=2).frame
    trials = bh.Trials(frame[(frame["participant"] != "p002") | (frame["trial"] <= 9)].reset_index(drop=True))
    rng = np.random.default_rng(1)
    table = pd.DataFrame([(p, t) for p in trials.participants for t in (0, 3, 6, 8, None)])
    table.columns = ["participant", "after_trial"]
    table[[f"trust_{name}" for name in trials.sources]] = rng.integers(1, 6, (len(table), 3)).astype(float)
    table.loc[2, "trust_far"] = np.nan
    return trials, table.assign(attractiveness_far=3.5, most_accurate=rng.choice(trials.sources, len(table)))


def by_hand(trials, table, person, p):
    """Of their answers, and of their ratings and choices."""
    answers = reports = 0.0
    rows, block = trials.frame[trials.frame["participant"] == person], None
    own = table[table["participant"] == person].fillna({"after_trial": rows["trial"].max()})
    for row in rows.to_dict("records"):
        if row["block"] != block:
            loss, block = np.zeros(3), row["block"]
        said, trust = np.array([row[f"opinion_{s}"] for s in trials.sources]), np.exp(-p["eta"] * loss)
        q = trust[said > 0].sum() / trust.sum()
        answers += math.log(p["lapse"] / 2 + (1 - p["lapse"]) * (q if row["response"] > 0 else 1 - q))
        believed = p["alpha"] * (2 * q - 1) if math.isnan(row["label"]) else row["label"]
        loss = (1 - p["forgetting"]) * loss - said * believed / 2
        trust = np.exp(-p["eta"] * loss) / np.exp(-p["eta"] * loss).sum()
        for given in own[own["after_trial"] == row["trial"]].to_dict("records"):
            for source, share in zip(trials.sources, trust, strict=True):
                mean = 0.5 + p["rating_offset"] + p["rating_gain"] * (share - 1 / 3)
                chances = np.diff([0, *expit((np.array([0.2, 0.4, 0.6, 0.8]) - mean) / p["rating_noise"]), 1])
                if not math.isnan(level := given[f"trust_{source}"]):
                    reports += math.log(0.98 * chances[int(level) - 1] + 0.02 / 5)
                if given["most_accurate"] == source:
                    reports += math.log(p["choice_guessing"] / 3 + (1 - p["choice_guessing"]) * share)
    return answers, reports


@pytest.fixture(scope="module")
def expected(study):
    return np.array([by_hand(*study, person, VALUES) for person in study[0].participants])


def test_numpy_and_the_compiled_loop_match_the_plain_loop(study, expected):
    hierarchy = build_hierarchy(*rated(study[0], bh.model(MODEL, pooled="all"), study[1]))
    learner, sequences = hierarchy.model.learner, hierarchy.trials.sequences
    values = {name: np.full((3, 1), value) for name, value in VALUES.items()}
    answers = sequences.sum_by_unit(
        log_likelihoods(learner, sequences, values, replay(learner, sequences, values))
    )
    assert np.hstack([answers, report_log_likelihoods(learner, sequences, values)]) == pytest.approx(expected)

    cohort = Cohort.of(hierarchy, sequences.answered)
    point = np.array([[[p.to_linked(VALUES[p.name])] * 3 for p in hierarchy.model.parameters]])
    assert cohort.log_likelihoods(point)[0, 0] == pytest.approx(expected.sum(axis=1))
    assert cohort.answers_alone().log_likelihoods(point)[0, 0] == pytest.approx(expected[:, 0])
    nudges = 1e-5 * np.eye(point.shape[1])[:, :, None]
    slopes = (cohort.log_likelihoods(point + nudges) - cohort.log_likelihoods(point - nudges))[:, 0] / 2e-5
    assert cohort.slopes(point)[0] == pytest.approx(slopes, rel=1e-2, abs=1e-2)


@pytest.mark.thorough
def test_the_pymc_model_has_the_same_likelihood_and_gradient(study, expected, interpreted):
    built = bh.build_model(study[0], MODEL, ratings=study[1], pooled="all")
    parameters = rated(study[0], bh.model(MODEL, pooled="all"), study[1])[1].parameters
    point = {name: 0 * value for name, value in built.initial_point().items()}
    for p in parameters:
        point[p.group_name("mean")] = point[p.group_name("mean")] + p.to_linked(VALUES[p.name])
    terms = built.compile_logp([built[name] for name in ("response", "rating", "choice")], sum=False)(point)
    assert [terms[0].sum(), terms[1].sum() + terms[2].sum()] == pytest.approx(expected.sum(axis=0))
    slope = built.compile_fn(
        built.dlogp([built["log_alpha_mean"]]), inputs=built.value_vars, on_unused_input="ignore"
    )
    moved = [VALUES | {"alpha": VALUES["alpha"] * math.exp(nudge)} for nudge in (1e-6, -1e-6)]
    above, below = (sum(sum(by_hand(*study, who, p)) for who in study[0].participants) for p in moved)
    of_prior = -(math.log(VALUES["alpha"]) + 0.5) / 1.25**2
    assert slope(point).item() == pytest.approx((above - below) / 2e-6 + of_prior, rel=1e-5)


def test_maximum_likelihood_keeps_the_two_apart(study):
    bounds = {
        name: (value, value * (1 + 1e-9)) for name, value in VALUES.items() if name.startswith("rating")
    }
    trials, table = study[0], study[1].drop(columns="most_accurate")
    found = bh.fit_mle(trials, "standard", ratings=table, bounds=bounds, lapse=0.1, progress=False)
    for row in found.to_dict("records"):

        def at(eta, row=row):
            p = VALUES | {"eta": eta, "alpha": 0, "forgetting": 0}
            return by_hand(trials, table.assign(most_accurate=""), row["participant"], p)

        assert (row["log_likelihood"], row["rating_log_likelihood"]) == pytest.approx(at(row["eta"]))
        assert sum(at(row["eta"])) >= max(sum(at(eta)) for eta in np.geomspace(0.01, 20, 12)) - 1e-6
    with pytest.raises(bh.InputError, match="no AIC"):
        bh.information_criteria(trials, [found])


@pytest.fixture(scope="module")
def fits():
    trials = bh.simulate("probe", seed=1, participants=12, n_trials=64)
    ratings, settings = bh.simulate_ratings(trials, seed=1, noise=10), {"seed": 1, "progress": False}
    asked = {"delusional+ratings": ratings, "standard+ratings": ratings, "delusional": None}
    return {name: bh.fit(trials, name, ratings=given, **settings) for name, given in asked.items()}


@pytest.mark.thorough
def test_answers_and_ratings_are_scored_apart(fits, tmp_path):
    table = bh.compare(fits).set_index("model")
    assert table["elpd"]["delusional+ratings"] == pytest.approx(table["elpd"]["delusional"], abs=4)
    assert (
        np.isnan(table["rating_elpd"]["delusional"]) and table["rating_elpd_diff"]["standard+ratings"] < -10
    )
    fits["delusional+ratings"].save(tmp_path / "fit.nc")
    loaded = bh.load(tmp_path / "fit.nc")
    assert bh.compare([loaded]).equals(bh.compare([fits["delusional+ratings"]])) and loaded.converged
    for other in (bh.bayes_factors, bh.model_frequencies):
        with pytest.raises(bh.InputError, match="mix up answers and ratings"):
            other(fits)


@pytest.mark.thorough
def test_the_stored_likelihood_of_answers_is_their_integral(fits):
    fit, rng = fits["delusional+ratings"], np.random.default_rng(0)
    draws, gaps = fit.spaced_draws(48), []
    cohort = Cohort.of(fits["delusional"].hierarchy, fit.counted)
    for draw in draws:
        at = fit.data["posterior"].dataset.stack(sample=("chain", "draw")).isel(sample=draw)
        points = rng.standard_normal((20_000, 3, 12))
        for k, name in enumerate(["eta", "alpha"]):
            points[:, k] = at[f"log_{name}_mean"].item() + at[f"log_{name}_sd"].item() * points[:, k]
        integral = logsumexp(cohort.log_likelihoods(points)[:, 0], axis=0) - np.log(len(points))
        gaps.append(fit.answer_log_likelihood()[draw] - integral)
    # Leaving one out averages these likelihoods, so they must be unbiased. A single one has no upper bound.
    assert np.exp(gaps).mean() == pytest.approx(1, abs=0.05)
    assert abs(np.mean(gaps)) < 0.08 and np.median(np.abs(gaps), axis=0).max() < 0.4


def test_a_model_of_ratings_says_when_there_are_none(study):
    with pytest.raises(bh.InputError, match="Give them with ratings="):
        bh.fit(study[0], "delusional+ratings")
    with pytest.raises(bh.InputError, match="nothing that a model can use"):
        bh.fit(study[0], ratings=study[1].filter(regex="participant|after|attractiveness"))
