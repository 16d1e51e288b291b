"""A learner's parameters, described as data."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.parameters.priors import Prior
from bayes_hedge.support.arrays import Array

DOMAINS = {"log": (0.0, math.inf), "logit": (0.0, 1.0), "identity": (-math.inf, math.inf)}
_DEFAULT_BOUNDS = {"log": (0.0, 20.0), "logit": (0.0, 1.0), "identity": (-10.0, 10.0)}


@dataclass(frozen=True)
class Parameter:
    """One number that each participant has.

    A pooled parameter is Normal around its group's mean on the `link` scale; `prior` is then the
    prior of that mean, and `sd_prior` that of the spread. An unpooled one has `prior` on its natural
    scale, independently for each participant.

    `link` is "log", "logit" or "identity". `bounds` is the range for maximum likelihood, and `typical` the
    value that the simulators use, by default the prior's median. `before_learning` marks a parameter that
    no condition can have changed, such as a first impression: with `+controls`, all conditions then share it.
    """

    name: str
    link: str  # "log" for positive values, "logit" for values in [0, 1], or "identity"
    prior: str
    pooled: bool = True
    sd_prior: str = "HalfNormal(0.75)"
    bounds: tuple[float, float] | None = None  # for maximum likelihood; the link gives a default
    typical: float | None = None  # what the simulators use; the prior's median by default
    before_learning: bool = False

    def __post_init__(self) -> None:
        if self.link not in DOMAINS:
            raise unknown("link", self.link, DOMAINS, f"parameter {self.name!r}")
        (low, high), (least, most) = self.search_bounds, self.domain
        if not (least <= low < high <= most and math.isfinite(high - low)):
            raise InputError(f"The bounds of {self.name} must be finite, rising and in [{least}, {most}].")
        Prior.parse(self.prior)
        Prior.parse(self.sd_prior)

    @property
    def domain(self) -> tuple[float, float]:
        return DOMAINS[self.link]

    @property
    def search_bounds(self) -> tuple[float, float]:
        return self.bounds or _DEFAULT_BOUNDS[self.link]

    @property
    def typical_value(self) -> float:
        if self.typical is not None:
            return self.typical
        median = Prior.parse(self.prior).from_normal(0.0)
        return float(self.to_natural(median) if self.pooled else median)

    def group_name(self, role: str) -> str:
        """The name of its group-level `mean`, `sd`, `effect` or `correlation`, such as `log_eta_mean`."""
        return f"{self.name}_{role}" if self.link == "identity" else f"{self.link}_{self.name}_{role}"

    def to_natural(self, linked: Array) -> Array:
        if self.link == "log":
            # Far past where any rule has saturated, and products of two such values stay finite.
            return np.asanyarray(np.exp(np.clip(linked, -60, 60)))
        return np.asanyarray(expit(linked) if self.link == "logit" else linked)

    def to_linked(self, natural: Array | float) -> Array:
        if self.link == "log":
            return np.asarray(np.log(natural))
        return np.asarray(logit(natural) if self.link == "logit" else natural)

    def check(self, values: Array | float) -> None:
        """Refuse values outside the parameter's domain."""
        least, most = self.domain
        try:
            numbers = np.atleast_1d(np.asarray(values, dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"{self.name} must be a number, not {values!r}.") from None
        bad = numbers[~(np.isfinite(numbers) & (numbers >= least) & (numbers <= most))]
        if bad.size:
            raise InputError(f"{self.name} must be a finite number in [{least:g}, {most:g}], not {bad[0]:g}.")


LAPSE = Parameter("lapse", "logit", "Beta(0.5, 3)", pooled=False, typical=0.05)
