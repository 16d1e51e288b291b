"""Crank–Nicolson steps, which people and group both take."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.arithmetic import inner

DEGREES = 5.0  # of the t distributions that proposals preserve; a Normal would strand a chain in a long tail
_ACCEPTANCE = 0.35


@inner
def noise_scale(square: float, size: int, step: float, rng: np.random.Generator) -> float:
    """The noise of a Crank–Nicolson step that preserves a t distribution, from a point this far out."""
    return step * math.sqrt((DEGREES + square) / (2 * rng.standard_gamma((DEGREES + size) / 2)))


@inner
def adapted(step: float, rate: float, chance: float) -> float:
    return min(step * math.exp(rate * (chance - _ACCEPTANCE)), 1.0)
