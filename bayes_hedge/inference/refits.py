"""Exact leave-one-out predictions, for where importance sampling fails."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bayes_hedge.inference.diagnostics import MAX_RHAT, diagnose
from bayes_hedge.inference.integrated.likelihood_table import LikelihoodTable
from bayes_hedge.inference.integrated.method import refine_around, sample_and_refine
from bayes_hedge.inference.integrated.refinement import Integration, adapt_units
from bayes_hedge.inference.integrated.surfaces import surface
from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood, unit_likelihoods
from bayes_hedge.inference.joint.importance_sampling import SampledLikelihood
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Sampling
from bayes_hedge.support.arrays import Array


class Refits:
    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior
        self.units = unit_likelihoods(posterior.trials, posterior.model, posterior.status, posterior.left_out)

    def without_participant(self, participant: int) -> tuple[Array, Array | None, bool]:
        """Fit the others, and score this participant under each draw.

        Returns their log-likelihoods (draws), those of each of their units (draws, units) where a table
        gives them, and whether the refit converged.
        """
        posterior, hierarchy = self.posterior, self.posterior.hierarchy
        own = posterior.trials.unit_participant == participant
        sampling = Sampling.checked(posterior.settings["seed"], {})
        with threadpool_limits(1, user_api="blas"):
            if isinstance(posterior.table, SampledLikelihood):
                from bayes_hedge.inference.joint.method import joint_draws

                counted = np.concatenate([unit.counted for unit in self._only(~own)])
                chains, _ = joint_draws(hierarchy, counted, replace(sampling, tune=1000))
                whole, by_unit = posterior.table.of_participant(participant, chains.flat), None
            else:
                chains, _ = sample_and_refine(Integration(hierarchy, self._only(~own), sampling))
                # The fit's own table may not reach as far as the group does without this participant.
                held_out = Integration(hierarchy, self._only(own), sampling)
                refine_around(held_out, chains.flat)
                table = held_out.fine.take(np.flatnonzero(own))
                whole, by_unit = table.by_participant(chains.flat)[:, 0], table.by_unit(chains.flat)
        found = diagnose(chains.group, chains.stats)
        return whole, by_unit, not found.divergences and found.max_rhat <= MAX_RHAT

    def given_other_responses(self, unit: int, rows: Array, group: Array) -> Array:
        """log p(response | the participant's other responses, group values), as (draws, rows).

        The participant's parameters are integrated out afresh without each response, and they are where
        importance weights go wrong; the group values hardly feel one trial.
        """
        table, owner = self.posterior.table, self.posterior.trials.unit_participant
        whole = self.units[unit]
        if isinstance(table, SampledLikelihood):
            full = whole.at_points(table.points[unit])
            changes = [_without(whole, row).at_points(table.points[unit]) - full for row in rows]
            terms = [table.of_participant(owner[unit], group, change) for change in (0 * full, *changes)]
            return np.asarray(terms[0][:, None] - np.column_stack(terms[1:]))

        assert isinstance(table, LikelihoodTable)
        own = np.flatnonzero(owner == owner[unit])
        moment_map = table.moment_map.take(own)
        units = adapt_units([replace(self.units[u], effort=table.effort) for u in own], moment_map, group)
        # Only ratios matter here, and most of a coarser grid's error cancels in them.
        grid = replace(table.grid, levels=table.grid.levels - 1)
        surfaces, position = [surface(part, grid) for part in units], unit - own[0]
        terms = []
        for row in (None, *rows):
            if row is not None:
                surfaces[position] = surface(_without(units[position], row), grid)
            part = replace(LikelihoodTable.from_surfaces(surfaces, grid, moment_map), offsets=table.offsets)
            terms.append(part.by_participant(group)[:, 0])
        return np.asarray(terms[0][:, None] - np.column_stack(terms[1:]))

    def _only(self, kept: Array) -> list[UnitLikelihood]:
        names = frozenset(parameter.name for parameter in self.posterior.model.parameters)
        return [
            unit if keep else replace(unit, counted=np.zeros_like(unit.counted), inert=names)
            for unit, keep in zip(self.units, kept, strict=True)
        ]


def _without(unit: UnitLikelihood, row: int) -> UnitLikelihood:
    return replace(unit, counted=unit.counted & (unit.sequences.rows != row))
