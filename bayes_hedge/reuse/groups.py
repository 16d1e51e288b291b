"""Other people under a fit's group values, with their covariates coded, centred and scaled as in the fit."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.specification.covariates import Covariates, value_by_unit
from bayes_hedge.specification.hierarchy import GroupVariable, Hierarchy
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials


@dataclass(frozen=True, eq=False)
class Extended(Hierarchy):
    """Its group values are laid out as the fit's, whichever conditions these people are in."""

    fitted: Hierarchy

    @property
    def variables(self) -> dict[str, GroupVariable]:
        return self.fitted.variables


def extended(fitted: Hierarchy, trials: Trials) -> Hierarchy:
    """The conditions of these trials must be among the fit's."""
    if trials.within and not fitted.trials.within:
        who = trials.units["participant"][trials.units["participant"].duplicated()].iloc[0]
        raise InputError(
            f"Participant {who!r} is in several conditions. Nobody in the fit was, so it cannot tell how "
            "alike a person is in two of them."
        )
    trials = replace(trials, condition_order=fitted.trials.conditions)
    covariates = {name: _recoded(fitted, name, trials) for name in fitted.covariates}
    return Extended(trials, fitted.model, covariates, fitted)


def _recoded(fitted: Hierarchy, name: str, trials: Trials) -> Covariates:
    known, formula, count = fitted.covariates[name], fitted.model.formulas[name], len(fitted.trials.units)
    own, together = _terms(formula, known.terms, fitted.trials, trials)
    # What the fit took away from each term, which can differ between conditions.
    centres = np.zeros((len(fitted.trials.conditions), len(known.terms)))
    centres[fitted.trials.unit_condition] = own - known.matrix * known.scale
    again = (together[:count] - centres[fitted.trials.unit_condition]) / known.scale
    if known.depends_on_zero or not np.allclose(again, known.matrix):
        raise InputError(
            f"The terms of {formula!r} depend on who else is in the sample, so they cannot be carried over "
            "to other people. Work them out as columns of the table, and fit again."
        )
    matrix = (together[count:] - centres[trials.unit_condition]) / known.scale
    for unit, term in np.argwhere(~np.isfinite(matrix))[:1]:
        who = trials.units["participant"][unit]
        raise InputError(f"The term {known.terms[term]!r} is not a finite number for participant {who!r}.")
    return replace(known, matrix=matrix)


def _terms(formula: str, terms: tuple[str, ...], fitted: Trials, new: Trials) -> tuple[Array, Array]:
    """Those of the fitted units; and under their coding, those of the fitted and the new ones together."""
    from formulaic.errors import DataMismatchWarning

    from bayes_hedge.specification.formula import CovariateFormula

    parsed = CovariateFormula(formula, list(fitted.frame.columns))
    for column in (name for name in parsed.columns if name not in new.frame):
        raise InputError(f"The fit has the covariate {column!r}, and the new trials lack that column.")
    old, added = (
        pd.DataFrame({name: value_by_unit(name, one) for name in parsed.columns}) for one in (fitted, new)
    )
    for column in parsed.columns:
        is_category, where = old[column].dtype != float, f"the covariate {column!r}"
        if is_category:
            for value in added[column][~added[column].isin(old[column])]:
                raise unknown("value", value, old[column].unique(), where)
        elif added[column].dtype != float:
            raise InputError(f"In the fit {where} is a number, but here it is {added[column].iloc[0]!r}.")
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataMismatchWarning)
        try:
            own, (together,) = parsed.evaluate(old, pd.concat([old, added], ignore_index=True))
        except DataMismatchWarning:
            raise InputError(f"The new trials have a category of {formula!r} that the fit lacks.") from None
    kept = own.columns.get_indexer(pd.Index(terms))
    return own.to_numpy(dtype=float)[:, kept], together[:, kept]
