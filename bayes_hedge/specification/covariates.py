"""Participant covariates, from a formula over the trial table's extra columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.table import Trials


@dataclass(frozen=True, eq=False)
class Covariates:
    """Centred terms, so that every condition's group mean is taken at the whole sample's average covariates.

    A term with more than two values is also divided by its sd, so that one prior suits any unit of
    measurement. A term with two values is scaled to a step of 1.
    """

    terms: tuple[str, ...]
    matrix: Array  # (units, terms)
    scale: Array  # what each term was divided by
    centred_first: bool = True  # False in a saved fit whose products were centred only after multiplying

    @classmethod
    def from_formula(cls, formula: str, trials: Trials, by_condition: bool) -> "Covariates":
        raw, average = _evaluate(formula, trials, by_condition)
        values = raw.to_numpy(dtype=float)
        if raw.columns.empty:
            raise InputError(f"The formula {formula!r} has no terms that vary within a condition.")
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
        return cls(tuple(raw.columns), (values - average) / scale, scale)

    @property
    def depends_on_zero(self) -> bool:
        """Whether the estimates change with where a covariate has its zero."""
        return not self.centred_first and any(
            ":" in term.partition("[")[0] or "]:" in term for term in self.terms
        )


def _evaluate(formula: str, trials: Trials, by_condition: bool) -> tuple[pd.DataFrame, Array]:
    """Each unit's terms, and what they would average if everyone were in that unit's condition."""
    from bayes_hedge.specification.formula import CovariateFormula  # formulaic is slow to import

    parsed = CovariateFormula(formula, list(trials.frame.columns))
    data = pd.DataFrame({name: value_by_unit(name, trials) for name in parsed.columns}, trials.units.index)
    if not (by_condition and "condition" in data):
        terms, _ = parsed.evaluate(data)
        return terms, terms.to_numpy(dtype=float).mean(axis=0)
    moved = [data.assign(condition=pd.Series(name, data.index, object)) for name in trials.conditions]
    terms, by_name = parsed.evaluate(data, *moved)
    values = np.array(by_name)
    # The group means already are the terms that depend on the condition alone.
    kept = np.ptp(values, axis=1).any(axis=0) | ~np.ptp(values, axis=0).any(axis=0)
    return terms.loc[:, kept], values.mean(axis=1)[trials.unit_condition][:, kept]


def value_by_unit(name: str, trials: Trials) -> pd.Series:
    """One value per unit: numbers if every value is one, categories if none is."""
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
