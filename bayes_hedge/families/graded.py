"""What the families of more than two answers share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_hedge.families.family import Family
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.operations import Operations, Values
from bayes_hedge.trials.scales import Scale
from bayes_hedge.trials.table import SELF

Prediction = tuple[Tensor, ...]


@dataclass(frozen=True)
class Graded(Family):
    """Subclass this with `prediction`, `chance_of` and `drawn`.

    A prediction is several numbers. So what the drivers record of a trial is the chance of the answer that
    was given, and answers are drawn while the learner runs.
    """

    scale: Scale
    sources: tuple[str, ...]

    records_prediction = False

    def chance_of(self, xp: Operations, p: Values, prediction: Prediction, answer: Tensor) -> Tensor:
        """The probability of this answer from someone who does not lapse."""
        raise NotImplementedError

    def drawn(self, xp: Operations, p: Values, prediction: Prediction, uniform: Tensor) -> Tensor:
        """That person's answer, for each uniform random number."""
        raise NotImplementedError

    def guessed(self, xp: Operations, uniform: Tensor) -> Tensor:
        return xp.minimum(xp.floor(uniform * self.scale.size) + 1, self.scale.size)

    @cached_property
    def answers(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(map(float, range(1, self.scale.size + 1)))

    @property
    def own(self) -> int | None:
        """The place of one's own first answer among the sources."""
        return self.sources.index(SELF) if SELF in self.sources else None

    def example(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        signs = super().example(rng, shape)
        return (
            signs if self.scale.is_two_sided else np.abs(signs) * rng.integers(1, self.scale.size + 1, shape)
        )

    def recorded(self, xp: Operations, p: Values, prediction: Prediction, answer: Tensor) -> Tensor:
        return self.chance_of(xp, p, prediction, answer)

    def chance(self, xp: Operations, p: Values, prediction: Tensor, answer: Tensor) -> Tensor:
        return prediction

    def draw(self, xp: Operations, p: Values, prediction: Prediction, uniform: Tensor) -> Tensor:
        lapses, rest = split(xp, uniform, p["lapse"])
        return xp.where(lapses, self.guessed(xp, rest), self.drawn(xp, p, prediction, rest))


def split(xp: Operations, uniform: Tensor, chance: Tensor) -> tuple[Tensor, Tensor]:
    """Whether an event of this chance happens, and a uniform number that is independent of that."""
    happens = uniform < chance
    width = xp.where(happens, chance, 1 - chance)
    return happens, xp.where(happens, uniform, uniform - chance) / xp.maximum(width, 1e-30)
