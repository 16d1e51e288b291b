"""The integrated method from end to end."""

from dataclasses import replace

import numpy as np

from bayes_hedge.inference.diagnostics import diagnose
from bayes_hedge.inference.integrated.group_sampler import Whitening, sample_group
from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.participant_draws import draw_units
from bayes_hedge.inference.integrated.refinement import TARGET_ERROR, Integration
from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood
from bayes_hedge.inference.sampling import Chains, Draws, Sampling
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.support.arrays import Array

_ROUNDS = 8
_TARGET_ESS = 1000


def sample_integrated(hierarchy: Hierarchy, units: list[UnitLikelihood], sampling: Sampling) -> Draws:
    integration = Integration(hierarchy, units, sampling)
    if hierarchy.size:
        chains, errors = sample_and_refine(integration)
    else:
        chains = Chains(np.empty((sampling.chains, sampling.draws, 0)), {}, sampling)
        errors = refine_around(integration, chains.flat)
    return Draws(
        chains, draw_units(integration, chains.flat, sampling.stream("units")), integration.fine, errors
    )


def refine_around(integration: Integration, group: Array) -> dict[str, float]:
    """Make the table accurate around draws from elsewhere, and return its errors."""
    integration.focus(group)
    errors = integration.errors(group)
    while sum(errors.values()) > TARGET_ERROR and integration.improve(errors, group):
        errors = integration.errors(group)
    return errors


def pilot_draws(hierarchy: Hierarchy, table: LikelihoodTable, sampling: Sampling) -> Array:
    """A short run from the modes, good enough to show where the posterior is and what shape it has."""
    pilot = replace(sampling, chains=4, tune=120, draws=max(100, 6 * hierarchy.size), target_accept=0.8)
    pilot = replace(pilot, seed=sampling.stream("pilot"), progress=False)
    whitening = Whitening.from_modes(hierarchy, table, np.random.default_rng(pilot.seed))
    return sample_group(hierarchy, table, whitening, pilot).flat


def sample_until_converged(
    hierarchy: Hierarchy, table: LikelihoodTable, pilot: Array, sampling: Sampling
) -> Chains:
    """Take smaller steps after a divergence, and more draws if too few are effective, unless told not to."""
    chains = sample_group(hierarchy, table, Whitening.from_draws(hierarchy, pilot), sampling)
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
        chains = sample_group(hierarchy, table, Whitening.from_draws(hierarchy, chains.flat), sampling)
    return chains


def sample_and_refine(integration: Integration) -> tuple[Chains, dict[str, float]]:
    hierarchy, sampling = integration.hierarchy, integration.sampling
    table = integration.fine
    pilot = pilot_draws(hierarchy, table, sampling)
    integration.focus(pilot)
    for _ in range(_ROUNDS):
        # Errors are measured on these draws, so they must follow the newest table.
        resampled = integration.reweighted(table, pilot)
        if resampled is None:
            table = integration.fine
            resampled = pilot = pilot_draws(hierarchy, table, sampling)
        group = resampled
        errors = integration.errors(group)
        if sum(errors.values()) < TARGET_ERROR or not integration.improve(errors, group):
            break
    for attempts_left in (2, 1, 0):
        chains = sample_until_converged(hierarchy, integration.fine, group, sampling)
        group = chains.flat
        errors = integration.errors(group)
        if sum(errors.values()) < 1.5 * TARGET_ERROR or not (
            attempts_left and integration.improve(errors, group)
        ):
            break
    return chains, errors
