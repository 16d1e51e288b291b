"""Chains that a short run left on a separate peak, which holds almost none of the posterior."""

import numpy as np

from bayes_hedge.inference.diagnostics import are_apart
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.integration import Integrator
from bayes_hedge.inference.integrated.records import Start

_NEGLIGIBLE = 8.0  # nats below the best chain's peak, or 1 part in 3,000


def without_stragglers(cohort: Cohort, start: Start, chains: int) -> Start:
    """They get the best chain's draws. Peaks of like mass all stay, so that the fit does not converge."""
    hierarchy = cohort.hierarchy
    if not hierarchy.size or len(start.group) % chains:
        return start
    scores, places = hierarchy.to_normal(start.group), np.arange(len(start.group)).reshape(chains, -1)
    if not are_apart(scores[places]):
        return start
    masses = np.empty(chains)
    for chain, own in enumerate(places):
        group, people = start.group[own], {name: part[own] for name, part in start.scores.items()}
        integrator = Integrator.around(cohort, group, people, np.random.default_rng(chain))
        height = integrator(group, scores=people).sum(axis=1) - (scores[own] ** 2).sum(axis=1) / 2
        masses[chain] = np.median(height) + np.log(scores[own].std(axis=0) + 1e-9).sum()
    places[masses < masses.max() - _NEGLIGIBLE] = places[masses.argmax()]
    kept = places.ravel()
    return Start(start.group[kept], {name: part[kept] for name, part in start.scores.items()})
