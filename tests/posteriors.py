"""Posteriors made without a sampler, so that tests are quick and know the answer."""

import numpy as np
import xarray as xr
from scipy.special import logsumexp, softmax

from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import replay
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.hierarchy import build_hierarchy
from bayes_hedge.specification.identifiability import left_out_responses, unit_status
from bayes_hedge.specification.model import model as resolve_model
from tests.helpers import log_probability

GOOD = Convergence(0, 1.001, 900.0, 900.0, 0.01)
BAD = Convergence(12, 1.4, 9.0, 9.0, 0.01, ("The chains disagree.",))
SETTINGS = {"method": "integrated", "reason": "it was requested", "seed": 7, "chains": 2, "tune": 0}
CENTRES = {"mean": -0.8, "sd": 0.5, "correlation": 0.5, "effect": 0.3}


class Stubborn(Learner):
    """Trusts the sources that agreed with its own past answers."""

    name = "stubborn"
    parameters = (Parameter("pull", "log", "Normal(-1, 1)"),)
    uses_responses = True

    def log_trust(self, xp, p, state):
        return p["pull"] * state[0]

    def update(self, xp, p, state, trial):
        return (state[0] + trial.opinions * trial.response,)


def posterior_of(trials, model="delusional", group=None, units=None, draws=200, convergence=GOOD, **settings):
    """Group draws are as given, or scattered around CENTRES. Participants' are as given, or else their
    posterior under those group values, by importance resampling."""
    rng = np.random.default_rng(0)
    hierarchy = build_hierarchy(trials, resolve_model(model, **settings))
    variables, sample, sequences = {}, ("chain", "draw"), trials.sequences
    flat = np.empty((draws, hierarchy.size))
    for name, variable in hierarchy.variables.items():
        scatter = CENTRES[variable.role] + rng.normal(0, 0.05, (draws, len(variable.columns)))
        flat[:, variable.columns] = (group or {}).get(name, scatter)
        values = flat[:, variable.columns].reshape(2, draws // 2, -1)
        variables[name] = ((*sample, variable.dim), values) if variable.dim else (sample, values[..., 0])

    left_out = left_out_responses(trials, hierarchy.model)
    points = hierarchy.draw_units(flat[rng.integers(draws, size=600)], rng)
    log_odds = replay(hierarchy.model.learner, sequences, points)
    counted = (sequences.response * ~left_out)[:, None]
    scores = sequences.sum_by_unit(log_probability(log_odds, counted, points["lapse"][sequences.unit]))
    chosen = np.array([rng.choice(600, draws, p=weights) for weights in softmax(scores, axis=1)])
    for parameter in hierarchy.model.parameters:
        values = (units or {}).get(parameter.name, np.take_along_axis(points[parameter.name], chosen, 1))
        values = np.broadcast_to(values, chosen.shape).T.reshape(2, draws // 2, -1)
        variables[parameter.name] = ((*sample, "participant"), values)
        if trials.within:
            cells = np.full((2, draws // 2, len(trials.participants), len(trials.conditions)), np.nan)
            cells[:, :, trials.unit_participant, trials.unit_condition] = values
            variables[parameter.name] = ((*sample, "participant", "condition"), cells)
    evidence = np.bincount(trials.unit_participant, logsumexp(scores, axis=1) - np.log(600))
    evidence = evidence + rng.normal(0, 0.01, (2, draws // 2, len(evidence)))
    coords = {"chain": [0, 1], "draw": np.arange(draws // 2)}
    data = xr.DataTree.from_dict(
        {
            "posterior": xr.Dataset(variables, coords),
            "log_likelihood": xr.Dataset({"responses": ((*sample, "participant"), evidence)}, coords),
        }
    )
    status, used = (
        unit_status(trials, hierarchy.model),
        SETTINGS | {"draws": draws // 2, "target_accept": 0.8},
    )
    return Posterior(
        data,
        hierarchy,
        status,
        left_out,
        convergence,
        used,
        {"bayes_hedge": "0.1.0", "pymc": "5"},
        None,
        np.zeros(len(trials.participants)),
    )
