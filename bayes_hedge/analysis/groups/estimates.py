"""Group-level estimates, and participants' own values.

Every estimate is a posterior median with a central interval. One that the data cannot identify is NaN,
and `status` says why.
"""

import numpy as np
import pandas as pd

from bayes_hedge.analysis.groups.contrasts import allowing_for_all
from bayes_hedge.analysis.groups.prior_sensitivity import rests_on_prior, sensitivities
from bayes_hedge.analysis.groups.quantities import (
    PER_SD,
    PER_UNIT,
    Quantity,
    all_quantities,
    covariate_caution,
    factors,
    parameter_names,
)
from bayes_hedge.analysis.intervals import SIMULTANEOUS, median_and_interval, tails
from bayes_hedge.analysis.labels import NOT_IDENTIFIED
from bayes_hedge.inference.chain_statistics import chain_statistics
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.specification.identifiability import IDENTIFIED
from bayes_hedge.support.arrays import Array

FORCED_SIGN = "The sign follows from the model. To test 0, compare with a model that has 0 there."
_ESTIMATE = ["estimate", "lower", "upper"]
_MIXING = ["r_hat", "ess_bulk", "ess_tail"]


def summary(posterior: Posterior, interval: float = 0.95) -> pd.DataFrame:
    """Each parameter by condition, then spreads, correlations and covariate effects, with diagnostics.

    `estimate` is the posterior median of the `quantity`, on its `scale`:

    - `group median`: the condition's median participant, at average covariates. The group's mean is larger.
    - `sample mean`, `sample geometric mean`: an unpooled parameter's average over these people, each drawn
      toward its fixed prior. It does not describe their population.
    - `sd` between participants, and `correlation` between a person's conditions.
    - `effect per sd` or `effect per unit` of the covariate in `term`.

    `contraction` is 1 − posterior variance / prior variance: near 0, the data taught nothing. Two factors of
    which only the product is known each show about 0.5, so read `status` first.
    """
    tails(interval)
    quantities, rows = all_quantities(posterior), []
    for quantity, diagnosis in zip(quantities, sensitivities(posterior)["diagnosis"], strict=True):
        row: dict[str, object] = {**quantity.label, "scale": quantity.scale, "note": ""}
        row |= {"status": status_text(quantity.status), "prior_sensitivity": diagnosis}
        row["rests_on_prior"] = not quantity.identified or rests_on_prior(posterior, quantity, diagnosis)
        if quantity.identified:
            row.update(zip(_ESTIMATE, median_and_interval(quantity.draws, interval), strict=True))
            row["note"] = _note(posterior, quantity)
            if quantity.kind in (PER_SD, PER_UNIT):
                bounds = allowing_for_all(posterior, quantity.draws, interval)
                row.update(zip(SIMULTANEOUS, bounds, strict=True))
        row["contraction"] = quantity.contraction
        rows.append(row)
    columns = ["parameter", "quantity", "condition", "term", *_ESTIMATE, "scale", "status", "contraction"]
    columns += [*_MIXING, "prior_sensitivity", *SIMULTANEOUS, "rests_on_prior", "note"]
    table = pd.DataFrame(rows, columns=columns).assign(**_mixing(posterior, quantities))
    return table.assign(interval=interval, converged=posterior.converged)


def participants(posterior: Posterior, interval: float = 0.95) -> pd.DataFrame:
    """A row per participant and condition. A value that their own trials do not identify is NaN."""
    tails(interval)
    sequences, draws = posterior.trials.sequences, posterior.unit_draws()
    counted = sequences.sum_by_unit(posterior.counted)
    table = posterior.trials.units.assign(n_responses=counted.astype(int))
    for name in parameter_names(posterior):
        values = np.prod([draws[part.name] for part in factors(posterior, name)], axis=0)
        known = (posterior.status[name] == IDENTIFIED).to_numpy()
        estimates = np.where(known, median_and_interval(values, interval), np.nan)
        table[[name, f"{name}_lower", f"{name}_upper"]] = estimates.T
        table[f"{name}_status"] = posterior.status[name].map(status_text)
    return table.assign(interval=interval, converged=posterior.converged)


def status_text(status: str) -> str:
    return status if status == IDENTIFIED else f"{NOT_IDENTIFIED}: {status}"


def _note(posterior: Posterior, quantity: Quantity) -> str:
    """What a reader could take the estimate for, but should not."""
    if not quantity.pooled:
        return "Describes these participants, not their population."
    forced = FORCED_SIGN if quantity.sign_is_forced else ""
    return " ".join(filter(None, [forced, covariate_caution(posterior, quantity.parameter)]))


def _mixing(posterior: Posterior, quantities: list[Quantity]) -> dict[str, Array]:
    shape = (len(quantities), posterior.n_chains, posterior.n_draws // posterior.n_chains)
    draws = np.reshape([quantity.linked for quantity in quantities], shape)
    draws[~(np.ptp(draws, axis=2) > 0).all(axis=1)] = np.nan  # a chain that never moved
    return chain_statistics(draws)._asdict()
