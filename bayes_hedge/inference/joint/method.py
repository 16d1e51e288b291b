"""The joint method: NUTS over group and participant parameters together, on the PyMC model."""

import numpy as np

from bayes_hedge.engine.replay import replay
from bayes_hedge.engine.symbolic.scan import scan_log_odds
from bayes_hedge.errors import InputError
from bayes_hedge.inference.integrated.method import refine_around
from bayes_hedge.inference.integrated.refinement import Integration
from bayes_hedge.inference.integrated.unit_likelihood import UnitLikelihood
from bayes_hedge.inference.joint.importance_sampling import SampledLikelihood
from bayes_hedge.inference.nuts import run_nuts
from bayes_hedge.inference.sampling import Chains, Draws, Sampling
from bayes_hedge.parameters.names import by_plain_name, variable_name
from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.pymc_model import assemble
from bayes_hedge.support.arrays import Array


def sample_joint(hierarchy: Hierarchy, units: list[UnitLikelihood], sampling: Sampling) -> Draws:
    chains, values = joint_draws(hierarchy, np.concatenate([unit.counted for unit in units]), sampling)
    # Comparing models needs each participant's likelihood with their own parameters integrated out.
    if len(hierarchy.model.pooled_parameters) > 2:
        sampled, error = SampledLikelihood.refined(hierarchy, units, values, chains.flat, sampling)
        return Draws(chains, values, sampled, {"points": error})
    integration = Integration(hierarchy, units, sampling)
    errors = refine_around(integration, chains.flat)
    return Draws(chains, values, integration.fine, errors)


def joint_draws(hierarchy: Hierarchy, counted: Array, sampling: Sampling) -> tuple[Chains, dict[str, Array]]:
    import nutpie

    trials, model = hierarchy.trials, hierarchy.model
    if options_of(model.learner) is None:
        _check_scan(hierarchy)
    built = assemble(hierarchy, counted, density_only=True)
    # Chains that start far from the prior's centre can stay on different plateaus for good.
    priors = {variable_name(name): model.prior(name) for name in model.prior_names}
    medians = {
        variable.name: np.full(
            [len(built.coords[dim]) for dim in built.named_vars_to_dims.get(variable.name, ())],
            priors[variable.name].from_normal(0.0),
        )
        for variable in built.free_RVs
        if variable.name in priors
    }
    draws, stats = run_nuts(nutpie.compile_pymc_model(built, initial_points=medians), sampling)
    draws = by_plain_name(draws, [*hierarchy.variables, *(p.name for p in model.parameters)])
    shape = (sampling.chains, sampling.draws)
    group = [np.empty((*shape, 0)), *(draws[name].reshape(*shape, -1) for name in hierarchy.variables)]
    values = {p.name: draws[p.name].reshape(shape[0] * shape[1], -1) for p in model.parameters}
    if trials.within:
        cells = trials.unit_participant * len(trials.conditions) + trials.unit_condition
        values = {name: value[:, cells] for name, value in values.items()}
    return Chains(np.concatenate(group, axis=2), stats, sampling), values


def _check_scan(hierarchy: Hierarchy) -> None:
    """A user's rule can run in both array libraries and yet mean different things in them."""
    import pytensor
    import pytensor.tensor as pt

    learner = hierarchy.model.learner
    sequences = hierarchy.trials.sequences.take_units(slice(0, 1)).take_rows(slice(0, 40))
    values = {parameter.name: np.array([parameter.typical_value]) for parameter in learner.parameters}
    advice = "Write the rule with xp's functions: xp.equal(a, b) for a == b, and xp.where for if."
    try:
        graph = scan_log_odds(learner, sequences, {name: pt.as_tensor(v) for name, v in values.items()})
        scanned = pytensor.function([], graph, mode="FAST_COMPILE")()
    except Exception as error:
        raise InputError(
            f"The learner {learner.name!r} does not run in PyTensor: {error!r}. {advice}"
        ) from error
    replayed = replay(learner, sequences, {name: value[None] for name, value in values.items()})
    if not np.allclose(np.tanh(scanned), np.tanh(replayed[:, 0])):
        raise InputError(f"The learner {learner.name!r} predicts differently in PyTensor and NumPy. {advice}")
