"""One unit's likelihood at any parameter values, with its unpooled parameters integrated out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp, softmax

from bayes_hedge.engine.replay import replay
from bayes_hedge.inference.integrated import kernels
from bayes_hedge.inference.integrated.quadrature import (
    LAPSE_SCORES,
    Proposal,
    ScoreMap,
    even_points,
    gauss_rule,
    log_standard_normal,
)
from bayes_hedge.learners.hedge import Hedge, bias_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.identifiability import NO_EFFECT
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.sequences import CHUNK_CELLS, Sequences
from bayes_hedge.trials.table import Trials


@dataclass(frozen=True, eq=False)
class UnitLikelihood:
    """A point is a row of pooled parameters on their link scale, then the *extras* as prior scores.

    Extras are the learner's unpooled parameters. They are integrated over points of `proposal`, and the
    lapse by a Gauss rule; `effort` scales the number of nodes in both.
    """

    model: Model
    sequences: Sequences  # of this unit alone
    counted: Array  # per trial: whether its response enters the likelihood
    inert: frozenset[str] = frozenset()  # parameters that have no effect on these trials
    proposal: Proposal | None = None
    effort: float = 1
    log_odds: Array | None = None  # per trial, for a learner without parameters

    @cached_property
    def extras(self) -> tuple[Parameter, ...]:
        return tuple(p for p in self.model.parameters if not p.pooled and p.name != "lapse")

    def __call__(self, pooled: Array) -> Array:
        """The log-likelihood at rows of pooled values."""
        if not self.extras:
            return self.at_points(pooled)
        scores, log_weights = self.place_extras(even_points(self.extra_nodes, len(self.extras)))
        total = np.full(len(pooled), -np.inf)
        for batch in np.array_split(np.arange(len(scores)), min(len(pooled) // 256 + 1, len(scores))):
            points = np.hstack([np.tile(pooled, (len(batch), 1)), np.repeat(scores[batch], len(pooled), 0)])
            terms = self.at_points(points).reshape(len(batch), -1) + log_weights[batch, None]
            total = np.logaddexp(total, terms[0] if len(batch) == 1 else logsumexp(terms, axis=0))
        return total - np.log(len(scores))

    @property
    def extra_nodes(self) -> int:
        return int((1, 16, 64, 128, 256)[min(len(self.extras), 4)] * self.effort) or 1

    def place_extras(self, uniform: Array) -> tuple[Array, Array]:
        """Scores of the extras for positions in the unit cube, and their log importance weights."""
        size = len(self.extras)
        scores, log_density = (self.proposal or Proposal.around(np.zeros(size), np.eye(size))).place(uniform)
        return scores, log_standard_normal(scores) - log_density

    def adapted(self, mean: Array, sd: Array) -> "UnitLikelihood":
        """With the extras' nodes moved to their posterior, given a rough Normal for the pooled values."""
        if not self.extras:
            return self
        n_pooled, size = len(mean), len(mean) + len(self.extras)
        centre, covariance = np.zeros(size), np.eye(size)
        for _ in range(4):
            scores, log_density = Proposal.around(centre, covariance).place(even_points(1024, size))
            points = np.hstack([mean + sd * scores[:, :n_pooled], scores[:, n_pooled:]])
            weights = softmax(self.at_points(points) + log_standard_normal(scores) - log_density)
            centre = weights @ scores
            # Keep part of the old spread, the more so when few points carry the weight.
            kept = min(0.5, 5 * (weights @ weights))
            covariance = (weights * (scores - centre).T) @ (scores - centre) + kept * covariance
        return replace(self, proposal=Proposal.around(centre[n_pooled:], covariance[n_pooled:, n_pooled:]))

    def at_points(self, points: Array) -> Array:
        """The log-likelihood at whole points, with only the lapse integrated out."""
        lapses, log_weights = self._lapse_rule
        top = log_weights.max()
        weights = np.exp(log_weights - top)
        parts = [np.log(weights @ scaled) + scale for scaled, scale in self.by_lapse(points, lapses)]
        return np.asarray(np.concatenate(parts) + top)

    def by_lapse(self, points: Array, lapses: Array) -> Iterator[tuple[Array, Array]]:
        """`multiply_chances` over the responses that `lapse_mass` does not cover, in runs of points."""
        size = int(np.clip(CHUNK_CELLS // max(len(self._learning), 1), 128, 4096))
        for first in range(0, len(points), size):
            batch = points[first : first + size]
            if points.shape[1]:
                yield kernels.multiply_chances(self._chances(batch), lapses)
            else:
                scaled, scale = kernels.multiply_chances(self._chances(batch[:1]), lapses)
                yield np.repeat(scaled, len(batch), axis=1), np.repeat(scale, len(batch))

    def natural_values(self, points: Array) -> dict[str, Array]:
        pooled = self.model.pooled_parameters
        values = {p.name: p.to_natural(points[:, column]) for column, p in enumerate(pooled)}
        extras = self._extra_map(points[:, len(pooled) :])
        return values | {p.name: extras[:, column] for column, p in enumerate(self.extras)}

    def lapse_mass(self, scores: Array) -> tuple[Array, Array]:
        """Lapse rates at prior scores, and the log of prior density × chance of the foregone responses."""
        lapses = self.lapse_at(scores)
        return lapses, log_standard_normal(scores[:, None]) + self._log_foregone(lapses)

    def lapse_at(self, scores: Array) -> Array:
        return ScoreMap([self.model.prior("lapse")])(scores[:, None])[:, 0]

    def _log_foregone(self, lapses: Array) -> Array:
        agreement = (self.sequences.consensus * self.sequences.response)[self._foregone & self.counted]
        against = np.sum(agreement < 0) * np.log(np.maximum(lapses / 2, 1e-300))
        return np.asarray(against + np.sum(agreement > 0) * np.log1p(-lapses / 2))

    @cached_property
    def _lapse_rule(self) -> tuple[Array, Array]:
        if self.model.lapse is not None:
            lapses = np.array([float(self.model.lapse)])
            return lapses, self._log_foregone(lapses)
        lapses, log_mass = self.lapse_mass(LAPSE_SCORES)
        # The likelihood is a polynomial of this degree in the lapse, so half as many nodes are exact.
        # Far fewer resolve its peak, and fewer still where the foregone responses have located it.
        degree = np.count_nonzero(self._response)
        needed = (6 + 2.2 * degree / np.sqrt(self.counted.sum() + 1)) * np.sqrt(self.effort)
        size = int(min(degree // 2 + 1, needed, len(lapses)))
        return gauss_rule(lapses, log_mass + np.log(LAPSE_SCORES[1] - LAPSE_SCORES[0]), size)

    @cached_property
    def _foregone(self) -> Array:
        """Trials on which the learner is known to follow unanimous speakers, whatever its parameters."""
        if type(self.model.learner) is Hedge:
            return np.asarray(self.sequences.consensus != 0)
        return np.asarray(self.sequences.all_agree & self.model.learner.ignores_agreement)

    @cached_property
    def _teaches(self) -> Array:
        return np.asarray(~(self.sequences.all_agree & self.model.learner.ignores_agreement))

    @cached_property
    def _learning(self) -> Sequences:
        return self.sequences.take_rows(self._teaches)

    @cached_property
    def _response(self) -> Array:
        """For `_learning`: the responses whose chance depends on the point, and 0 elsewhere."""
        return np.asarray((self.sequences.response * (self.counted & ~self._foregone))[self._teaches])

    @cached_property
    def _extra_map(self) -> ScoreMap:
        return ScoreMap([self.model.prior(parameter.name) for parameter in self.extras])

    def _chances(self, points: Array) -> Array:
        learner, part, values = self.model.learner, self._learning, self.natural_values(points)
        if type(learner) is Hedge:
            neutral = {"eta": 0, "alpha": 0, "sharpness": 1, "forgetting": 0}
            neutral |= {bias_name(source): 0 for source in learner.sources}
            rows = np.empty((len(neutral), len(points)))
            for row, (name, value) in zip(rows, neutral.items(), strict=True):
                row[:] = values.get(name, value)
            seen = part.opinions, part.label, self._response, part.starts_block, part.consensus
            return np.asarray(kernels.hedge_chances(*seen, rows, learner.sharpness))
        scored = self._response != 0
        if self.log_odds is None:
            log_odds = replay(learner, part, {name: value[None] for name, value in values.items()})
        else:
            log_odds = self.log_odds[self._teaches]
        return np.asarray(expit(log_odds[scored] * self._response[scored, None]))


def unit_likelihoods(
    trials: Trials, model: Model, status: pd.DataFrame, left_out: Array
) -> list[UnitLikelihood]:
    units = []
    log_odds = None if model.learner.parameters else replay(model.learner, trials.sequences, {})
    for index, inert in enumerate((status == NO_EFFECT).to_numpy(dtype=bool)):
        part = trials.sequences.take_units(slice(index, index + 1))
        counted = (part.response != 0) & ~left_out[part.rows]
        known = None if log_odds is None else log_odds[part.rows]
        units.append(UnitLikelihood(model, part, counted, frozenset(status.columns[inert]), log_odds=known))
    return units
