"""How much each group-level result depends on the priors, by power-scaling (Kallioinen et al., 2024)."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_hedge.analysis.groups.quantities import GROUP_MEDIAN, LABELS, Quantity, all_quantities
from bayes_hedge.analysis.replays import remembered
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import NO_EFFECT
from bayes_hedge.support.arrays import Array

POWERS = (0.99, 1.01)
THRESHOLD = 0.05
ROBUST, CONFLICT, PRIOR_DRIVEN = "low", "prior and data both matter", "mostly prior"
NOT_ASSESSED = "not assessed"
_LEAST_DRAWS = 100
_LEAST_CONTRACTION = 0.5  # below it, the prior gives more of the precision than the data do
_PUSH = 0.5  # posterior sds


def prior_sensitivity(posterior: Posterior) -> pd.DataFrame:
    """For each row of `summary`, how far it moves when the priors, or the likelihood, count a little more.

    There are two sets of priors: those of the group values, and those of the unpooled parameters, such as
    the lapse. `prior` is for the set that the row belongs to, and `other_priors` for the other.

    0.05 counts as sensitive: about a quarter of an sd if the power were doubled. `diagnosis` is "low",
    "mostly prior", "prior and data both matter" (refit with another prior), or with under 100 draws "not
    assessed". An unpooled row has no `likelihood`; a contraction of 0.5 stands in for it. A fixed prior moves
    everyone the same way, so the lapse's sample mean is nearly always sensitive.
    """
    return sensitivities(posterior).assign(converged=posterior.converged)


@remembered
def sensitivities(posterior: Posterior) -> pd.DataFrame:
    """A labelled row for each of `all_quantities`, in their order."""
    quantities = all_quantities(posterior)
    table = pd.DataFrame(
        np.nan, index=range(len(quantities)), columns=["prior", "likelihood", "other_priors"]
    )
    pooled = np.array([quantity.pooled for quantity in quantities], dtype=bool)
    if len(quantities) and posterior.n_draws >= _LEAST_DRAWS:
        shape, priors = (posterior.n_chains, -1), _log_priors(posterior)

        def assess(rows: Array, **densities: Array) -> None:
            draws = [quantities[row].linked.reshape(shape) for row in rows]
            for name, density in densities.items() if draws else ():
                table.loc[rows, name] = _power_scale(draws, density.reshape(shape))

        likelihood = posterior.participant_log_likelihood().sum(axis=1)
        assess(
            np.flatnonzero(pooled), prior=priors.group, likelihood=likelihood, other_priors=priors.unpooled
        )
        for condition, own in zip(posterior.trials.conditions, priors.own, strict=True):
            rows = np.flatnonzero(~pooled & [quantity.condition == condition for quantity in quantities])
            assess(rows, prior=priors.unpooled + own, other_priors=priors.group)
    moved = table >= THRESHOLD
    # The likelihood at hand has the unpooled parameters integrated out, so their contraction speaks for it.
    informed = np.where(pooled, moved["likelihood"], [not _is_weak(quantity) for quantity in quantities])
    cases = [
        table[["prior", "other_priors"]].isna().any(axis=1) | (pooled & table["likelihood"].isna()),
        ~moved["prior"] & ~moved["other_priors"],
        ~moved["prior"] | informed.astype(bool),
    ]
    table.insert(2, "diagnosis", np.select(cases, [NOT_ASSESSED, ROBUST, CONFLICT], PRIOR_DRIVEN))
    return pd.DataFrame([quantity.label for quantity in quantities], columns=LABELS).join(table)


def rests_on_prior(posterior: Posterior, quantity: Quantity, diagnosis: str) -> bool:
    """Whether the priors, more than the data, put the estimate where it is."""
    if not quantity.pooled:
        return diagnosis == PRIOR_DRIVEN
    pushed = abs(_push(quantity.linked, _log_priors(posterior).group)) >= _PUSH
    return diagnosis == PRIOR_DRIVEN or _is_weak(quantity) or pushed


def difference_rests_on_prior(posterior: Posterior, parts: Sequence[Quantity], weights: Array) -> bool:
    """Whether a weighted sum of group values could owe its sign to the priors.

    Each part is judged alone. Where the data give two parts only an upper limit, the prior holds both up
    against their limits: its pushes cancel in the difference, which is still not the data's.
    """
    priors, draws = _log_priors(posterior), weights @ [part.linked for part in parts]
    sign = np.sign(np.median(draws))
    used = [
        (part, np.sign(w)) for part, w in zip(parts, weights, strict=True) if abs(w) > 1e-9 * weights.max()
    ]
    pushes = [
        _push(draws, priors.unpooled),
        *(side * _push(part.linked, priors.group) for part, side in used),
    ]
    table = sensitivities(posterior)
    driven = table[(table["quantity"] == GROUP_MEDIAN) & (table["diagnosis"] == PRIOR_DRIVEN)]
    mostly_prior = set(zip(driven["parameter"], driven["condition"], strict=True))
    return any(sign * push >= _PUSH for push in pushes) or any(
        _is_weak(part) or (part.parameter, part.condition) in mostly_prior for part, _ in used
    )


def _is_weak(quantity: Quantity) -> bool:
    return quantity.contraction < _LEAST_CONTRACTION


def _push(draws: Array, log_prior: Array) -> float:
    """How far the posterior mean moves per unit of the priors' power, in posterior sds.

    It nears 1 where the data set a limit on one side only, and the prior's tail does the rest.
    """
    return float(np.cov(draws, log_prior)[0, 1] / draws.std()) if np.ptp(draws) else 0.0


class _LogPriors(NamedTuple):
    group: Array  # per draw
    unpooled: Array  # per draw: its expectation, given the participants' pooled values
    own: Array  # (conditions, draws): the rest of it, which bears on the unpooled values alone


@remembered
def _log_priors(posterior: Posterior) -> _LogPriors:
    """The unpooled priors reach the group only through each participant's pooled values.

    A regression on those keeps that part. The rest is noise to the group, and grows with the participants.
    """
    trials, model, values = posterior.trials, posterior.model, posterior.unit_draws()
    unpooled, own = np.zeros(posterior.n_draws), np.zeros((len(trials.conditions), posterior.n_draws))
    density = np.zeros((len(trials.units), posterior.n_draws))
    for name in (parameter.name for parameter in model.parameters if not parameter.pooled):
        matters = (posterior.status[name] != NO_EFFECT).to_numpy()
        # A draw can be rounded onto the edge of its range, where the density is 0 or infinite.
        density[matters] += np.clip(model.prior(name).distribution.logpdf(values[name][matters]), -700, 700)
    if not density.any():
        return _LogPriors(posterior.hierarchy.log_prior(posterior.group_draws()), unpooled, own)
    with np.errstate(divide="ignore"):
        linked = [np.clip(p.to_linked(values[p.name]), -60, 60) for p in model.pooled_parameters]
    for unit, terms in enumerate(density):
        x = [part[unit] - part[unit].mean() for part in linked]
        basis = np.array([np.ones(len(terms)), *x, *np.square(x)])
        # On one scale the normal equations are accurate enough, and several times quicker to solve.
        basis /= np.maximum(np.linalg.norm(basis, axis=1, keepdims=True), 1e-9)
        expected = np.linalg.lstsq(basis @ basis.T, basis @ terms)[0] @ basis
        unpooled += expected
        own[trials.unit_condition[unit]] += terms - expected
    return _LogPriors(posterior.hierarchy.log_prior(posterior.group_draws()), unpooled, own)


def _power_scale(draws: Sequence[Array], log_density: Array) -> list[float]:
    from arviz_stats.base import array_stats

    if np.ptp(log_density) < 1e-6:  # flat, so that any power of it is the same
        return [0.0] * len(draws)
    lower, upper = (_power_weights(log_density, power) for power in POWERS)
    return [
        float(array_stats.power_scale_sense(values, lower, upper, *POWERS)) if np.ptp(values) else np.nan
        for values in draws
    ]


def _power_weights(log_density: Array, power: float) -> Array:
    """Pareto-smoothed, unless repeated draws leave no tail to smooth. Weights this even do without."""
    from arviz_stats.base import array_stats

    logs = (power - 1) * log_density
    with suppress(ValueError), np.errstate(all="ignore"):
        smoothed = array_stats.power_scale_lw(log_density, alpha=power, axis=(0, 1))
        logs = smoothed if np.isfinite(smoothed).all() else logs
    return np.asarray(np.exp(logs - logs.max()))
