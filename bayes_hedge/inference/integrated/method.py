"""The integrated method from end to end."""

from dataclasses import replace

import numpy as np

from bayes_hedge.arrays import Array
from bayes_hedge.inference.diagnostics import diagnose
from bayes_hedge.inference.hierarchy import Hierarchy
from bayes_hedge.inference.integrated.conditional import draw_units
from bayes_hedge.inference.integrated.group_sampler import Frame, sample_group
from bayes_hedge.inference.integrated.refinement import TARGET_ERROR, Integration
from bayes_hedge.inference.integrated.table import LikelihoodTable
from bayes_hedge.inference.integrated.units import UnitLikelihood
from bayes_hedge.inference.sampling import Chains, Draws, Sampling

_ROUNDS = 8
_TARGET_ESS = 1000


def sample_integrated(hierarchy: Hierarchy, units: list[UnitLikelihood], sampling: Sampling) -> Draws:
    integration = Integration(hierarchy, units, sampling)
    if hierarchy.size:
        chains, table, error = _sample_and_refine(integration)
    else:
        chains = Chains(np.empty((sampling.chains, sampling.draws, 0)), {}, sampling)
        table, error = table_for_draws(integration, chains.flat)
    return Draws(chains, draw_units(integration, table, chains.flat, sampling.stream("units")), table, error)


def table_for_draws(integration: Integration, group: Array) -> tuple[LikelihoodTable, float]:
    """A table that is accurate around draws from elsewhere, and its error."""
    integration.focus(group)
    for _ in range(_ROUNDS):
        errors = integration.errors(group)
        if sum(errors.values()) < TARGET_ERROR or not integration.improve(errors, group):
            break
    table = integration.cheapest_table(group)
    return table, sum(integration.errors(group).values()) + integration.difference(table, group)


def pilot_draws(hierarchy: Hierarchy, table: LikelihoodTable, sampling: Sampling) -> Array:
    """A short run from the modes, good enough to show where the posterior is and what shape it has."""
    pilot = replace(sampling, chains=4, tune=120, draws=max(100, 6 * hierarchy.size), target_accept=0.8)
    pilot = replace(pilot, seed=sampling.stream("pilot"), progress=False)
    frame = Frame.from_modes(hierarchy, table, np.random.default_rng(pilot.seed))
    return sample_group(hierarchy, table, frame, pilot).flat


def sample_until_converged(
    hierarchy: Hierarchy, table: LikelihoodTable, pilot: Array, sampling: Sampling
) -> Chains:
    """Take smaller steps after a divergence, and more draws if too few are effective, unless told not to."""
    chains = sample_group(hierarchy, table, Frame.from_draws(hierarchy, pilot), sampling)
    for _ in range(4):
        found = diagnose(chains.group, chains.stats)
        if found.divergences and "target_accept" in sampling.adjustable:
            sampling = replace(sampling, target_accept=round(1 - (1 - sampling.target_accept) / 4, 6))
        elif (found.min_ess < _TARGET_ESS or found.max_rhat > 1.01) and "draws" in sampling.adjustable:
            sampling = replace(sampling, draws=2 * sampling.draws)
            if sampling.draws > 4 * Sampling.draws:
                break
        else:
            break
        chains = sample_group(hierarchy, table, Frame.from_draws(hierarchy, chains.flat), sampling)
    return chains


def _sample_and_refine(integration: Integration) -> tuple[Chains, LikelihoodTable, float]:
    hierarchy, sampling = integration.hierarchy, integration.sampling
    table = integration.fine
    group = pilot_draws(hierarchy, table, sampling)
    integration.focus(group)
    for _ in range(_ROUNDS):
        # Reweighting is a fair measure only on draws near the posterior of the newest table.
        if integration.difference(table, group) > 0.5:
            table = integration.cheapest_table(group)
            group = pilot_draws(hierarchy, table, sampling)
        errors = integration.errors(group)
        if sum(errors.values()) < TARGET_ERROR or not integration.improve(errors, group):
            break
    for attempt in range(3):
        table = integration.cheapest_table(group)
        chains = sample_until_converged(hierarchy, table, group, sampling)
        group = chains.flat
        errors, smoothing = integration.errors(group), integration.difference(table, group)
        error = sum(errors.values()) + smoothing
        if error < 1.5 * TARGET_ERROR or attempt == 2:
            break
        if smoothing < error / 2 and not integration.improve(errors, group):
            break
    return chains, table, error
