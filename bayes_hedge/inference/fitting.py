"""One hierarchical fit: choose the method, run it, judge it, and label the result."""

import platform
import warnings
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import xarray as xr

from bayes_hedge.errors import FitWarning, InputError, unknown
from bayes_hedge.inference.compaction import shortened, shortened_draws
from bayes_hedge.inference.diagnostics import ANY_DRAWS, REPORTABLE, judge
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.method import sample_integrated
from bayes_hedge.inference.log_likelihood import integrated_log_likelihood
from bayes_hedge.inference.posterior import FitSettings, Posterior
from bayes_hedge.inference.sampling import Draws, Sampling
from bayes_hedge.inference.variables import Variables, as_dataset, free_variables, named_values
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import behaviour, checked_left_out, unit_status
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.version import __version__

METHODS = ("auto", "integrated", "joint")
_MANY_POOLED = 8  # parameters, from which a draw costs so much to integrate and store that fewer are kept
_PACKAGES = ("pymc", "pytensor", "nutpie", "arviz", "arviz-stats", "numba", "numpy", "scipy", "pandas")


def choose_method(model: Model, method: str) -> tuple[str, str]:
    """The method to use, and why."""
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method == "joint" and not model.parameters:
        raise InputError(f"{model.name} has nothing to sample with a fixed lapse; use the default method.")
    if method != "auto":
        return method, "it was requested"
    return "integrated", "it is the default, and takes any model"


def sample_posterior(hierarchy: Hierarchy, sampling: Sampling) -> Posterior:
    trials, model = hierarchy.trials, hierarchy.model
    method, reason = choose_method(model, sampling.method)
    left_out = checked_left_out(trials, model)
    cohort = Cohort.of(hierarchy, (trials.sequences.response != 0) & ~left_out)
    if not cohort.counted.any():
        raise InputError("There is no response to fit. To see what the priors imply, use check_prior.")
    status = unit_status(trials, model)
    if method == "joint":
        from bayes_hedge.inference.joint.method import sample_joint

        if "tune" in sampling.adjustable:
            sampling = replace(sampling, tune=1000)
        draws = sample_joint(hierarchy, cohort.counted, sampling)
    else:
        if "draws" in sampling.adjustable and len(model.pooled_parameters) >= _MANY_POOLED:
            sampling = replace(sampling, draws=sampling.draws // 2)
        draws = sample_integrated(cohort, sampling, ANY_DRAWS if sampling.is_rough else REPORTABLE)
    draws = shortened_draws(hierarchy, draws)
    log_likelihood = integrated_log_likelihood(cohort, draws)
    data = _label(hierarchy, draws, shortened(log_likelihood.by_participant))
    verdict = judge(draws, method, log_likelihood.worst_error)
    if not (verdict.converged or sampling.is_rough):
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
    return Posterior(
        data,
        hierarchy,
        status,
        left_out,
        verdict,
        settings,
        versions,
        None if log_likelihood.by_unit is None else shortened(log_likelihood.by_unit),
        log_likelihood.errors,
    )


def _label(hierarchy: Hierarchy, draws: Draws, log_likelihood: Array) -> xr.DataTree:
    group, sampling = draws.chains.flat, draws.chains.sampling
    rng = np.random.default_rng(sampling.stream("scores"))
    posterior = named_values(hierarchy, group, draws.units)
    posterior |= free_variables(hierarchy, group, draws.units, draws.scores, rng)
    groups: dict[str, Variables] = {
        "posterior": posterior,
        "sample_stats": {name: ((), values.ravel()) for name, values in draws.chains.stats.items()},
        "log_likelihood": {"responses": (("participant",), log_likelihood)},
    }
    response = hierarchy.trials.frame["response"].to_numpy(dtype=float)
    observed = xr.Dataset({"response": ("row", response)}, {"row": np.arange(len(response))})
    sampled = {name: as_dataset(hierarchy, sampling.chains, variables) for name, variables in groups.items()}
    return xr.DataTree.from_dict({**sampled, "observed_data": observed})
