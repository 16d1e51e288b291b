"""How a place on a design's line becomes what a source says, for each kind of answer."""

from dataclasses import dataclass

import numpy as np

from bayes_hedge.support.arrays import Array
from bayes_hedge.trials.scales import NUMBER, OPTIONS

ECHO_SD = 0.02  # of the span: how far an adviser who goes along with one's own number is from it
_WRONG_BY = 0.25  # of the span


@dataclass(frozen=True)
class Line:
    """As it stands, for two answers."""

    low: float
    high: float
    boundary: float
    step: float
    options: int

    def says(self, x: Array, boundary: float) -> Array:
        """What a source with this boundary says of what it sees."""
        return np.where(x >= boundary, 1.0, -1.0)

    def opposite(self, said: Array) -> Array:
        return -said

    def echo(self, said: Array, rng: np.random.Generator) -> Array:
        """What an adviser says who goes along with this."""
        return said

    def wrong(self, truth: Array, rng: np.random.Generator) -> Array:
        return -truth


class _Numbers(Line):
    def says(self, x: Array, boundary: float) -> Array:
        steps = np.round((x - boundary + self.boundary - self.low) / self.step)
        return np.round(self.low + self.step * steps.clip(0, (self.high - self.low + 1e-9) // self.step), 9)

    def opposite(self, said: Array) -> Array:
        return self.says(self.low + self.high - said, self.boundary)

    def echo(self, said: Array, rng: np.random.Generator) -> Array:
        return self.says(said + rng.normal(0, ECHO_SD * (self.high - self.low), said.shape), self.boundary)

    def wrong(self, truth: Array, rng: np.random.Generator) -> Array:
        # Around the ends, as on a ring, so that a wrong number is no likelier to be extreme than a right one.
        moved = truth - self.low + rng.choice([-1, 1], truth.shape) * _WRONG_BY * (self.high - self.low)
        return self.says(self.low + moved % (self.high - self.low), self.boundary)


class _Options(Line):
    def says(self, x: Array, boundary: float) -> Array:
        along = (x - boundary + self.boundary - self.low) / (self.high - self.low)
        return np.asarray(np.floor(along * self.options).clip(0, self.options - 1) + 1)

    def opposite(self, said: Array) -> Array:
        return (said + self.options // 2 - 1) % self.options + 1

    def wrong(self, truth: Array, rng: np.random.Generator) -> Array:
        return (truth + rng.integers(self.options - 1, size=truth.shape)) % self.options + 1


def line_for(answers: str, span: tuple[float, float], boundary: float, step: float, options: int) -> Line:
    return {NUMBER: _Numbers, OPTIONS: _Options}.get(answers, Line)(*span, boundary, step, options)
