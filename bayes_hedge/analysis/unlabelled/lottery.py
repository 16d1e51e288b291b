"""The randomisation test: is a source trusted more where a lottery made it agree more than its twin?"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from bayes_hedge.analysis.unlabelled.twins import Twins, against_each_other
from bayes_hedge.support.arrays import Array

REDRAWS = 9999
_BEYOND_CHANCE = 0.001
_CELLS = 1_000_000  # held at once
_NOTHING = 1e-9


@dataclass(frozen=True, eq=False)
class Lottery:
    """Its arrays are (occasions, sources), with a 0 where an occasion has fewer twins than others."""

    twins: Sequence[Twins]  # in the order of the participants
    is_randomised: bool  # whether the conditions were drawn by lot too

    @cached_property
    def stratum(self) -> Array:
        keys = [(one.situation, self.is_randomised or f"in {one.condition}") for one in self.twins]
        return np.asarray(pd.factorize(pd.Series(keys, dtype=object))[0])

    @cached_property
    def agreement(self) -> Array:
        """What the lot decided. If the lot was the condition, that is the condition's mean."""
        return _means(self._as_seen, self._cell) if self.is_of_conditions else self._as_seen

    @cached_property
    def is_of_conditions(self) -> bool:
        """Whether people differ more by their condition than within it."""
        unusual = self._as_seen - _means(self._as_seen, self.stratum)
        return bool(np.sum(_means(unusual, self._cell) ** 2) > np.sum(unusual**2) / 2 + _NOTHING)

    @cached_property
    def _as_seen(self) -> Array:
        # How often a source agrees with a person depends on that person. Only their condition is a lottery.
        own = _means(_padded([one.with_self for one in self.twins]), self._cell)
        return np.asarray(_padded([one.agreement for one in self.twins]) + own)

    @cached_property
    def unusual_agreement(self) -> Array:
        """Beyond that of others in the same situation."""
        return np.asarray(self.agreement - _means(self.agreement, self.stratum))

    @cached_property
    def is_deliberate(self) -> bool:
        """Whether people's trials differ by more than independent draws of each trial would make them.

        Such small differences are too weak to spend a test on, and `agreement_check` already uses them.
        """
        if not self.twins or (freedom := len(self.twins) - self.stratum.max() - 1) < 1:
            return False
        of_advisers, of_self = np.array([one.chance for one in self.twins]).T
        chance = of_advisers + of_self / np.bincount(self._cell)[self._cell]
        expected = chance @ (1 - 1 / np.bincount(self.stratum)[self.stratum])
        left = self._beyond(self.agreement, [one.background for one in self.twins])
        return bool(np.sum(left**2) > expected * stats.chi2.isf(_BEYOND_CHANCE, freedom) / freedom + _NOTHING)

    def test(self, seed: int) -> tuple[float, float]:
        """The statistic in standard errors, and its one-sided p."""
        others = [np.column_stack([one.background, one.habits]) for one in self.twins]
        outcome = _padded([against_each_other(one.outcome) for one in self.twins])
        agreement, outcome = (self._beyond(values, others) for values in (self.agreement, outcome))
        if min(np.abs(agreement).max(), np.abs(outcome).max()) < _NOTHING:
            return 0.0, 1.0
        firsts = np.flatnonzero(np.diff([one.participant for one in self.twins], prepend=-1))

        def statistics(orders: Array) -> Array:
            # With an error from each person's total, it also holds where one lot decided several occasions.
            parts = np.add.reduceat(np.einsum("rok,ok->ro", agreement[orders], outcome), firsts, axis=1)
            return np.asarray(parts.sum(axis=1) / np.maximum(np.linalg.norm(parts, axis=1), 1e-300))

        (observed,), rng, as_large = statistics(np.arange(len(outcome))[None]), np.random.default_rng(seed), 0
        members, at_once = pd.Series(self.stratum).groupby(self.stratum).indices, _CELLS // outcome.size + 1
        for done in range(0, REDRAWS, at_once):
            orders = np.tile(np.arange(len(outcome)), (min(at_once, REDRAWS - done), 1))
            for own in members.values():
                orders[:, own] = rng.permuted(orders[:, own], axis=1)
            as_large += int(np.sum(statistics(orders) >= observed - _NOTHING))
        return float(observed), (1 + as_large) / (1 + REDRAWS)

    @cached_property
    def _cell(self) -> Array:
        conditions = np.array([one.condition for one in self.twins])
        return np.unique(self.stratum * (conditions.max() + 1) + conditions, return_inverse=True)[1]

    def _beyond(self, values: Array, predictors: Sequence[Array]) -> Array:
        """What neither the situation nor a regression on these predictors accounts for."""
        terms = _padded(predictors)
        terms = (terms - _means(terms, self.stratum)).reshape(values.size, -1)
        terms = terms[:, np.abs(terms).max(axis=0) > _NOTHING]
        left = (values - _means(values, self.stratum)).ravel()
        return np.asarray(left - terms @ np.linalg.lstsq(terms, left, rcond=_NOTHING)[0]).reshape(
            values.shape
        )


def _padded(parts: Sequence[Array]) -> Array:
    whole = np.zeros((len(parts), max(map(len, parts)), *parts[0].shape[1:]))
    for row, part in zip(whole, parts, strict=True):
        row[: len(part)] = part
    return whole


def _means(values: Array, group: Array) -> Array:
    """Each row's group's."""
    totals = np.zeros((group.max() + 1, *values.shape[1:]))
    np.add.at(totals, group, values)
    return np.asarray((totals.T / np.bincount(group)).T[group])
