"""Participant covariates, from a formula over the trial table's extra columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.arrays import Array
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.trials.table import Trials


@dataclass(frozen=True, eq=False)
class Covariates:
    """Centred terms, so that a group mean is that of a participant with average covariates.

    A term with more than two values is also divided by its sd, so that one prior suits any unit of
    measurement. A term with two values is scaled to a step of 1.
    """

    terms: tuple[str, ...]
    matrix: Array  # (units, terms)
    scale: Array  # what each term was divided by

    @classmethod
    def from_formula(cls, formula: str, trials: Trials, by_condition: bool) -> "Covariates":
        raw = _evaluate(formula, trials)
        values = raw.to_numpy(dtype=float)
        for unit, term in np.argwhere(~np.isfinite(values))[:1]:
            who = trials.units["participant"][unit]
            raise InputError(
                f"The term {raw.columns[term]!r} is not a finite number for participant {who!r}."
            )
        known = np.eye(len(trials.conditions))[trials.unit_condition] if by_condition else values[:, :1] ** 0
        for term, column in zip(raw.columns, values.T, strict=True):
            known = np.column_stack([known, (column - column.mean()) / (column.std() or 1)])
            if np.linalg.matrix_rank(known, tol=1e-8) < known.shape[1]:
                raise InputError(
                    f"The effect of {term!r} in {formula!r} cannot be estimated: it is constant, or follows "
                    "from the condition and the other terms."
                )
        scale = np.where(raw.nunique() > 2, values.std(axis=0, ddof=1), np.ptp(values, axis=0))
        return cls(tuple(raw.columns), (values - values.mean(axis=0)) / scale, scale)


def _evaluate(formula: str, trials: Trials) -> pd.DataFrame:
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    try:
        parsed = Formula(formula)
        if not isinstance(parsed, SimpleFormula):
            raise InputError(f"Give only the right-hand side of {formula!r}, such as 'age + sex'.")
        columns = {name: _unit_values(name, trials) for name in map(str, parsed.required_variables)}
        data = pd.DataFrame(columns, index=trials.units.index)
        matrix = pd.DataFrame(parsed.get_model_matrix(data, na_action="ignore", context={}))
    except (FormulaicError, SyntaxError) as error:
        raise InputError(f"Cannot use the formula {formula!r}: {str(error).splitlines()[0]}") from error
    matrix = matrix.drop(columns="Intercept", errors="ignore")
    if matrix.columns.empty:
        raise InputError(f"The formula {formula!r} has no terms that vary.")
    return matrix


def _unit_values(name: str, trials: Trials) -> pd.Series:
    """One value per unit: numbers if every value is one, categories if none is."""
    if name not in trials.frame.columns:
        raise unknown("column", name, trials.frame.columns, "the covariate formula")
    grouped = trials.frame[name].groupby(trials.sequences.unit)
    values, counts = grouped.first(), grouped.nunique().to_numpy()

    def who(units: Array) -> str:
        names = trials.units["participant"][units].unique()
        return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5} more" if len(names) > 5 else "")

    if (counts == 0).any():
        raise InputError(
            f"The covariate {name!r} is missing for participant {who(counts == 0)}. "
            "Fill it in, or filter those participants out."
        )
    if (counts > 1).any():
        raise InputError(f"The covariate {name!r} changes between trials of participant {who(counts > 1)}.")
    numbers = pd.to_numeric(values, errors="coerce")
    if name != "condition" and numbers.notna().all():
        return numbers.astype(float)
    text = numbers.isna().to_numpy()
    if name != "condition" and text.mean() < 0.5:
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but is {values[text].iloc[0]!r} for participant "
            f"{who(text)}. Make it all numbers, or all words for a category."
        )
    return values.astype(str).astype(object)
