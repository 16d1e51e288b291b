"""`behaviour`: what people did, with intervals and tests that count participants rather than trials."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from bayes_hedge.analysis.behaviour.means import UNTESTED, Comparison, compare_means, partial_eta_squared
from bayes_hedge.analysis.behaviour.observations import ANY_SOURCE, observations
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.reading.scoring import Scored, with_scored
from bayes_hedge.reading.trials import TrialsLike, read_trials
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.support.spelling import option
from bayes_hedge.trials.table import Trials

SOURCE, PARTICIPANT, EMPTY = "source", "participant", "(empty)"
TEST = ("F", "df1", "df2", "partial_eta_squared", "p", "p_adjusted")
_MEANS = ("n", "n_trials", "estimate", "se", "lower", "upper")
_PAIR = ("reference", "n", "difference", "lower", "upper", "t", "df", "cohens_d", "p")
_INTERNAL = ("measure", "row", "value", "is_rate", "person")
_MOST_LEVELS = 30  # that are tested


def behaviour(
    trials: TrialsLike,
    by: str | Sequence[str] = "condition",
    *,
    pairs: bool = False,
    scored: Scored | None = None,
) -> pd.DataFrame:
    """What people did, with no model: a row for each `measure`, `source` and level of `by`.

    The measures suit the kind of answer: how often people followed each source when the sources disagreed,
    switched from their first answer and were right; or the weight of advice, and how often they stayed or
    adopted it. An empty `source` stands for all advisers together.

    `by` names any columns of the trials, such as `["condition", "phase"]`, or "participant" or "source".
    `by=[]` gives the whole sample. `estimate` is the mean of the `n` participants' own means, with a 95%
    interval from `lower` to `upper`. For a single participant, the interval is over their trials.

    `F`, `df1`, `df2` and `p` test whether the levels of the *first* name in `by` differ, at each level of the
    others. The test allows for unequal spreads, and for people who are in several levels. `p_adjusted` is
    corrected for all the table's tests, by Holm's method. With `pairs=True`, you get a t-test for each pair
    of levels instead: `difference` is the level minus its `reference`.

    With `scored={"phase": 2}`, only the answers in phase 2 count, as in `fit`.
    """
    trials = with_scored(read_trials(trials), scored)
    names = _checked(trials, [by] if isinstance(by, str) else by)
    keys = trials.frame[[name for name in names if name != SOURCE]]
    own = personal_means(trials, observations(trials), keys)
    tested = None if not names or PARTICIPANT in names else names[0]
    if not pairs:
        return with_tests(own, tested)
    if tested is None:
        raise InputError("Pairs need groups to compare, such as the conditions, and not single participants.")
    table = pd.DataFrame(_pairs(own, tested), columns=[*_cells(own), *_PAIR])
    return table.assign(p_adjusted=holm_of_distinct(table["p"].astype(float)))


def personal_means(trials: Trials, observed: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """A row for each person in each cell, in the table's order. `keys` has a row for each trial."""
    levels = {name: _levels(trials, keys[name])[observed["row"].to_numpy()] for name in keys.columns}
    person = trials.unit_participant[trials.sequences.unit][observed["row"]]
    in_order = {
        "measure": pd.Categorical(observed["measure"], observed["measure"].unique()),
        SOURCE: pd.Categorical(observed[SOURCE], [*trials.sources, ANY_SOURCE]),
    }
    rows = observed.assign(**in_order, **levels, person=person)
    return (
        rows.groupby(["measure", SOURCE, *levels, "person"], observed=True)
        .agg(
            value=("value", "mean"),
            se=("value", "sem"),
            n_trials=("value", "size"),
            is_rate=("is_rate", "all"),
        )
        .reset_index()
    )


def means(own: pd.DataFrame) -> pd.DataFrame:
    """Of `personal_means`, in each cell."""
    cells = own.groupby(_cells(own), observed=True)
    table = cells.agg(n=("value", "size"), n_trials=("n_trials", "sum"), estimate=("value", "mean"))
    is_alone, is_rate, estimate = table["n"] == 1, cells["is_rate"].all(), table["estimate"]
    count, se = (
        table["n"].mask(is_alone, table["n_trials"]),
        cells["value"].sem().mask(is_alone, cells["se"].max()),
    )
    ends = estimate.to_numpy() + np.outer([-1, 1], stdtrit(count - 1, 0.975) * se)
    # A t interval has no width where everybody did the same, and is poor for one person's count.
    ends = np.where(is_rate & (is_alone | (se == 0)), _wilson(estimate.to_numpy(), count.to_numpy()), ends)
    lower, upper = np.where(is_rate, ends.clip(0, 1), ends)
    table = table.assign(se=se, lower=lower, upper=upper).reset_index()
    return table.assign(**{name: _as_given(table[name]) for name in _cells(own)})


def with_tests(own: pd.DataFrame, tested: str | None) -> pd.DataFrame:
    """`means`, each with the test of the comparison that it takes part in."""
    table = means(own)
    if tested is None:
        return table
    others = [name for name in _cells(own) if name != tested]
    found = {key: _compared(values) for key, values in _by_level(own, tested)}
    tests = pd.DataFrame([{**one._asdict(), TEST[3]: partial_eta_squared(one)} for one in found.values()])
    tests = tests.assign(p_adjusted=holm_of_distinct(tests["p"])) if found else tests
    places = {key: place for place, key in enumerate(found)}
    own_test = [places.get(key, -1) for key in table[others].itertuples(index=False, name=None)]
    index = np.where((tested == SOURCE) & (table[SOURCE] == ANY_SOURCE), -1, own_test)
    return table.join(tests.reindex(index=index, columns=list(TEST)).reset_index(drop=True))


def holm_of_distinct(p: pd.Series) -> Array:
    """With two sources, following one and following the other are the same test, which counts once."""
    distinct, first, back = np.unique(np.log(p.to_numpy() + 1e-300).round(5), True, True)
    return holm(p.to_numpy()[first])[back] if len(distinct) else np.empty(0)


def _checked(trials: Trials, names: Sequence[str]) -> list[str]:
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f"by is a column's name, or a list of them, not {names!r}.")
    for name in names:
        if name != SOURCE and name not in trials.frame:
            raise unknown("column", name, [SOURCE, *trials.frame.columns], option("by"))
        if name in (*_INTERNAL, *_MEANS, *TEST, *_PAIR):
            raise InputError(f"The table has a column {name!r} of its own. Rename yours to group by it.")
    return list(dict.fromkeys(names))


def _levels(trials: Trials, column: pd.Series) -> pd.Categorical:
    """Numbers rise, and text is in the order of the file. Empty cells are a level too, so none is lost."""
    present = list(trials.conditions if column.name == "condition" else column.dropna().unique())
    if pd.to_numeric(pd.Series(present), errors="coerce").notna().all() and column.name != "condition":
        present.sort(key=float)
    if column.isna().any():
        return pd.Categorical(column.astype(object).fillna(EMPTY), list(dict.fromkeys([*present, EMPTY])))
    return pd.Categorical(column, present)


def _as_given(column: pd.Series) -> pd.Series:
    return column.astype(column.cat.categories.dtype)


def _cells(own: pd.DataFrame) -> list[str]:
    return list(own.columns[: own.columns.get_loc("person")])


def _by_level(own: pd.DataFrame, tested: str) -> Iterator[tuple[tuple[object, ...], pd.DataFrame]]:
    """For each comparison, its place, and (participants, levels) for the levels that two people reached."""
    rows = own[own[SOURCE] != ANY_SOURCE] if tested == SOURCE else own
    for key, cell in rows.groupby([name for name in _cells(own) if name != tested], observed=True):
        values = cell.set_index(["person", tested])["value"].unstack()
        yield key, values.loc[:, values.count() > 1].dropna(how="all")


def _compared(values: pd.DataFrame) -> Comparison:
    return compare_means(values.to_numpy()) if 1 < values.shape[1] <= _MOST_LEVELS else UNTESTED


def _pairs(own: pd.DataFrame, tested: str) -> Iterator[PlainData]:
    others = [name for name in _cells(own) if name != tested]
    for key, values in _by_level(own, tested):
        if values.shape[1] > _MOST_LEVELS:
            raise InputError(
                f"{tested!r} has {values.shape[1]} levels, which are too many to compare in pairs. Group "
                "them in a new column first."
            )
        for reference, level in combinations(values.columns, 2):
            both = values[[reference, level]].dropna(how="all")
            place = dict(zip(others, key, strict=True)) | {tested: level, "reference": reference}
            yield place | _t_test(both.to_numpy())


def _t_test(values: Array) -> PlainData:
    """Of the second column against the first."""
    test, (first, second) = compare_means(values), np.nanmean(values, axis=0)
    row = {"n": len(values), "difference": second - first}
    if np.isnan(test.p):
        return row
    parts = np.nan_to_num(values - [first, second])
    counts = np.sum(~np.isnan(values), axis=0)
    error = float(np.linalg.norm((parts / np.sqrt(counts * (counts - 1))) @ [-1, 1]))
    margin, spread = stdtrit(test.df2, 0.975) * error, np.sqrt(np.nanvar(values, axis=0, ddof=1).mean())
    row |= {"lower": second - first - margin, "upper": second - first + margin}
    return row | {
        "t": (second - first) / error,
        "df": test.df2,
        "cohens_d": (second - first) / spread,
        "p": test.p,
    }


def _wilson(share: Array, count: Array) -> Array:
    z = ndtri(0.975)
    reach = z * np.sqrt(np.clip(share * (1 - share), 0, None) / count + z**2 / (4 * count**2))
    return np.asarray((share + z**2 / (2 * count) + np.outer([-1, 1], reach)) / (1 + z**2 / count))
