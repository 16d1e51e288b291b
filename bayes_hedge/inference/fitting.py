"""One hierarchical fit: choose the method, run it, judge it, and label the result."""

import platform
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from importlib.metadata import version

import numpy as np
import pandas as pd
import xarray as xr

from bayes_hedge.errors import FitWarning, InputError, unknown
from bayes_hedge.inference.compaction import shortened, shortened_draws
from bayes_hedge.inference.diagnostics import judge
from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.method import cost_of_a_move, sample_briefly, sample_integrated
from bayes_hedge.inference.integrated.records import Start
from bayes_hedge.inference.log_likelihood import LogLikelihood, integrated_log_likelihood
from bayes_hedge.inference.posterior import FitSettings, Posterior
from bayes_hedge.inference.sampling import Draws, Sampling
from bayes_hedge.inference.twins import simpler_twin, with_idle_parameters
from bayes_hedge.inference.variables import Variables, as_dataset, free_variables, named_values
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import behaviour, checked_left_out, unit_status
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.spelling import setting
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
        f"{setting('chains', sampling.chains)}, {setting('tune', sampling.tune)} and "
        f"{setting('draws', sampling.draws)},",
        "Lower those settings.",
    )


def _settled(sampling: Sampling, model: Model) -> Sampling:
    """With the defaults that depend on the method and the model."""
    if sampling.method == "joint":
        return replace(sampling, tune=1000) if "tune" in sampling.adjustable else sampling
    if "draws" in sampling.adjustable and len(model.pooled_parameters) >= _MANY_POOLED:
        return replace(sampling, draws=sampling.draws // 2)
    return sampling


def sample_posterior(hierarchy: Hierarchy, sampling: Sampling) -> Posterior:
    return Fitting(hierarchy, sampling).posterior()


class Fitting:
    """One fit, in steps. Taking them apart changes no draw."""

    def __init__(self, hierarchy: Hierarchy, sampling: Sampling, left_out: Array | None = None) -> None:
        """Only a fit that stands in for another is given its `left_out`. It warns of nothing."""
        trials, model = hierarchy.trials, hierarchy.model
        self.method, self.reason = choose_method(model, sampling.method)
        check_fit_size([hierarchy], sampling)
        self.hierarchy, self.asked, self.sampling = hierarchy, sampling, _settled(sampling, model)
        self.is_hidden = left_out is not None
        self.left_out = checked_left_out(trials, model) if left_out is None else left_out
        self.cohort = Cohort.of(hierarchy, trials.sequences.scored & ~self.left_out)
        if not self.cohort.counted.any():
            raise InputError("There is no response to fit. To see what the priors imply, use check_prior.")

    @cached_property
    def status(self) -> pd.DataFrame:
        return unit_status(self.hierarchy.trials, self.hierarchy.model)

    @cached_property
    def twin(self) -> "Fitting | None":
        """The fit of a simpler model, from which this one follows."""
        simpler = (
            None if self.method == "joint" or self.is_hidden else simpler_twin(self.hierarchy, self.status)
        )
        return Fitting(simpler, self.asked, self.left_out) if simpler else None

    @property
    def cost(self) -> float:
        """Roughly, the seconds that one move takes."""
        return cost_of_a_move(self.cohort)

    def first_draws(self) -> Start:
        """The short run, just as a saved one would give it back."""
        draws = shortened_draws(self.hierarchy, sample_briefly(self.cohort, self.sampling))
        return Start.of(self.hierarchy, draws.chains.flat, draws.units)

    def posterior(self, start: Start | None = None, of_twin: Posterior | None = None) -> Posterior:
        """`start` is what `first_draws` gives, and `of_twin` the posterior of `twin`, if they are at hand."""
        hierarchy, trials, model = self.hierarchy, self.hierarchy.trials, self.hierarchy.model
        twin = self.twin and (of_twin or self.twin.posterior())
        if twin and (draws := with_idle_parameters(twin, self.cohort, self.sampling)):
            draws, log_likelihood = shortened_draws(hierarchy, draws), LogLikelihood.stored_in(twin)
        else:
            draws = shortened_draws(hierarchy, self._sampled(start))
            log_likelihood = integrated_log_likelihood(self.cohort, draws)
        convergence, used = judge(draws, self.method, log_likelihood.worst_error), draws.chains.sampling
        if not (convergence.converged or used.is_short or self.is_hidden):
            warnings.warn(f"{model.name}: {convergence}", FitWarning, stacklevel=4)
        settings = FitSettings(
            method=self.method,
            reason=self.reason,
            requested=self.sampling.request,
            seed=used.seed,
            chains=used.chains,
            tune=used.tune,
            draws=used.draws,
            target_accept=used.target_accept,
            behaviour=behaviour(trials, model).tolist(),
        )
        return Posterior(
            _label(hierarchy, draws, log_likelihood),
            hierarchy,
            self.status,
            self.left_out,
            convergence,
            settings,
            dict(installed_versions()),
            None if log_likelihood.by_unit is None else shortened(log_likelihood.by_unit),
            log_likelihood.errors,
        )

    def _sampled(self, start: Start | None) -> Draws:
        if self.method == "joint":
            from bayes_hedge.inference.joint.method import sample_joint

            return sample_joint(self.hierarchy, self.cohort.counted, self.sampling)
        if self.sampling.is_short:
            return sample_briefly(self.cohort, self.sampling)
        return sample_integrated(self.cohort, self.sampling, start=start or self.first_draws())


@cache
def installed_versions() -> dict[str, str]:
    own = {"bayes_hedge": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _PACKAGES}


def _label(hierarchy: Hierarchy, draws: Draws, log_likelihood: LogLikelihood) -> xr.DataTree:
    group, sampling = draws.chains.flat, draws.chains.sampling
    rng = np.random.default_rng(sampling.stream("scores"))
    posterior = named_values(hierarchy, group, draws.units)
    posterior |= free_variables(hierarchy, group, draws.units, draws.scores, rng)
    terms = {"responses": log_likelihood.by_participant}
    if (answers := log_likelihood.of_answers) is not None:
        terms = {"responses": answers, "ratings": log_likelihood.by_participant - answers}
    groups: dict[str, Variables] = {
        "posterior": posterior,
        "sample_stats": {name: ((), values.ravel()) for name, values in draws.chains.stats.items()},
        "log_likelihood": {name: (("participant",), shortened(own)) for name, own in terms.items()},
    }
    sequences = hierarchy.trials.sequences
    response = np.where(sequences.answered, sequences.response, np.nan).astype(float)
    observed = xr.Dataset({"response": ("row", response)}, {"row": np.arange(len(response))})
    sampled = {name: as_dataset(hierarchy, sampling.chains, variables) for name, variables in groups.items()}
    return xr.DataTree.from_dict({**sampled, "observed_data": observed})
