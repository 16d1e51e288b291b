"""Means over participants, and one test of whether they differ that suits any design."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from bayes_hedge.support.arrays import Array


class Comparison(NamedTuple):
    F: float
    df1: float
    df2: float
    p: float


UNTESTED = Comparison(np.nan, np.nan, np.nan, np.nan)


def compare_means(values: Array) -> Comparison:
    """`values` is (participants, levels), with NaN where someone lacks a level. Each level needs two people.

    This is the ANOVA-type statistic of Brunner, Dette and Munk (1997). With two levels, it is the square of
    Welch's t between people, and of the paired t within them. With more levels within people, it is the
    repeated-measures ANOVA with Greenhouse and Geisser's correction.
    """
    present = ~np.isnan(values)
    counts, means = present.sum(axis=0), np.nanmean(values, axis=0)
    # Each person's part in the error of the levels' deviations from their common mean.
    parts = np.nan_to_num(values - means) / np.sqrt(counts * (counts - 1))
    parts -= parts.mean(axis=1, keepdims=True)
    if (variance := np.sum(parts**2)) < 1e-20:
        return UNTESTED

    def squared(rows: Array) -> float:
        return float(np.sum((rows.T @ rows) ** 2))

    pattern = np.unique(present, axis=0, return_inverse=True)[1].ravel()
    groups = (parts[pattern == index] for index in range(pattern.max() + 1))
    df1 = variance**2 / squared(parts)
    df2 = variance**2 / sum(squared(rows) / max(len(rows) - 1, 1) for rows in groups)
    statistic = np.sum((means - means.mean()) ** 2) / variance
    return Comparison(statistic, df1, df2, float(fdtrc(df1, df2, statistic)))


def partial_eta_squared(test: Comparison) -> float:
    return test.F * test.df1 / (test.F * test.df1 + test.df2)
