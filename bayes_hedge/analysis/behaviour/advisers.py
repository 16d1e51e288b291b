"""Whether one adviser's advice was taken further than another's."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from bayes_hedge.analysis.behaviour.kinds import circumstances, uptake
from bayes_hedge.analysis.behaviour.measure import advisers_of
from bayes_hedge.analysis.multiple_testing import holm
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.plain_data import PlainData
from bayes_hedge.trials.table import Trials

_FEWEST = 5  # participants who met both advisers
_MOST_COMPARED = 12  # advisers
_CONTRAST = ("condition", "measure", "source", "other", "n", "difference", "lower", "upper", "t", "df", "p")


def adviser_contrasts(trials: Trials) -> pd.DataFrame:
    """One adviser's uptake less another's, within the same people and in like circumstances.

    For numbers, that is at the same distance. It is a regression with a level for each person, whose error
    comes from leaving out one person at a time. `p_adjusted` is Holm's, over the whole table.

    Only trials with a single adviser count. With several, an answer that goes with one goes with their allies
    too.
    """
    table = pd.DataFrame(_contrasts(trials), columns=_CONTRAST).astype({"p": float})
    return table.assign(p_adjusted=holm(table["p"]))


def _contrasts(trials: Trials) -> Iterator[PlainData]:
    advisers, sequences = advisers_of(trials), trials.sequences
    is_alone = sequences.spoke[:, advisers].sum(axis=1) == 1
    taken = {
        k: uptake(trials, k).on(is_alone & sequences.scored)
        for k in advisers
        if len(advisers) <= _MOST_COMPARED
    }
    for pair in combinations(taken, 2):
        rows = np.concatenate([np.flatnonzero(taken[k].applies) for k in pair])
        sources = np.concatenate([np.full(taken[k].applies.sum(), k) for k in pair])
        outcome = np.concatenate([taken[k].shown[:, 0] for k in pair])
        terms = np.column_stack([outcome, sources == pair[0], circumstances(trials, rows, sources)])
        unit = sequences.unit[rows]
        met_both = np.all([sequences.sum_by_unit(taken[k].applies) > 0 for k in pair], axis=0)
        for condition, members in trials.members.items():
            if (members & met_both).sum() >= _FEWEST:
                own = (members & met_both)[unit]
                names = {"condition": condition, "measure": taken[pair[0]].statistic}
                names |= {"source": trials.sources[pair[0]], "other": trials.sources[pair[1]]}
                yield names | _first_effect(terms[own], unit[own])


def _first_effect(terms: Array, unit: Array) -> PlainData:
    """Of column 1 on column 0, given the rest. It is NaN where the rest can stand in for it."""
    people = pd.DataFrame(terms).groupby(unit)
    within = terms - people.transform("mean").to_numpy()
    products = np.array([within[own].T @ within[own] for own in people.indices.values()])
    sums, count = products.sum(axis=0) - np.concatenate([0 * products[:1], products]), len(products)
    inverses = np.linalg.pinv(sums[:, 1:, 1:], 1e-10, hermitian=True)
    effect, *others = (inverses @ sums[:, 1:, :1])[:, 0, 0]
    error = float(np.sqrt((count - 1) * np.var(others)))
    if abs((inverses[0] @ sums[0, 1:, 1:])[0, 0] - 1) > 1e-6 or not error > 1e-12:
        return {"n": count}
    margin, t = stdtrit(count - 1, 0.975) * error, effect / error
    interval = {"difference": effect, "lower": effect - margin, "upper": effect + margin}
    return {"n": count, **interval, "t": t, "df": count - 1, "p": 2 * stdtr(count - 1, -abs(t))}
