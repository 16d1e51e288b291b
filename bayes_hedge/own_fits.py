"""`from_pymc`: from the draws of a user's own PyMC model, back to a `Fit`."""

import warnings
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import xarray as xr

from bayes_hedge.engine.symbolic.swapping import term_of
from bayes_hedge.errors import FitWarning, InputError
from bayes_hedge.fits import Fit
from bayes_hedge.inference.fitting import installed_versions
from bayes_hedge.inference.own_posterior import UnknownHierarchy, judge_own, refuse, refuse_scores
from bayes_hedge.inference.posterior import FitSettings
from bayes_hedge.inference.variables import as_dataset, in_cells
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import unit_status
from bayes_hedge.specification.observations import Observations, Observed
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.compatibility import as_tree, importing_arviz

with importing_arviz():
    import pymc as pm
    import pytensor
    from pytensor.graph.traversal import ancestors


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OwnFit(Fit):
    """A parameter that varies by trial is NaN here. It has no part in trust."""

    built: "pm.Model"
    by_trial: tuple[str, ...]

    knows_hierarchy = False

    def answer_draws(self, draws: Array) -> dict[str, Array]:
        if self.by_trial:
            raise InputError(
                f"In this model {', '.join(self.by_trial)} varies by trial, so only its trust can be "
                "replayed here. For its answers, use pm.sample_posterior_predictive, or "
                "pm.compute_log_likelihood and az.loo."
            )
        return self.unit_draws(draws)

    def answer_log_likelihood(self) -> NoReturn:
        refuse_scores()

    participant_log_likelihood = answer_log_likelihood

    def to_pymc(self) -> "pm.Model":
        return self.built

    def to_arviz(self, **_: object) -> NoReturn:
        refuse("export to ArviZ", "Give ArviZ the draws that pm.sample returned.")

    def save(self, path: object, *, force: bool = False) -> NoReturn:
        refuse("way to save it", "Save your draws with their to_netcdf, and later call from_pymc again.")


def from_pymc(draws: object, model: "pm.Model") -> Fit:
    """A `Fit` from what `pm.sample` returned, for a PyMC model with `add_likelihood` in it.

    It gives what needs only each person's parameters: `participants`, `trust`, `final_trust`,
    `check_predictions`, `calibration`, their plots, and `compare(..., by="trial")`. What needs the hierarchy
    is refused, with advice. `convergence` covers every free variable of your model.

    With `by_trial` parameters it gives trust alone, and `p_response` and `surprise` are empty.
    """
    if not isinstance(model, pm.Model):
        raise InputError(f"from_pymc takes the draws and then your pm.Model, not {type(model).__name__}.")
    tree = as_tree(draws)
    if tree is None or "posterior" not in tree.children:
        raise InputError("The draws must be what pm.sample returned, with a posterior group.")
    (observations, tensors), posterior = _likelihood_in(model), tree["posterior"].to_dataset()
    trials, bound, by_trial = observations.trials, observations.model, observations.by_trial
    named = {p.name: one for p, one in zip(bound.parameters, tensors, strict=True) if p.name not in by_trial}
    used = set(ancestors(tensors, blockers=model.free_RVs))
    free = {v: _draws_of(posterior, v, model) for v in model.free_RVs if v in used or v.name in posterior}
    if not free:
        raise InputError("The draws hold none of this model's variables.")
    chains, length = posterior.sizes["chain"], posterior.sizes["draw"]
    units = _evaluated(named, free)
    for parameter in (p for p in bound.parameters if p.name in units):
        parameter.check(units[parameter.name])
    units |= dict.fromkeys(by_trial, np.full((chains * length, len(trials.units)), np.nan))
    plain = Hierarchy(trials, bound, {})
    data = as_dataset(plain, chains, {name: in_cells(plain, own, np.nan) for name, own in units.items()})
    stats = tree["sample_stats"].to_dataset() if "sample_stats" in tree.children else xr.Dataset()
    convergence = judge_own(list(free.values()), stats)
    if not convergence.converged:
        warnings.warn(f"{bound.name}: {convergence}", FitWarning, stacklevel=2)
    settings = FitSettings(
        method="PyMC",
        reason="the model is your own",
        requested={},
        seed=0,  # this, the tuning and the target are PyMC's business, and not known here
        chains=chains,
        tune=0,
        draws=length,
        target_accept=np.nan,
        behaviour=[],
    )
    return OwnFit(
        xr.DataTree.from_dict({"posterior": data.assign_coords(chain=range(chains), draw=range(length))}),
        UnknownHierarchy(trials, bound, {}),
        unit_status(trials, bound),
        trials.sequences.scored & ~observations.counted,
        convergence,
        settings,
        dict(installed_versions()),
        None,
        np.zeros(len(trials.participants)),
        built=model,
        by_trial=by_trial,
    )


def _likelihood_in(model: "pm.Model") -> tuple[Observations, list[Tensor]]:
    for term, tensors in filter(None, map(term_of, model.observed_RVs)):
        assert isinstance(term, Observed)
        return term.observations, tensors
    raise InputError("This PyMC model has no learner in it. Add one with add_likelihood.")


def _draws_of(posterior: xr.Dataset, variable: Tensor, model: "pm.Model") -> Array:
    if variable.name not in posterior:
        raise InputError(
            f"The draws lack the variable {variable.name!r}. They must come from this model, and keep "
            "all of its free variables."
        )
    own = posterior[variable.name].transpose("chain", "draw", ...)
    shape, expected = own.shape[2:], variable.type.shape
    labels = {dim: model.coords[dim] for dim in map(str, own.dims) if model.coords.get(dim) is not None}
    if (
        len(shape) != len(expected)
        or any(size not in (None, found) for size, found in zip(expected, shape, strict=True))
        or any(list(own[dim].to_index()) != list(names) for dim, names in labels.items())
    ):
        raise InputError(
            f"The draws of {variable.name!r} have another shape or other labels than in this model. They "
            "must come from it, with everyone kept and in the same order."
        )
    return np.asarray(own, dtype=variable.dtype)


def _evaluated(tensors: dict[str, Tensor], free: dict[Tensor, Array]) -> dict[str, Array]:
    """Each as (draws, units). The graph is small, so running it is quicker than compiling it."""
    with pytensor.config.change_flags(cxx=""):
        run = pytensor.function(list(free), list(tensors.values()), "FAST_COMPILE", on_unused_input="ignore")
    flat = (own.reshape(-1, *own.shape[2:]) for own in free.values())
    found = [run(*point) for point in zip(*flat, strict=True)]
    return {name: np.array(own) for name, own in zip(tensors, zip(*found, strict=True), strict=True)}
