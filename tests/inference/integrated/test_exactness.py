"""The sampler and its integrals, on cases whose answer is known without them."""

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import stats
from scipy.special import log_expit, logsumexp, softmax

import bayes_hedge as bh
from bayes_hedge.inference.integrated import chains, moves
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.inference.integrated.kernels.state import (
    ANYWHERE,
    CARRYING,
    FROM_GROUP,
    NEARBY,
    OWN_TRAJECTORY,
    TRAJECTORY,
)
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.hierarchy import build_hierarchy
from tests.brute_force import brute_force, likelihood
from tests.helpers import plain_hedge, random_trials


def assert_mean(draws, expected):
    draws = np.asarray(draws, dtype=float).reshape(4, -1)
    assert draws.mean() == pytest.approx(expected, abs=4 * array_stats.mcse(draws))


@pytest.mark.parametrize(
    "text",
    [
        "Normal(1, 2)",
        "HalfNormal(0.75)",
        "Beta(0.5, 3)",
        "Gamma(2, 3)",
        "Uniform(-1, 4)",
        "StudentT(4, 0, 1)",
    ],
)
def test_scores_map_to_the_priors_quantiles(text):
    prior, scores = Prior.parse(text), np.linspace(-4, 4, 37)
    exact = prior.distribution.ppf(stats.norm.cdf(scores))
    assert from_scores([prior], scores[:, None])[:, 0] == pytest.approx(exact, rel=1e-6, abs=1e-9)
    assert prior.to_normal(exact) == pytest.approx(scores, abs=1e-6)


@pytest.mark.parametrize("forgetting", [0.0, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_each_units_likelihood_matches_the_definition(seed, forgetting):
    trials = random_trials(seed, participants=20 + 25 * seed, length=30, sources=2 + seed, silent=0.15 * seed)
    model = bh.model("delusional" + "+forgetting" * bool(forgetting), pooled="all")
    counted = (trials.sequences.response != 0) & (np.random.default_rng(seed).random(len(trials)) < 0.8)
    given = {"eta": 0.7, "alpha": 0.4, "forgetting": forgetting, "lapse": 0.1}
    point = np.array([[p.to_linked(given[p.name])] * len(trials.units) for p in model.parameters])
    found = Cohort.of(build_hierarchy(trials, model), counted).log_likelihoods(point[None])[0, 0]
    plus, _ = plain_hedge(trials, **given)
    terms = np.log(np.where(trials.sequences.response > 0, plus, 1 - plus)) * counted
    assert found == pytest.approx(np.bincount(trials.sequences.unit, terms), abs=1e-8)


def test_a_few_people_with_many_blocks_cost_only_as_much_as_their_trials():
    trials = random_trials(0, participants=3, length=30, blocks=10)
    cohort = Cohort.of(build_hierarchy(trials, bh.model(lapse=0.1)), trials.sequences.answered)
    found = cohort.log_likelihoods(np.log([[[0.7] * 3, [0.4] * 3]]))[0, 0]
    plus, _ = plain_hedge(trials, 0.7, 0.4, 0.1)
    terms = np.log(np.where(trials.sequences.response > 0, plus, 1 - plus)) * trials.sequences.answered
    assert found == pytest.approx(np.bincount(trials.sequences.unit, terms), abs=1e-8)
    assert cohort.steps < 2 * len(trials)


def test_integrals_are_unbiased_fresh_and_in_their_reciprocal_at_the_draws(small_trials, small_fits):
    fit, reference = small_fits["standard"], brute_force(small_trials, False)
    group, nodes = fit.group_draws(), np.linspace(-9, 7, 1601)
    weights = softmax(stats.norm.logpdf(nodes, group[:, :1], np.maximum(group[:, 1:], 0.006)), axis=1)
    exact = np.log(weights @ np.column_stack([likelihood(f, np.exp(nodes), 0.0) for f in reference.frames]))
    gaps = fit.participant_log_likelihood() - exact
    assert np.sqrt(np.mean(gaps**2, axis=0)).max() == pytest.approx(fit.convergence.likelihood_error, rel=0.5)

    # A surrogate for quite other group values makes the estimates noisy enough to show any bias.
    cohort, draws = Cohort.of(fit.hierarchy, fit.counted), np.arange(len(group))
    good = Integrator.around(cohort, group, None, np.random.default_rng(0))
    poor = Integrator(cohort, good.surrogate._replace(shift=good.surrogate.shift + 2), good.rng)
    fresh, at_draws = poor(group) - exact, poor(group, scores=fit.unit_scores(draws)) - exact
    assert fresh.mean() < -0.02 and at_draws.mean() > 0.02
    assert_mean(np.exp(fresh).mean(axis=1), 1)
    assert_mean(np.exp(-at_draws).mean(axis=1), 1)


@pytest.mark.parametrize(
    ("kinds", "lowered"),
    [
        ((NEARBY, ANYWHERE, FROM_GROUP, CARRYING), 0),
        ((NEARBY, ANYWHERE, FROM_GROUP, TRAJECTORY), 0),
        ((OWN_TRAJECTORY, CARRYING), 0),
        ((FROM_GROUP, TRAJECTORY), 4.4),  # with such a ceiling, someone is held about half of the time
    ],
)
def test_each_kind_of_move_alone_gives_the_posterior(small_trials, monkeypatch, kinds, lowered):
    def only(found, jumps):
        cycle = moves.with_fair_turns(found).cycle
        return found._replace(
            cycle=cycle[np.where(cycle < 0, TRAJECTORY in kinds, np.isin(found.kind[cycle], kinds))]
        )

    def use(sampler, surrogate, use=chains.Sampler.use):
        use(sampler, surrogate._replace(ceiling=surrogate.ceiling - lowered))

    monkeypatch.setattr(chains, "favouring", only)
    monkeypatch.setattr(chains.Sampler, "use", use)
    posterior = bh.fit(small_trials, seed=1, draws=2000).data["posterior"]
    for variable, (mean, sd) in brute_force(small_trials, True).moments().items():
        assert_mean(posterior[variable], mean)
        assert_mean((posterior[variable] - mean) ** 2, sd**2)


class Indifferent(bh.Learner):
    parameters = (
        bh.Parameter("x", "identity", "Normal(1, 2)"),
        bh.Parameter("y", "log", "Gamma(2, 3)", False),
    )

    def log_trust(self, xp, p, state):
        return state[0]

    def update(self, xp, p, state, trial):
        return state


def test_without_information_a_ragged_within_design_gives_back_the_prior():
    frame = random_trials(0, participants=4, length=4, blocks=3).frame
    frame = frame.assign(condition=frame["block"], age=frame["participant"].str[1:].astype(int))
    fit = bh.fit(
        frame[frame["block"].astype(int) > frame["age"] % 3], Indifferent, seed=1, covariates="age", lapse=0.1
    )
    built, posterior = fit.to_pymc(), fit.data["posterior"]
    for variable in built.free_RVs:
        name = variable.name.removesuffix("_by_unit")
        prior = stats.norm if name.endswith("score") else fit.model.prior(name).distribution
        for quantiles in prior.cdf(posterior[variable.name].to_numpy()).reshape(4000, -1).T:
            assert_mean(quantiles, 1 / 2)
            assert_mean((quantiles - 1 / 2) ** 2, 1 / 12)
    assert_mean(posterior["x_shared_score"][..., 0] * posterior["x_score"][..., 0, 0], 0)
    exact = (
        bh.trace(fit.trials, Indifferent, x=0, y=1, lapse=0.1).groupby("participant")["log_likelihood"].sum()
    )
    assert np.exp(exact.to_numpy() - fit.participant_log_likelihood()).mean(axis=0) == pytest.approx(
        1, abs=0.02
    )


def peaked(xp, x):
    return 0.3 * x + 3 * xp.exp(-(((x - 1) / 0.002) ** 2))


class Peaked(Indifferent):
    """Follows the sources a little more as x grows, and almost always on one very narrow peak."""

    parameters = (bh.Parameter("x", "identity", "Normal(0, 1)"),)

    def respond(self, xp, p, log_odds):
        return peaked(xp, p["x"])


def test_a_narrow_peak_gets_its_share(monkeypatch):
    hits, length = np.array([8, 10, 12, 9, 11, 7, 19]), 20
    rows = [
        (f"p{who}", t, 1, -1, None, 1 if t < n else -1) for who, n in enumerate(hits) for t in range(length)
    ]
    frame = pd.DataFrame(
        rows, columns=["participant", "trial", "opinion_a", "opinion_b", "label", "response"]
    )
    rates, searches = [], chains.searches
    monkeypatch.setattr(chains, "searches", lambda *given: rates.append(found := searches(*given)) or found)
    fit = bh.fit(frame, Peaked, seed=1, lapse=0, draws=3000)
    assert fit.converged and 6 in rates[-1][0]

    edges = np.unique(np.concatenate([np.linspace(-12, 12, 1201), np.linspace(0.98, 1.02, 401)]))
    x = (edges[1:] + edges[:-1]) / 2
    table = np.exp(
        hits * log_expit(peaked(np, x))[:, None] + (length - hits) * log_expit(-peaked(np, x))[:, None]
    )
    mean, sd = (part.ravel() for part in np.meshgrid(np.arange(-3, 4, 0.05), np.arange(0.02, 3.5, 0.04)))
    weights = np.diff(stats.norm.cdf(edges, mean[:, None], sd[:, None]), axis=1)
    each = weights @ table
    joint = np.log(each).sum(axis=1) + stats.norm.logpdf(mean) + stats.halfnorm.logpdf(sd, 0, 0.75)
    on_peak = softmax(joint) @ (weights @ (table[:, 6] * (abs(x - 1) < 0.01)) / each[:, 6])
    assert 0.2 < on_peak < 0.8
    assert_mean(abs(fit.unit_draws()["x"][6] - 1) < 0.01, on_peak)
    for draws, grid in zip(fit.group_draws().T, (mean, sd), strict=True):
        assert_mean(draws, softmax(joint) @ grid)
    row = bh.bayes_factors([fit]).set_index("model").loc["Peaked"]
    assert row["log_marginal_likelihood"] == pytest.approx(
        logsumexp(joint) + np.log(0.05 * 0.04), abs=4 * row["mc_error"]
    )
