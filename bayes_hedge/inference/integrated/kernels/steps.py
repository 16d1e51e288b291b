"""Crank–Nicolson steps, which people and group both take."""

import math

import numpy as np

from bayes_hedge.inference.integrated.kernels.compiling import inner

DEGREES = 5.0  # of the t distributions that proposals preserve; a Normal would strand a chain in a long tail
ACCEPTANCE = 0.35


@inner
def noise_scale(size: int, rng: np.random.Generator) -> float:
    """Times the root of `DEGREES` + a point's squared distance, the noise of a fresh draw from that point."""
    return 1 / math.sqrt(2 * rng.standard_gamma((DEGREES + size) / 2))
