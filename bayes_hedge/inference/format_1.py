"""Bringing a fit of format 1 up to date. It has no scores, and a table in place of the units' likelihoods."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import ndtr

from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.variables import as_dataset, free_variables, implied_scores
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.wording import counted

_NARROWEST = 0.65  # grid spacings; a narrower Normal would fall between the nodes


def migrated(posterior: Posterior, table: PlainData | None, arrays: dict[str, Array]) -> Posterior:
    hierarchy, group = posterior.hierarchy, posterior.group_draws()
    units, scores = {name: values.T for name, values in posterior.unit_draws().items()}, {}
    for parameter in hierarchy.model.pooled_parameters:
        # A value that was rounded onto the end of its range gets the nearest one inside.
        inside = np.clip(units[parameter.name], *np.nextafter(parameter.domain, parameter.domain[::-1]))
        scores[parameter.name] = implied_scores(hierarchy, parameter, group, inside)
    groups = {name: node.to_dataset() for name, node in posterior.data.children.items()}
    added = free_variables(hierarchy, group, units, scores, np.random.default_rng(posterior.settings["seed"]))
    groups["posterior"] = groups["posterior"].assign(as_dataset(hierarchy, posterior.n_chains, added))
    by_unit = _by_unit(posterior, table, arrays) if table and posterior.trials.within else None
    return replace(posterior, data=xr.DataTree.from_dict(groups), unit_log_likelihood=by_unit)


def retired_sampler(posterior: Posterior) -> str:
    """How the integrated method of format 1 sampled. Such a fit may since have been saved in a later one."""
    settings = posterior.settings
    if settings["method"] == "joint" or posterior.convergence.participant_rhat is not None:
        return ""
    if not posterior.model.pooled_parameters:
        return f"We took {posterior.n_draws:,} draws directly (seed {settings['seed']})."
    return (
        "Participants’ parameters were integrated out numerically, and the group’s were sampled by NUTS "
        f"({counted(settings['chains'], 'chain')} of {settings['draws']:,} draws after {settings['tune']:,} "
        f"tuning steps; seed {settings['seed']}), because {settings['reason']}."
    )


def _by_unit(posterior: Posterior, table: PlainData, arrays: dict[str, Array]) -> Array:
    """The table has each unit's likelihood on a grid of the pooled parameters, constant past its ends."""
    hierarchy, group = posterior.hierarchy, posterior.group_draws()
    moments = [hierarchy.mean_and_sd(parameter, group) for parameter in hierarchy.model.pooled_parameters]
    found = np.empty((len(group), len(arrays["log_table"])))
    for unit, logs in enumerate(arrays["log_table"]):
        weights = [np.ones((len(group), 1))] * 2
        for axis, (mean, sd) in enumerate(moments):
            step = table["axes"][axis][1] / 2 ** table["levels"]
            centre = (mean[:, unit, None] - table["axes"][axis][0]) / step
            # Cells in place of nodes add a twelfth to the variance.
            spread = np.sqrt(np.maximum(sd[:, unit, None] / step, _NARROWEST) ** 2 - 1 / 12)
            below = ndtr((np.arange(logs.shape[axis] - 1) + 0.5 - centre) / spread)
            weights[axis] = np.diff(below, prepend=0, append=1)
        found[:, unit] = np.einsum("sb,sb->s", weights[0] @ np.exp(logs, dtype=float), weights[1])
    return np.asarray(np.log(found + 1e-300) + arrays["log_scale"])
