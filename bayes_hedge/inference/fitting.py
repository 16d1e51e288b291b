"""One hierarchical fit: choose the method, run it, judge it, and label the result."""

import platform
import warnings
from collections.abc import Sequence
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
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.version import __version__

METHODS = ("auto", "integrated", "joint")
_MANY_POOLED = 8  # parameters, from which a draw costs so much to integrate and store that fewer are kept
# Bytes for each value in a draw that is kept and in one of tuning, and for a chain; on the low side.
_KEPT_BYTES, _TUNING_BYTES, _CHAIN_BYTES = 32, 3, 50_000
_STATISTICS = 6  # of the sampler, with each draw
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


def check_fit_size(hierarchies: Sequence[Hierarchy], sampling: Sampling) -> None:
    """For fits that are to be in memory together."""
    needed, trials = 0, hierarchies[0].trials
    for hierarchy in hierarchies:
        used = _settled(sampling, hierarchy.model)
        values = len(trials.units) * len(hierarchy.model.parameters) + hierarchy.size + _STATISTICS
        needed += used.chains * (
            _CHAIN_BYTES + values * (used.draws * _KEPT_BYTES + used.tune * _TUNING_BYTES)
        )
    check_memory(
        needed,
        f"Fitting {len(hierarchies)} model(s) to {len(trials.participants):,} participants, with "
        f"chains={sampling.chains}, tune={sampling.tune} and draws={sampling.draws},",
        "Lower those settings (--chains, --tune, --draws).",
    )


def _settled(sampling: Sampling, model: Model) -> Sampling:
    """With the defaults that depend on the method and the model."""
    if sampling.method == "joint":
        return replace(sampling, tune=1000) if "tune" in sampling.adjustable else sampling
    if "draws" in sampling.adjustable and len(model.pooled_parameters) >= _MANY_POOLED:
        return replace(sampling, draws=sampling.draws // 2)
    return sampling


def sample_posterior(hierarchy: Hierarchy, sampling: Sampling) -> Posterior:
    trials, model = hierarchy.trials, hierarchy.model
    method, reason = choose_method(model, sampling.method)
    check_fit_size([hierarchy], sampling)
    sampling = _settled(sampling, model)
    left_out = checked_left_out(trials, model)
    cohort = Cohort.of(hierarchy, trials.sequences.answered & ~left_out)
    if not cohort.counted.any():
        raise InputError("There is no response to fit. To see what the priors imply, use check_prior.")
    status = unit_status(trials, model)
    if method == "joint":
        from bayes_hedge.inference.joint.method import sample_joint

        draws = sample_joint(hierarchy, cohort.counted, sampling)
    else:
        draws = sample_integrated(cohort, sampling, ANY_DRAWS if sampling.is_rough else REPORTABLE)
    draws = shortened_draws(hierarchy, draws)
    log_likelihood = integrated_log_likelihood(cohort, draws)
    data = _label(hierarchy, draws, shortened(log_likelihood.by_participant))
    convergence = judge(draws, method, log_likelihood.worst_error)
    if not (convergence.converged or sampling.is_rough):
        warnings.warn(f"{model.name}: {convergence}", FitWarning, stacklevel=3)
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
        convergence,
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
