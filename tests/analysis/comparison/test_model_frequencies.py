from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.special import expit, logsumexp, ndtri, softmax

import bayes_hedge as bh
from bayes_hedge.analysis.comparison.model_frequencies import omnibus_risk
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.mixture import ODDS_SD, mixed
from tests.helpers import plain_hedge, random_trials
from tests.posteriors import Stubborn, posterior_of
from tests.simulated_people import hedge, respond, stimuli

# Evenly spaced quantiles of the prior of the first of two models' frequency.
SHARES = expit(np.sqrt(2) * ODDS_SD * ndtri((np.arange(4000) + 0.5) / 4000))


def mixture_of(trials, *models):
    return mixed([build_hierarchy(trials, bh.model(item)) for item in models], trials)


def by_person(trials, chances):
    response = trials.sequences.response
    return trials.sequences.sum_by_unit(
        np.abs(response) * np.log(np.where(response > 0, chances, 1 - chances))
    )


def test_the_likelihood_is_a_mixture_of_whole_people_across_blocks_and_missed_answers():
    trials = random_trials(0, participants=5)
    hierarchy = mixture_of(trials, bh.model("delusional", lapse=0.1), bh.model("standard", lapse=0.3))
    point = np.log([0.7, 0.6, 2.0, 5.0, 3.0])  # η, α, and the three models' odds
    found = Cohort.of(hierarchy, trials.sequences.response != 0).log_likelihoods(
        np.tile(point[:, None], (1, 1, 5))
    )
    chances = (
        plain_hedge(trials, 0.7, 0.6, 0.1)[0],
        plain_hedge(trials, 0.7, 0, 0.3)[0],
        np.full(len(trials), 0.5),
    )
    expected = logsumexp([by_person(trials, own) for own in chances], axis=0, b=[[0.2], [0.5], [0.3]])
    assert found[0, 0] == pytest.approx(expected, abs=1e-9)


def test_only_parameters_that_are_alike_are_shared():
    trials = random_trials(0, participants=4)
    trials = replace(trials, frame=trials.frame.assign(age=trials.sequences.unit**2))
    others = {"priors": {"log_eta_sd": "HalfNormal(2)"}}, {"pooling": "all"}, {"covariates": "age"}, {}
    hierarchy = mixture_of(trials, "delusional", *(bh.model("standard", **other) for other in others))
    first, *members = hierarchy.model.learner.members
    assert [m.names["eta"] == first.names["eta"] for m in members] == [False, False, False, True]
    assert {m.names["lapse"] for m in members} == {first.names["lapse"]}
    wide, single, aged, _ = (f"log_{m.names['eta']}_" for m in members)
    assert str(hierarchy.variables[wide + "sd"].prior) == "HalfNormal(2)"
    assert [len(hierarchy.variables[name + "mean"].columns) for name in (wide, single)] == [2, 1]
    assert hierarchy.variables[aged + "effect"].labels == ("age",)


@pytest.mark.parametrize("followers", [0, 9, 30])
def test_frequencies_and_members_match_quadrature(followers):
    lapses = np.where(np.arange(30) < followers, 0.4, 1.0)  # the others guess
    trials = bh.simulate(bh.Design(n_trials=30), "heuristic", seed=1, values={"lapse": lapses})
    fit = posterior_of(trials, "heuristic", lapse=0.4)
    chances = bh.trace(trials, "heuristic", lapse=0.4)["p_response"].to_numpy()
    ratios = np.exp(by_person(trials, chances) + 30 * np.log(2))
    either = SHARES[:, None] * ratios + 1 - SHARES[:, None]
    weights = softmax(np.log(either).sum(axis=1))
    mean, sd = weights @ SHARES, np.sqrt(weights @ SHARES**2 - (weights @ SHARES) ** 2)
    row = bh.model_frequencies(fit).set_index("model").loc["heuristic"]
    assert row["frequency"] == pytest.approx(mean, abs=0.3 * sd)  # three errors, at 100 effective draws
    assert row["lower"] <= followers / 30 <= row["upper"] and row["upper"] - row["lower"] < 6 * sd
    assert row["converged"] and row["method"] == "mixture"
    members = bh.model_probabilities(fit).query("model == 'heuristic'")["probability"]
    assert members.to_numpy() == pytest.approx(weights @ (SHARES[:, None] * ratios / either), abs=0.06)


@pytest.mark.parametrize("lead", [0, 0.5, 1])
def test_the_omnibus_risk_matches_quadrature(lead):
    gaps = np.random.default_rng(0).normal(lead, 2, 30)
    unequal = np.prod(SHARES[:, None] * np.exp(gaps) + 1 - SHARES[:, None], axis=1).mean()
    equal = np.prod((np.exp(gaps) + 1) / 2)
    assert omnibus_risk(np.column_stack([gaps, 0 * gaps])[None]) == pytest.approx(
        equal / (equal + unequal), abs=0.02
    )


def test_a_fit_without_its_rule_gets_no_interval_and_says_why(tmp_path):
    trials = bh.simulate(bh.Design(participants=6, n_trials=30), Stubborn, seed=1)
    bh.fit(trials, Stubborn, seed=1, draws=500).save(tmp_path / "own.nc")
    table = bh.model_frequencies(bh.load(tmp_path / "own.nc"))
    assert table["model"][0] == "stubborn" and table["frequency"].sum() == pytest.approx(1)
    assert (
        set(table["lower"]) == {0} and set(table["upper"]) == {1} and "rule is missing" in table["method"][0]
    )


@pytest.mark.long
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_interval_covers_the_share_of_people_with_alpha(share):
    trials = respond(stimuli("exp1", 1), partial(hedge, alpha=0.5, learners=share), 2)
    table = bh.model_frequencies([bh.fit(trials, name, seed=1) for name in ("delusional", "standard")])
    row = table.set_index("model").loc["delusional"]
    assert row["lower"] <= share <= row["upper"]
