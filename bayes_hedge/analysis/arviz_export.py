"""A fit as the installed ArviZ takes it, with the groups that its functions need."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_hedge.analysis.checks.predictive import responses_at
from bayes_hedge.analysis.replays import SEED
from bayes_hedge.families.binary import PLUS
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.reading.values import natural_order
from bayes_hedge.support.arguments import resolve_seed
from bayes_hedge.support.compatibility import for_arviz
from bayes_hedge.trials.scales import BINARY

_TIE_BREAK = 1e-9  # nats


def to_arviz(
    posterior: Posterior,
    *,
    log_prior: bool = False,
    posterior_predictive: bool = False,
    seed: int | None = SEED,
) -> Any:
    """A copy of `data` for ArviZ's functions: `InferenceData` for ArviZ 0.23, a `DataTree` from version 1.

    `log_prior` adds the group values' log priors, for power-scaling. `posterior_predictive` adds a simulated
    `response` for each draw and answered trial: coded as in `build_model`. Missed trials,
    and participants with no other, are left out.

    `log_likelihood` lists the participants sorted by ID (p2 before p10), whatever their order in the file,
    because `az.compare` pairs two fits' scores by position. The other groups keep the order of the trials,
    as `to_pymc` does.
    """
    trials, rng = posterior.trials, np.random.default_rng(resolve_seed(seed))
    groups = {name: node.to_dataset().copy(deep=True) for name, node in posterior.data.children.items()}
    draws, sample = groups["posterior"], ("chain", "draw")
    answered = np.flatnonzero(posterior.counted)

    def as_in_pymc(responses: Any) -> Any:
        return (responses == PLUS).astype(np.int8) if trials.answers == BINARY else responses.astype(np.int16)

    groups["observed_data"] = as_in_pymc(groups["observed_data"].isel(row=answered))
    people = np.unique(trials.unit_participant[trials.sequences.unit[answered]])
    terms = groups["log_likelihood"].isel(
        participant=sorted(people, key=lambda who: natural_order(trials.participants[who]))
    )
    # A participant whom no group value affects has a constant likelihood, which ArviZ refuses or calls bad.
    terms["responses"] += rng.uniform(-_TIE_BREAK, _TIE_BREAK, terms["responses"].shape)
    groups["log_likelihood"] = terms
    if log_prior:
        priors = {variable_name(name): item.prior for name, item in posterior.hierarchy.variables.items()}
        groups["log_prior"] = xr.Dataset(
            {
                name: draws[name].copy(data=prior.distribution.logpdf(draws[name]))
                for name, prior in priors.items()
            }
        )
    if posterior_predictive:
        responses = responses_at(trials, posterior.model.learner, posterior.unit_draws(), rng)
        simulated = as_in_pymc(responses[answered])
        groups["posterior_predictive"] = xr.Dataset(
            {"response": ((*sample, "row"), simulated.T.reshape(*(draws.sizes[dim] for dim in sample), -1))},
            {**{dim: draws[dim] for dim in sample}, "row": answered},
        )
    return for_arviz(xr.DataTree.from_dict(groups))
