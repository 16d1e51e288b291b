"""Correcting p-values for their number."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_hedge.support.arrays import Array


def holm(p_values: ArrayLike) -> Array:
    """Holm's correction. A NaN is a test that was not made, and does not count."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected
