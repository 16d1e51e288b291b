"""The parametric bootstrap of the likelihood-ratio statistic between two nested models of binary answers.

Their predictions must not depend on the responses. Then one table of them over a fixed set of parameter
values serves every replicate, and refitting is a matrix product.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bayes_hedge.engine.learner import Learner
from bayes_hedge.engine.replay import count_points, replay
from bayes_hedge.families.binary import BINARY, is_certain
from bayes_hedge.inference.mle.likelihood import Bounds
from bayes_hedge.inference.mle.search import design
from bayes_hedge.inference.mle.space import Axis
from bayes_hedge.support.arrays import Array
from bayes_hedge.support.operations import NUMPY
from bayes_hedge.trials.sequences import Sequences

_POINTS = (0, 48, 384, 1024)  # by the number of parameters
_LAPSES = 10
_AT_ONCE = 64  # replicates per matrix product, whose result then stays in the cache


@dataclass(frozen=True)
class Table:
    """One unit's log-likelihood at every candidate, as a linear function of its responses.

    A *record* is a set of responses in short: 1 for each +1 on `rows`, then how many went against a
    sure answer on `sure_rows`, then a constant 1. The null model's candidates come first.
    """

    rows: Array
    sure_rows: Array
    sure_answers: Array
    weights: Array  # (record, candidates)
    chances: Array  # (null candidates, rows + 1): of +1 on each row, then of going against a sure answer

    def record(self, response: Array) -> Array:
        defied = np.sum(response[self.sure_rows] * self.sure_answers < 0)
        return np.array([[*(response[self.rows] > 0), defied, 1]], dtype=np.float32)

    def simulate(self, candidates: Array, rng: np.random.Generator) -> Array:
        chances = self.chances[candidates]
        records = np.ones((len(candidates), len(self.weights)), dtype=np.float32)
        records[:, :-2] = rng.random((len(candidates), len(self.rows))) < chances[:, :-1]
        records[:, -2] = rng.binomial(len(self.sure_rows), chances[:, -1])
        return records

    def fit(self, records: Array) -> tuple[Array, Array]:
        """Each record's statistic, and its best candidate under the null."""
        statistic, best = np.empty(len(records)), np.empty(len(records), dtype=int)
        for first in range(0, len(records), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            heights = records[some] @ self.weights
            null = heights[:, : len(self.chances)]
            statistic[some], best[some] = 2 * (heights.max(axis=1) - null.max(axis=1)), null.argmax(axis=1)
        return statistic, best


def tables(
    sequences: Sequences, units: Array, full: Learner, null: Learner, axes: Mapping[str, Axis], lapse: Bounds
) -> Iterator[Table]:
    """The table of each of `units`, in rising order. Missed responses stay missed in every replicate."""
    candidates = [(learner, _candidates(learner, axes)) for learner in (null, full)]
    n_null, n_full = (count_points(values) for _, values in candidates)
    lapses = _lapses(*lapse)
    for _, part in sequences.take_rows(np.isin(sequences.unit, units)).chunks(n_null + n_full, 500_000):
        log_odds = np.hstack(
            [
                replay(learner, part, {name: v.repeat(part.n_units, axis=0) for name, v in values.items()})
                for learner, values in candidates
            ]
        )
        sure = (is_certain(log_odds) & (np.sign(log_odds) == part.consensus[:, None])).all(axis=1)
        for unit in np.unique(part.unit):
            own = part.scored & (part.unit == unit)
            weights, chances = _linear_form(log_odds[own & ~sure], int(np.sum(own & sure)), lapses)
            rows = part.rows[own & ~sure], part.rows[own & sure]
            yield Table(*rows, part.consensus[own & sure], weights, chances[: n_null * len(lapses)].copy())


def _candidates(learner: Learner, axes: Mapping[str, Axis]) -> dict[str, Array]:
    names = [parameter.name for parameter in learner.parameters]
    if not names:
        return {}
    points = design(_POINTS[min(len(names), 3)], len(names))
    return {name: axes[name].value(points[None, :, column]) for column, name in enumerate(names)}


def _lapses(low: float, high: float) -> Array:
    if low == high:
        return np.array([low])
    return np.asarray(low + (high - low) * ((np.arange(_LAPSES) + 0.5) / _LAPSES) ** 2.5)


def _linear_form(log_odds: Array, n_sure: int, lapses: Array) -> tuple[Array, Array]:
    shape = (len(log_odds), log_odds.shape[1] * len(lapses))
    plus, minus = (
        BINARY.probability(NUMPY, {"lapse": lapses}, log_odds[..., None], answer).reshape(shape)
        for answer in BINARY.answers
    )
    defies = np.tile(lapses * BINARY.baseline, log_odds.shape[1])
    # The floor keeps single precision accurate, and lies far below any candidate that could win.
    log_plus, log_minus = (np.log(np.maximum(p, 1e-20).astype(np.float32)) for p in (plus, minus))
    # Without a lapse, a response against a sure answer is left out.
    log_defies, log_follows = np.log(np.where(defies > 0, defies, 1)), np.log1p(-defies)
    constant = log_minus.sum(axis=0, dtype=float) + n_sure * log_follows
    weights = np.vstack([log_plus - log_minus, log_defies - log_follows, constant], dtype=np.float32)
    return weights, np.vstack([plus, defies]).T


def bootstrap(table: Table, response: Array, replicates: int, rng: np.random.Generator) -> Array:
    """The unit's observed statistic, then that of each replicate from its fitted null model.

    All are maximised over the same candidates, so the table's coarseness cannot favour the observed one.
    """
    observed, fitted = table.fit(table.record(response))
    replicated, _ = table.fit(table.simulate(fitted.repeat(replicates), rng))
    return np.concatenate([observed, replicated])


def p_value(statistics: Array) -> float:
    """The share of `bootstrap`'s statistics, summed over units, that reach the observed one."""
    return float(np.mean(statistics >= statistics[0] - 1e-3))  # rounding must not break a tie
