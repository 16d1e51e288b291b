"""PyMC models as a user would write them around `add_likelihood`."""

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import get_mode

import bayes_hedge as bh
from bayes_hedge.engine.symbolic.loop_op import RunLoop
from bayes_hedge.specification.pymc_model import pm
from bayes_hedge.specification.rated import rated


def flat_model(trials, spec, by_trial=(), ratings=None, **settings):
    """Every value is a free variable on its natural scale, with no prior. Also a point near the usual."""
    rng, point = np.random.default_rng(0), {}
    table, asked = rated(trials, bh.model(spec, **settings), ratings)
    for p in asked.for_trials(table).parameters:
        size = len(trials) if p.name in by_trial else len(trials.participants)
        centre = p.to_linked(np.clip(p.typical_value, 0.05, 0.9))
        point[p.name] = p.to_natural(centre + rng.normal(0, 0.3, size))
    with pm.Model() as built:
        values = {name: pm.Flat(name, shape=value.shape) for name, value in point.items()}
        varying = {name: values.pop(name) for name in by_trial}
        bh.add_likelihood(trials, spec, values, by_trial=varying, ratings=ratings, **settings)
    return built, point


def runs_the_loop(function):
    return any(isinstance(node.op, RunLoop) for node in function.maker.fgraph.apply_nodes)


def density_and_slopes(built, is_swapped, mode=None):
    """As PyMC does it, by rewriting the density before it differentiates; or else by the scan alone."""
    density, mode = built.observedlogp, get_mode(mode)
    if is_swapped:
        density = pm.pytensorf.rewrite_pregrad(density)
    else:
        mode = mode.excluding("use_compiled_loop")
    return pytensor.function(built.value_vars, [density, *pt.grad(density, built.value_vars)], mode)


def student_model(trials, spec="standard"):
    with pm.Model(coords={"participant": trials.participants}) as built:
        log_eta = pm.StudentT("log_eta", 4, mu=pm.Normal("centre", -1, 1), sigma=0.3, dims="participant")
        bh.add_likelihood(trials, spec, {"eta": pm.math.exp(log_eta), "lapse": 0.1})
    return built
