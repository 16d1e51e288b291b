"""The numerical pieces of the integrated method, each against a plain version of itself."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import bayes_hedge as bh
from bayes_hedge.engine.replay import log_probability, replay
from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.moment_map import MomentMap
from bayes_hedge.inference.integrated.quadrature import ScoreMap, gauss_rule, to_scores
from bayes_hedge.inference.integrated.surfaces import Axis, Grid, surface
from bayes_hedge.inference.integrated.unit_likelihood import unit_likelihoods
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.identifiability import left_out_responses, unit_status
from bayes_hedge.trials.table import Trials
from tests import brute_force
from tests.helpers import plain_hedge, random_trials


def units_of(trials, spec, **settings):
    model = bh.model(spec, **settings).for_sources(trials.sources)
    return unit_likelihoods(trials, model, unit_status(trials, model), left_out_responses(trials, model))


@pytest.mark.parametrize("lapse", [0.0, 0.1])
@pytest.mark.parametrize(
    "spec", ["standard", "delusional", "delusional+sharpness+forgetting+bias:s1", "standard+forgetting"]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_follows_the_rule(seed, spec, lapse):
    trials = random_trials(seed, length=60, sources=2 + seed, silent=0.15 * seed)
    for unit in units_of(trials, spec, lapse=lapse):
        points = np.random.default_rng(seed).normal(-0.5, 0.7, (150, len(unit.model.parameters)))
        values = {name: value[None] for name, value in unit.natural_values(points).items()}
        log_odds = replay(unit.model.learner, unit.sequences, values)
        terms = log_probability(log_odds, unit.sequences.response[:, None], lapse)[unit.counted]
        # The kernel's chances stop at 1e-300, far below anything that a posterior can hold.
        representable = terms.min(axis=0) > -600
        assert representable.mean() > 0.9
        assert unit.at_points(points)[representable] == pytest.approx(
            terms.sum(axis=0)[representable], abs=1e-5
        )


@pytest.mark.parametrize(("n_trials", "lapse"), [(10, 0.05), (100, 0.0), (100, 0.3), (100, 1.0), (600, 0.1)])
def test_the_lapse_is_integrated_exactly(n_trials, lapse):
    frame = bh.simulate("exp1", seed=1, participants=1, n_trials=n_trials, lapse=lapse).frame
    trials = bh.read_trials(frame[frame["condition"] == "0.5"])
    points = np.log([[0.4, 0.5], [0.2, 1.0], [0.8, 0.2]])
    exact = np.log(brute_force.likelihood(trials.frame, *np.exp(points.T)))
    assert units_of(trials, "delusional")[0](points) == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize("option", ["sharpness", "forgetting"])
def test_an_unpooled_parameter_is_integrated_out(option):
    trials = bh.simulate("exp1", f"standard+{option}", seed=2, participants=1, n_trials=80)
    trials = bh.read_trials(trials.frame[trials.frame["condition"] == "1"])
    (unit,) = units_of(trials, f"standard+{option}", lapse=0.1)
    scores = np.linspace(-4, 3, 141)
    terms = []
    for value in unit.model.prior(option).distribution.ppf(stats.norm.cdf(scores)):
        plus, _ = plain_hedge(trials, 0.4, lapse=0.1, **{option: value})
        terms.append(np.log(np.where(trials.frame["response"] > 0, plus, 1 - plus)).sum())
    exact = logsumexp(terms, b=stats.norm.pdf(scores) * 0.05)
    adapted = unit.adapted(np.log([0.4]), np.array([0.5]))
    assert adapted(np.log([[0.4]]))[0] == pytest.approx(exact, abs=0.01)


def test_refining_a_surface_skips_only_what_is_negligible():
    frame = bh.simulate("exp1", seed=1, participants=1, n_trials=1000, eta=0.05).frame
    (unit,) = units_of(bh.read_trials(frame[frame["condition"] == "0.5"]), "delusional")
    grid = Grid((Axis(-6, 0.4, 16), Axis(-4, 0.4, 16)), 2)
    refined, full = surface(unit, grid), surface(unit, Grid(grid.axes))
    assert (refined != full).mean() > 0.1
    assert logsumexp(refined) == pytest.approx(logsumexp(full), abs=1e-6)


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
    values, slopes = ScoreMap([prior] * len(scores)).with_slope(scores)
    assert values == pytest.approx(exact, rel=1e-4, abs=1e-7)
    assert slopes == pytest.approx(stats.norm.pdf(scores) / prior.distribution.pdf(exact), rel=5e-3)
    assert to_scores(prior, exact) == pytest.approx(scores, abs=1e-6)


def test_a_gauss_rule_keeps_the_moments():
    rng = np.random.default_rng(0)
    points, log_mass = rng.random(200), rng.normal(size=200)
    nodes, log_weights = gauss_rule(points, log_mass, 5)
    for power in range(10):
        assert np.exp(log_weights) @ nodes**power == pytest.approx(np.exp(log_mass) @ points**power)


def gaussian_table(within, **settings):
    """A table whose likelihoods are Gaussian bumps, so that every integral has a closed form."""
    frame = random_trials(0, participants=4).frame
    frame["age"] = frame["participant"].str[1:].astype(int) ** 2
    if within:
        frame["condition"] = frame["block"]
    hierarchy = build_hierarchy(Trials(frame), bh.model("delusional", **settings))
    centres = np.random.default_rng(1).normal(0, 0.5, (2, len(hierarchy.trials.units)))
    grid = Grid((Axis(-8, 0.05, 321), Axis(-7, 0.05, 281)))
    rows, columns = (
        stats.norm.logpdf(a.nodes, c[:, None], 0.4) for a, c in zip(grid.axes, centres, strict=True)
    )
    table = LikelihoodTable.from_surfaces(rows[:, :, None] + columns[:, None], grid, MomentMap.of(hierarchy))
    return hierarchy, replace(table, offsets=61), centres


@pytest.mark.parametrize("within", [False, True])
@pytest.mark.parametrize("settings", [{}, {"pooling": "all"}, {"pooling": "separate", "covariates": "age"}])
def test_a_table_gives_the_closed_form_and_its_gradient(within, settings):
    hierarchy, table, centres = gaussian_table(within, **settings)
    groups = hierarchy.from_normal(np.random.default_rng(2).uniform(-1, 1, (4, hierarchy.size)))
    exact = np.zeros((4, 4))
    for parameter, centre in zip(hierarchy.model.pooled_parameters, centres, strict=True):
        for draw, (mean, shared, own) in enumerate(zip(*hierarchy.moments(parameter, groups), strict=True)):
            for who in range(4):
                u = hierarchy.trials.unit_participant == who
                covariance = np.outer(shared[u], shared[u]) + np.diag(own[u] ** 2 + 0.4**2)
                exact[draw, who] += stats.multivariate_normal.logpdf(centre[u], mean[u], covariance)
    assert table.by_participant(groups) == pytest.approx(exact, abs=0.02)
    for group, expected in zip(groups, exact.sum(axis=1), strict=True):
        value, gradient = table.with_gradient(group)
        assert value == pytest.approx(expected, abs=0.05)
        steps = 1e-6 * np.eye(len(group))
        changes = [
            table.with_gradient(group + step)[0] - table.with_gradient(group - step)[0] for step in steps
        ]
        assert gradient == pytest.approx(np.array(changes) / 2e-6, rel=1e-4, abs=1e-4)


def test_weights_stay_smooth_as_the_sd_vanishes():
    _, table, centres = gaussian_table(False, pooling="all")
    for mean in np.linspace(0, 0.05, 7):
        value, gradient = table.with_gradient(np.array([mean, 1e-9, 0.0, 1e-9]))
        assert value == pytest.approx(stats.norm.logpdf(centres, [[mean], [0]], 0.4).sum(), abs=0.05)
        # The slope points at the bumps' centre to within a hundredth of the spacing, wherever the nodes fall.
        assert mean + gradient[0] * 0.4**2 / 4 == pytest.approx(centres[0].mean(), abs=0.0005)


def test_a_lazily_loaded_jax_is_not_first_touched_by_a_worker_thread():
    # A fresh process, because SciPy remembers what it found.
    script = """
import sys, threading, types
import numpy as np
from scipy.special import logsumexp
from bayes_hedge.inference.integrated.refinement import for_each_unit
from bayes_hedge.inference.sampling import Sampling

class Lazy(types.ModuleType):
    def __getattr__(self, name):
        print(threading.current_thread().name)
        return type(name, (), {})

sys.modules["jax"] = Lazy("jax")
print(*for_each_unit(lambda unit: logsumexp(np.full(1, unit + 0.0)), 2, "", Sampling(1, cores=2)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    *touched, results = done.stdout.splitlines()
    assert results == "0.0 1.0" and set(touched) <= {"MainThread"}
