"""Comparing models by maximum likelihood: AIC, BIC and the paper's likelihood-ratio test."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayes_hedge.engine.learner import Learner
from bayes_hedge.errors import InputError
from bayes_hedge.inference.mle.bootstrap import bootstrap, p_value, tables
from bayes_hedge.inference.mle.estimates import fit_mle
from bayes_hedge.inference.mle.space import Axis, neutral_values
from bayes_hedge.reading.trials import read_trials
from bayes_hedge.specification.catalogue import BUILT_IN, describe, restore
from bayes_hedge.specification.model import ModelLike
from bayes_hedge.specification.model import model as resolve_model
from bayes_hedge.support.arrays import Array, resolve_seed, whole_number
from bayes_hedge.support.progress import track
from bayes_hedge.trials.table import Trials

Fitted: TypeAlias = ModelLike | pd.DataFrame  # a model to fit, or its finished `fit_mle` table

EVERYONE = "all conditions"
COIN_FLIP = "coin flip"
_UNIT = "participant, with their own parameters in each condition"
_CRITERIA_QUESTION = "Which model fits each person's own responses best, after a penalty for its parameters?"


def information_criteria(
    trials: Any,
    models: Fitted | Iterable[Fitted] | Mapping[str, Fitted] = tuple(BUILT_IN),
    *,
    per_condition: bool = False,
    lapse: float | str | None = None,
) -> pd.DataFrame:
    """AIC and BIC summed over participants, lowest AIC first, with a coin flip as the baseline.

    `models` holds models or finished `fit_mle` tables, in a list or by name. Only parameters that the
    trials identify are penalised. `same_as` names the models that fit every participant equally well.
    """
    trials = read_trials(trials)
    fits = _named_fits(trials, models, lapse)
    counts = next(iter(fits.values()))["n_responses"]
    if not all(table["n_responses"].equals(counts) for table in fits.values()):
        raise InputError(
            "These models do not count the same responses, because a lapse of 0 leaves some out. "
            "Give them all a lapse of 0, or none of them."
        )
    chance = -np.log(2) * counts
    fits[COIN_FLIP] = pd.DataFrame(
        {
            "log_likelihood": chance,
            "n_parameters": 0,
            "n_responses": counts,
            "aic": -2 * chance,
            "bic": -2 * chance,
        }
    )

    parts = []
    for condition, members in list(_groups(trials))[slice(1, None) if per_condition else slice(1)]:
        columns = list(fits[COIN_FLIP].columns)
        own = {name: table.loc[members, columns] for name, table in fits.items()}
        part = pd.DataFrame(
            {"model": name, **{column: table[column].sum() for column in columns}}
            for name, table in own.items()
        )
        part["aic_diff"], part["bic_diff"] = (part[name] - part[name].min() for name in ("aic", "bic"))
        part["same_as"] = [
            ", ".join(b for b in own if b != a and np.allclose(own[a], own[b], rtol=0, atol=1e-4))
            for a in own
        ]
        if per_condition:
            part.insert(0, "condition", condition)
        parts.append(part.sort_values("aic", key=lambda aic: aic.round(4), kind="stable"))
    return pd.concat(parts, ignore_index=True).assign(unit=_UNIT, question=_CRITERIA_QUESTION)


def likelihood_ratio_test(
    trials: Any,
    model: Fitted = "delusional",
    null: Fitted = "standard",
    *,
    replicates: int = 999,
    seed: int | None = None,
    lapse: float | str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Test a hedge against one nested in it, over all conditions and in each. Report `p_bootstrap`.

    `statistic` is twice the gain in maximum log-likelihood, and `p_chi_square` is the paper's p-value,
    which is not calibrated. The bootstrap refits over a fixed grid, so it sets its replicates against
    `grid_statistic`, the same quantity on that grid. Bonferroni corrects for the conditions that have a test.
    """
    trials, seed = read_trials(trials), resolve_seed(seed)
    replicates = whole_number("replicates", replicates, 19)
    full_learner, null_learner = (_learner(item).for_sources(trials.sources) for item in (model, null))
    neutral = neutral_values(full_learner, null_learner)
    full, base = (_fitted(trials, item, lapse, progress) for item in (model, null))
    ranges, names = full.attrs["ranges"], [table["model"].iloc[0] for table in (full, base)]
    if any(ranges[name] != ends for name, ends in base.attrs["ranges"].items()) or any(
        not ranges[name][0] <= value <= ranges[name][1] for name, value in neutral.items()
    ):
        raise InputError(f"{names[1]} is not nested in {names[0]} as fitted: their lapses or bounds differ.")

    df = (full["n_parameters"] - base["n_parameters"]).to_numpy()
    gains = np.maximum(full["log_likelihood"] - base["log_likelihood"], 0).to_numpy()
    tested = np.flatnonzero(df > 0)
    axes = {p.name: Axis(p, *ranges[p.name]) for p in full_learner.parameters}
    each = tables(trials.sequences, tested, full_learner, null_learner, axes, ranges["lapse"])
    rng, sums = np.random.default_rng(seed), np.zeros((len(trials.conditions), replicates + 1))
    for unit, table in zip(tested, track(each, "Bootstrap", len(tested), progress), strict=True):
        sums[trials.unit_condition[unit]] += bootstrap(table, trials.sequences.response, replicates, rng)

    rows = []
    unlabelled = trials.sequences.sum_by_unit(trials.sequences.label == 0) > 0
    for (condition, members), statistics in zip(_groups(trials), [sums.sum(axis=0), *sums], strict=True):
        counted = members & (df > 0)
        row = {"condition": condition, "n": counted.sum(), "df": df[counted].sum()}
        if counted.any():
            statistic = 2 * gains[counted].sum()
            row |= {"statistic": statistic, "p_chi_square": chdtrc(row["df"], statistic)}
            row |= {"grid_statistic": statistics[0], "null_mean": statistics[1:].mean()}
            row |= {"p_bootstrap": p_value(statistics), "note": ""}
            if row["p_bootstrap"] <= 1 / len(statistics):
                row["note"] = "No replicate reached the observed statistic: p_bootstrap is an upper limit."
        elif set(neutral) == {"alpha"} and not unlabelled[members].any():
            row["note"] = "No test: there is no unlabelled trial, so the two models predict the same."
        else:
            row["note"] = f"No test: these trials tell nothing more with {' and '.join(neutral)} free."
        rows.append(row)

    about = {"model": names[0], "null": names[1], "replicates": replicates, "seed": seed, "unit": _UNIT}
    question = f"Does {names[0]} fit better than it would by chance if everyone followed {names[1]}?"
    return _corrected(rows).assign(**about, question=question)


def _corrected(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The test's table, with Bonferroni's correction in every row but the first, the overall test."""
    columns = ["condition", "n", "statistic", "df", "p_chi_square", "p_bootstrap"]
    table = pd.DataFrame(rows, columns=[*columns, "grid_statistic", "null_mean", "note"])
    for place, name in enumerate(columns[-2:], start=len(columns)):
        by_condition = table[name].iloc[1:]
        table.insert(place, f"{name}_bonferroni", (by_condition * by_condition.count()).clip(upper=1))
    return table if len(table) > 2 else table.iloc[:1]


def _groups(trials: Trials) -> Iterator[tuple[str, Array]]:
    yield EVERYONE, np.ones(len(trials.units), dtype=bool)
    for index, condition in enumerate(trials.conditions):
        yield condition, trials.unit_condition == index


def _named_fits(trials: Trials, models: Any, lapse: float | str | None) -> dict[str, pd.DataFrame]:
    if isinstance(models, str | pd.DataFrame) or not isinstance(models, Iterable):
        models = [models]
    fits: dict[str, pd.DataFrame] = {}
    for given, item in models.items() if isinstance(models, Mapping) else ((None, item) for item in models):
        table = _fitted(trials, item, lapse, True)
        name = str(table["model"].iloc[0] if given is None else given)
        if name in (*fits, COIN_FLIP):
            raise InputError(f"Two models are called {name!r}. Give a mapping from distinct names to models.")
        fits[name] = table
    if not fits:
        raise InputError("Give at least one model.")
    return fits


def _fitted(trials: Trials, item: Fitted, lapse: float | str | None, progress: bool) -> pd.DataFrame:
    if not isinstance(item, pd.DataFrame):
        return fit_mle(trials, item, lapse=lapse, progress=progress)
    if _attribute(item, "fingerprint") != trials.fingerprint:
        raise InputError("A fit_mle table was fitted to other trials than these.")
    if not item[list(trials.units.columns)].equals(trials.units):
        raise InputError("A fit_mle table has been sorted or filtered; give it as fit_mle returned it.")
    low, high = item.attrs["ranges"]["lapse"]
    if lapse is not None and lapse != (low if low == high else "free"):
        raise InputError(f"A fit_mle table was not fitted with lapse={lapse!r}; leave lapse out, or refit.")
    return item


def _learner(item: Fitted) -> Learner:
    is_table = isinstance(item, pd.DataFrame)
    return restore(_attribute(item, "learner") if is_table else describe(resolve_model(item).learner))


def _attribute(table: pd.DataFrame, name: str) -> Any:
    if name not in table.attrs:
        raise InputError(
            "Give a table as fit_mle returned it: one read from a file does not record its data."
        )
    return table.attrs[name]
