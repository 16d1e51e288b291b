"""Priors as plain data, so that they can be printed, saved, and handed to SciPy or PyMC."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import betainccinv, betaincinv, ndtr, ndtri

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.support.arrays import Array

if TYPE_CHECKING:
    from scipy.stats._distn_infrastructure import rv_continuous_frozen

# Names and argument order are PyMC's. Each maps to a SciPy distribution's name and arguments.
_FAMILIES: dict[str, tuple[tuple[str, ...], Callable[..., tuple[str, *tuple[float, ...]]]]] = {
    "Normal": (("mu", "sigma"), lambda mu, sigma: ("norm", mu, sigma)),
    "StudentT": (("nu", "mu", "sigma"), lambda nu, mu, sigma: ("t", nu, mu, sigma)),
    "Uniform": (("lower", "upper"), lambda lower, upper: ("uniform", lower, upper - lower)),
    "HalfNormal": (("sigma",), lambda sigma: ("halfnorm", 0, sigma)),
    "HalfCauchy": (("beta",), lambda beta: ("halfcauchy", 0, beta)),
    "Exponential": (("lam",), lambda lam: ("expon", 0, 1 / lam)),
    "Gamma": (("alpha", "beta"), lambda alpha, beta: ("gamma", alpha, 0, 1 / beta)),
    "LogNormal": (("mu", "sigma"), lambda mu, sigma: ("lognorm", sigma, 0, math.exp(mu))),
    "Beta": (("alpha", "beta"), lambda alpha, beta: ("beta", alpha, beta)),
}
_ANY_SIGN = {"mu", "lower", "upper"}


@dataclass(frozen=True)
class Prior:
    """A distribution written as text, such as `Normal(-1, 1.25)` or `Beta(alpha=1, beta=9)`."""

    family: str
    values: tuple[float, ...]

    @classmethod
    def parse(cls, text: "str | Prior") -> "Prior":
        if isinstance(text, Prior):
            return text
        match = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text) if isinstance(text, str) else None
        if match is None:
            raise InputError(f"A prior is text such as 'Normal(0, 1)', not {text!r}.")
        family, body = match.groups()
        if family not in _FAMILIES:
            raise unknown("distribution", family, _FAMILIES)
        names = _FAMILIES[family][0]
        usage = InputError(f"Cannot read the prior {text!r}: write {family}({', '.join(names)}) in numbers.")
        items = [item.rpartition("=") for item in body.replace("−", "-").split(",")]
        try:
            given = {key.strip() or name: float(v) for name, (key, _, v) in zip(names, items, strict=True)}
            prior = cls(family, tuple(given[name] for name in names))
        except (ValueError, KeyError):
            raise usage from None
        for name, value in prior.arguments.items():
            if not math.isfinite(value) or (value <= 0 and name not in _ANY_SIGN):
                raise InputError(f"In the prior {text!r}, {name} cannot be {value:g}.")
        if family == "Uniform" and prior.values[0] >= prior.values[1]:
            raise InputError(f"In the prior {text!r}, lower must be below upper.")
        return prior

    @property
    def arguments(self) -> dict[str, float]:
        return dict(zip(_FAMILIES[self.family][0], self.values, strict=True))

    @property
    def distribution(self) -> "rv_continuous_frozen":
        """The frozen SciPy distribution."""
        return _frozen(self)

    @cached_property
    def variance(self) -> float:
        return float(self.distribution.var())

    def from_normal(self, z: Array | float) -> Array:
        """The values whose quantiles match standard normal scores `z`, accurate in both tails."""
        z = np.asarray(z, dtype=float)
        if self.family == "Normal":
            return np.asarray(self.values[0] + self.values[1] * z)
        values, tail, upper = np.empty_like(z), ndtr(-np.abs(z)), z > 0
        if self.family == "Beta":  # scipy.stats gives up on far tails that scipy.special still inverts
            values[upper] = betainccinv(*self.values, tail[upper])
            values[~upper] = betaincinv(*self.values, tail[~upper])
            return values
        values[upper] = self.distribution.isf(tail[upper])
        values[~upper] = self.distribution.ppf(tail[~upper])
        return values

    def to_normal(self, values: Array) -> Array:
        """The inverse of `from_normal`. A value on the end of its range gets a far but finite score."""
        if self.family == "Normal":
            return np.asarray((values - self.values[0]) / self.values[1])
        scores = np.asarray(ndtri(self.distribution.cdf(values)))
        scores[scores > 3] = -ndtri(self.distribution.sf(values[scores > 3]))
        return np.asarray(np.where(np.isinf(scores), 9 * np.sign(scores), scores))

    def __str__(self) -> str:
        return f"{self.family}({', '.join(repr(value).removesuffix('.0') for value in self.values)})"


@lru_cache(maxsize=256)
def _frozen(prior: Prior) -> "rv_continuous_frozen":
    """Equal priors share one, since SciPy takes a millisecond to make it."""
    from scipy import stats  # slow to import, and the quick commands do without it

    name, *arguments = _FAMILIES[prior.family][1](*prior.values)
    return getattr(stats, name)(*arguments)
