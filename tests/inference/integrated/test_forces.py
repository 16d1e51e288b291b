"""A wrong force would only slow the sampler, so no test of its draws can find one."""

import numpy as np
import pytest
from tqdm import tqdm

from bayes_hedge.inference.integrated import chains, workspace
from bayes_hedge.inference.integrated.chains import Sampler
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.kernels.state import TRAJECTORY
from bayes_hedge.inference.integrated.scores import from_scores
from bayes_hedge.inference.integrated.surrogates import by_importance
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.support.arrays import aligned
from tests.inference.varied import model_of, trials_of

SMOOTH = [seed for seed in range(13) if seed % 5 != 4]


def slope(function, at, direction):
    return (function(at + 1e-5 * direction) - function(at - 1e-5 * direction)) / 2e-5


@pytest.mark.usefixtures("exact_gradients")
@pytest.mark.parametrize("seed", SMOOTH)
@pytest.mark.parametrize("design", ["between", "within", "ragged"])
@pytest.mark.thorough
def test_forces_are_the_slopes_of_the_log_density(seed, design, monkeypatch):
    for module in (chains, workspace):
        monkeypatch.setattr(module, "in_single_precision", aligned)
    trials, rng = trials_of(design, seed), np.random.default_rng(seed)
    hierarchy = build_hierarchy(trials, model_of(seed))
    cohort = Cohort.of(hierarchy, trials.sequences.response != 0)
    sampler = Sampler(cohort, rng.uniform(-1, 1, (1, hierarchy.size)), seed, tqdm(total=0, disable=True))
    surrogate = by_importance(
        cohort, from_scores(hierarchy.priors, rng.normal(0, 0.6, (200, hierarchy.size))), 256, rng
    )
    # In every other case the first person is above their ceiling, and must stay where they are.
    held = np.arange(len(surrogate.ceiling)) < seed % 2
    sampler.use(surrogate._replace(ceiling=np.where(held, -np.inf, np.inf)))
    sampler.moves = sampler.moves._replace(cycle=np.flatnonzero(sampler.moves.kind == TRAJECTORY))
    (chain,), record, people = sampler._chains, sampler.blank(1), slice(len(held))
    while not chain.trajectory.angle.any() or held[0] != (chain.trajectory.angle[0] == 0):
        sampler.run(1, 1, record)
    reached = chain.proposal
    scores, standard = reached.group.scores.copy(), reached.people.standard.copy()
    point = (reached.group.mean + reached.people.deviation)[0, :, people].copy()

    def density(scores, standard):
        chain.group.scores[:], chain.group.values[:-2] = scores, from_scores(hierarchy.priors, scores)
        chain.people.standard[:], chain.people.deviation[:] = standard, np.nan
        sampler._advance(np.full(2, sampler.turn), list(record), 0.0)
        volume = chain.group.log_volume[people][~held].sum()
        chain.people.deviation[0, :, people][:, held] = (point - chain.group.mean[0, :, people])[:, held]
        sampler._advance(np.full(2, sampler.turn), list(record), 0.0)
        return record.stats[0, 0, 0] + volume + np.sum(standard[0, :, people][:, ~held] ** 2) / 2

    by_score = [slope(lambda at: density(at, standard), scores, one) for one in np.eye(len(scores))]
    assert chain.trajectory.by_value[:-2] == pytest.approx(by_score, rel=1e-4, abs=1e-4)
    for direction in rng.normal(size=(3, *standard.shape)):
        expected = slope(lambda at: density(scores, at), standard, direction)
        assert np.sum(chain.trajectory.force * direction) == pytest.approx(expected, rel=1e-4, abs=1e-4)
