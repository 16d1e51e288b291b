"""One hierarchical fit: choose the method, run it, judge it, and label the result."""

import platform
import warnings
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from bayes_hedge.errors import FitWarning, InputError, unknown
from bayes_hedge.inference.diagnostics import judge
from bayes_hedge.inference.integrated.method import sample_integrated
from bayes_hedge.inference.integrated.unit_likelihood import unit_likelihoods
from bayes_hedge.inference.posterior import FitSettings, Posterior
from bayes_hedge.inference.sampling import Draws, Sampling
from bayes_hedge.parameters.names import by_variable_name
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import behaviour, checked_left_out, unit_status
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.version import __version__

METHODS = ("auto", "integrated", "joint")
_PACKAGES = ("pymc", "pytensor", "nutpie", "arviz", "arviz-stats", "numba", "numpy", "scipy", "pandas")


def choose_method(model: Model, method: str) -> tuple[str, str]:
    """The method to use, and why."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    count = len(model.pooled_parameters)
    if method == "integrated" and count > 2:
        raise InputError(
            f"The integrated method takes at most two pooled parameters, and {model.name} has {count}. "
            "Use the joint method, or leave one unpooled."
        )
    if method == "joint" and not model.parameters:
        raise InputError(f"{model.name} has nothing to sample with a fixed lapse; use the default method.")
    if method != "auto":
        return method, "it was requested"
    if count > 2:
        return "joint", f"the model has {count} pooled parameters, and a likelihood table holds two"
    return (
        "integrated",
        "the model has at most two pooled parameters, so each participant's can be integrated out",
    )


def sample_posterior(hierarchy: Hierarchy, sampling: Sampling) -> Posterior:
    trials, model = hierarchy.trials, hierarchy.model
    method, reason = choose_method(model, sampling.method)
    left_out = checked_left_out(trials, model)
    if not ((trials.sequences.response != 0) & ~left_out).any():
        raise InputError("There is no response to fit. To see what the priors imply, use check_prior.")
    status = unit_status(trials, model)
    # Small matrices gain nothing from BLAS threads, which would also compete with the chains.
    with threadpool_limits(1, user_api="blas"):
        units = unit_likelihoods(trials, model, status, left_out)
        if method == "joint":
            from bayes_hedge.inference.joint.method import sample_joint

            if "tune" in sampling.adjustable:
                sampling = replace(sampling, tune=1000)
            draws = sample_joint(hierarchy, units, sampling)
        else:
            draws = sample_integrated(hierarchy, units, sampling)
        data = _label(hierarchy, draws)
    verdict = judge(draws, method, integrable=len(model.pooled_parameters) <= 2)
    if not verdict.converged:
        warnings.warn(f"{model.name}: {verdict}", FitWarning, stacklevel=3)
    used = draws.chains.sampling
    settings = FitSettings(
        method=method,
        reason=reason,
        requested=sampling.request,
        seed=used.seed,
        chains=used.chains,
        tune=used.tune,
        draws=used.draws,
        target_accept=used.target_accept,
        behaviour=behaviour(trials, model).tolist(),
    )
    versions = {"bayes_hedge": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _PACKAGES}
    return Posterior(data, hierarchy, status, left_out, verdict, settings, versions, draws.table)


def _label(hierarchy: Hierarchy, draws: Draws) -> xr.DataTree:
    trials, chains = hierarchy.trials, draws.chains
    sample, shape = ("chain", "draw"), chains.group.shape[:2]
    labels = {"participant": trials.participants, "condition": trials.conditions}
    labels |= {variable.dim: variable.labels for variable in hierarchy.variables.values() if variable.dim}

    def dataset(variables: dict[str, tuple[tuple[str, ...], Array]]) -> xr.Dataset:
        data = xr.Dataset(by_variable_name(variables))
        return data.assign_coords(
            {
                dim: pd.Index(labels[dim], dtype=object) if dim in labels else np.arange(size)
                for dim, size in data.sizes.items()
            }
        )

    posterior: dict[str, tuple[tuple[str, ...], Array]] = {}
    for name, variable in hierarchy.variables.items():
        values = chains.group[:, :, variable.columns]
        posterior[name] = ((*sample, variable.dim), values) if variable.dim else (sample, values[:, :, 0])
    for name, values in draws.units.items():
        if trials.within:
            cells = np.full((*shape, len(trials.participants), len(trials.conditions)), np.nan)
            cells[:, :, trials.unit_participant, trials.unit_condition] = values.reshape(*shape, -1)
            posterior[name] = ((*sample, "participant", "condition"), cells)
        else:
            posterior[name] = ((*sample, "participant"), values.reshape(*shape, -1))
    log_likelihood = draws.table.by_participant(chains.flat).reshape(*shape, -1)
    stats = chains.stats or {"diverging": np.zeros(shape, dtype=bool)}
    groups: dict[str, dict[str, tuple[tuple[str, ...], Array]]] = {
        "posterior": posterior,
        "sample_stats": {name: (sample, values) for name, values in stats.items()},
        "log_likelihood": {"responses": ((*sample, "participant"), log_likelihood)},
        "observed_data": {"response": (("row",), trials.frame["response"].to_numpy(dtype=float))},
    }
    return xr.DataTree.from_dict({name: dataset(variables) for name, variables in groups.items()})
