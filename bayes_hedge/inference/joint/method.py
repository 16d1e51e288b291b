"""The joint method: NUTS over group and participant parameters together, on the PyMC model."""

from functools import partial

import numpy as np

from bayes_hedge.engine.symbolic.checks import check_scan
from bayes_hedge.inference.joint.nuts import run_nuts
from bayes_hedge.inference.sampling import Chains, Draws, Sampling
from bayes_hedge.inference.variables import by_unit, draws_of, unit_scores
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.pymc_model import assemble
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.numba_cache import self_healing


def sample_joint(hierarchy: Hierarchy, counted: Array, sampling: Sampling) -> Draws:
    import nutpie

    model = hierarchy.model
    if options_of(model.learner) is None:
        check_scan(model.learner, hierarchy.trials.sequences)
    built = assemble(hierarchy, counted)
    # Chains that start far from the prior's centre can stay on different plateaus for good.
    priors = {variable_name(name): model.prior(name) for name in model.prior_names}
    priors |= {f"{name}_by_unit": prior for name, prior in priors.items()}
    medians = {
        variable.name: np.full(
            [len(built.coords[dim]) for dim in built.named_vars_to_dims.get(variable.name, ())],
            priors[variable.name].from_normal(0.0),
        )
        for variable in built.free_RVs
        if variable.name in priors
    }
    with self_healing():
        compiled = nutpie.compile_pymc_model(built, initial_points=medians)
    draws, stats = run_nuts(compiled, sampling)
    shape, read = (sampling.chains, sampling.draws), partial(draws_of, draws)
    group = [read(name).reshape(*shape, -1) for name in hierarchy.variables]
    chains = Chains(np.concatenate([np.empty((*shape, 0)), *group], axis=2), stats, sampling)
    return Draws(
        chains,
        {p.name: by_unit(hierarchy, read(p.name)) for p in model.parameters},
        {p.name: unit_scores(hierarchy, p, chains.flat, read) for p in model.parameters},
    )
