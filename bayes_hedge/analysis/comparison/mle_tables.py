"""The `fit_mle` tables that the classical comparisons take, made afresh or checked against the trials."""

from typing import TypeAlias

import pandas as pd

from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle.estimates import OF_RATINGS, fit_mle
from bayes_hedge.specification.model import ModelLike
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.table import Trials

Fitted: TypeAlias = ModelLike | pd.DataFrame  # a model to fit, or its finished `fit_mle` table
UNIT = "participant, with their own parameters in each condition"


def mle_table(trials: Trials, item: Fitted, lapse: float | str | None) -> pd.DataFrame:
    if not isinstance(item, pd.DataFrame):
        item, lapse = fit_mle(trials, item, lapse=lapse), None
    if OF_RATINGS in item:
        raise InputError(
            "A model that is fitted to ratings has no AIC, BIC or likelihood-ratio test. Use compare."
        )
    if recorded(item)["fingerprint"] != trials.fingerprint:
        if (scored := item.attrs.get("scored", "")) != trials.scored_in_words:
            raise InputError(
                f"A fit_mle table was scored on other answers ({scored or 'all'}) than these "
                f"({trials.scored_in_words or 'all'}). Give the same scored= here and to every fit_mle."
            )
        raise InputError("A fit_mle table was fitted to other trials than these.")
    if not item[list(trials.units.columns)].equals(trials.units):
        raise InputError("A fit_mle table has been sorted or filtered; give it as fit_mle returned it.")
    low, high = item.attrs["ranges"]["lapse"]
    if lapse is not None and lapse != (low if low == high else "free"):
        raise InputError(f"A fit_mle table was not fitted with lapse={lapse!r}; leave lapse out, or refit.")
    return item


def recorded(table: pd.DataFrame) -> PlainData:
    """What `fit_mle` noted of its data, learner and ranges."""
    if not {"fingerprint", "learner", "ranges"} <= table.attrs.keys():
        raise InputError(
            "Give a table as fit_mle returned it: one read from a file does not record its data."
        )
    return {str(name): value for name, value in table.attrs.items()}
