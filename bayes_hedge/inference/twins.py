"""A model whose further parameters have no effect on these trials has its simpler twin's posterior.

Where every trial is labelled, the delusional hedge is the standard one, and its α keeps its prior.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_hedge.inference.integrated.cohort import Cohort
from bayes_hedge.inference.integrated.records import Start
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.inference.sampling import Chains, Draws, Sampling
from bayes_hedge.specification.hierarchy import Hierarchy
from bayes_hedge.specification.identifiability import NO_EFFECT
from bayes_hedge.specification.model import EVERY_PARAMETER, NO_PARAMETER
from bayes_hedge.specification.nesting import nested_learners

_TRIED = 64  # draws


def simpler_twin(hierarchy: Hierarchy, status: pd.DataFrame) -> Hierarchy | None:
    model = hierarchy.model
    if not (status == NO_EFFECT).all().any():
        return None
    for learner, neutral in nested_learners(model.learner):
        kept = {"lapse", EVERY_PARAMETER, NO_PARAMETER, *(parameter.name for parameter in learner.parameters)}
        if not (status[list(neutral)] == NO_EFFECT).all(axis=None):
            continue
        bare = replace(
            model,
            learner=learner,
            priors={},
            pooled=tuple(name for name in model.pooled if name in kept),
            shared=tuple(name for name in model.shared if name in kept),
            covariates={name: formula for name, formula in model.formulas.items() if name in kept},
        )
        simpler = replace(
            bare, priors={n: prior for n, prior in model.priors.items() if n in bare.prior_names}
        )
        if all(
            p in model.parameters and simpler.pooling_of(p.name) == model.pooling_of(p.name)
            for p in simpler.parameters
        ):
            covariates = {name: item for name, item in hierarchy.covariates.items() if name in kept}
            return Hierarchy(hierarchy.trials, simpler, covariates)
    return None


def start_from(fit: Posterior, hierarchy: Hierarchy) -> Start:
    """This fit's draws, as a start for its own model or for its simpler twin."""
    columns = [column for name in hierarchy.variables for column in fit.hierarchy.variables[name].columns]
    units = {name: values.T for name, values in fit.unit_draws().items()}
    return Start.of(hierarchy, fit.group_draws()[:, columns], units)


def with_idle_parameters(twin: Posterior, cohort: Cohort, sampling: Sampling) -> Draws | None:
    """The twin's draws, with the others' from their priors. None if those turn out to have an effect."""
    hierarchy, count, rng = cohort.hierarchy, twin.n_draws, np.random.default_rng(sampling.stream("idle"))
    group, known = hierarchy.draw_prior(count, rng), twin.group_draws()
    for name, variable in twin.hierarchy.variables.items():
        group[:, hierarchy.variables[name].columns] = known[:, variable.columns]
    units = {name: values.T for name, values in twin.unit_draws().items()}
    scores, trials = dict(twin.unit_scores(np.arange(count))), hierarchy.trials
    for parameter in (p for p in hierarchy.model.parameters if p.name not in scores):
        shared, own = rng.standard_normal((2, count, len(trials.units)))
        correlation = hierarchy.correlation(parameter, group)
        own = np.sqrt(correlation) * shared[:, trials.unit_participant] + np.sqrt(1 - correlation) * own
        scores[parameter.name] = own
        if parameter.pooled:
            mean, sd = hierarchy.mean_and_sd(parameter, group)
            units[parameter.name] = parameter.to_natural(mean + sd * own)
        else:
            units[parameter.name] = hierarchy.model.prior(parameter.name).from_normal(own)
    some, simpler = twin.spaced_draws(_TRIED), Cohort.of(twin.hierarchy, cohort.counted)
    tried = {name: own[some] for name, own in scores.items()}
    found = cohort.log_likelihoods(cohort.points(group[some], tried))
    if simpler.shape[1] and not np.allclose(
        found, simpler.log_likelihoods(simpler.points(known[some], tried))
    ):
        return None
    stats = {str(name): values.to_numpy() for name, values in twin.data["sample_stats"].data_vars.items()}
    used = replace(sampling, draws=twin.settings["draws"])
    chains = Chains(group.reshape(twin.n_chains, used.draws, hierarchy.size), stats, used)
    ordered = {parameter.name: units[parameter.name] for parameter in hierarchy.model.parameters}
    return Draws(chains, ordered, scores, twin.convergence.participant_rhat)
