"""How much each group-level result depends on the priors, by power-scaling (Kallioinen et al., 2024)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_hedge.analysis.quantities import Quantity, all_quantities
from bayes_hedge.arrays import Array
from bayes_hedge.inference.posterior import Posterior

POWERS = (0.99, 1.01)
THRESHOLD = 0.05
ROBUST, CONFLICT, PRIOR_DRIVEN = "low", "prior and data both matter", "mostly prior"
NOT_ASSESSED = "not assessed"
_LEAST_DRAWS = 100


def prior_sensitivity(posterior: Posterior) -> pd.DataFrame:
    """For each row of `summary`, how far it moves when the priors, or the likelihood, count a little more.

    The priors scaled are those of the group values. The likelihood has participants' own values
    integrated out, so the prior of an unpooled parameter is part of it and is not assessed.
    """
    quantities = all_quantities(posterior)
    labels = pd.DataFrame(
        [q.label for q in quantities], columns=["parameter", "quantity", "condition", "term"]
    )
    return labels.join(sensitivities(posterior, quantities)).assign(converged=posterior.verdict.converged)


def sensitivities(posterior: Posterior, quantities: Sequence[Quantity]) -> pd.DataFrame:
    table = pd.DataFrame(np.nan, index=range(len(quantities)), columns=["prior", "likelihood"])
    assessed = [index for index, quantity in enumerate(quantities) if quantity.pooled]
    if assessed and posterior.n_draws >= _LEAST_DRAWS:
        shape = (posterior.data["posterior"].sizes["chain"], -1)
        densities = {
            "prior": posterior.hierarchy.log_prior(posterior.group_draws()),
            "likelihood": posterior.participant_log_likelihood().sum(axis=1),
        }
        draws = [quantities[index].linked.reshape(shape) for index in assessed]
        for name, density in densities.items():
            table.loc[assessed, name] = _power_scale(draws, density.reshape(shape))
    moved = table >= THRESHOLD
    cases = [table["prior"].isna(), ~moved["prior"], moved["likelihood"]]
    return table.assign(diagnosis=np.select(cases, [NOT_ASSESSED, ROBUST, CONFLICT], PRIOR_DRIVEN))


def _power_scale(draws: Sequence[Array], log_density: Array) -> list[float]:
    from arviz_stats.base import array_stats

    if np.ptp(log_density) < 1e-6:  # flat, so that any power of it is the same
        return [0.0] * len(draws)
    try:
        logs = [array_stats.power_scale_lw(log_density, alpha=power, axis=(0, 1)) for power in POWERS]
    except ValueError:  # a stuck chain leaves no tail to smooth; the verdict already says so
        return [np.nan] * len(draws)
    lower, upper = (np.exp(log - log.max()) for log in logs)
    return [
        float(array_stats.power_scale_sense(values, lower, upper, *POWERS)) if np.ptp(values) else np.nan
        for values in draws
    ]
