"""Where maximum likelihood looks: each parameter's range."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_hedge.errors import InputError, unknown
from bayes_hedge.inference.mle.likelihood import Bounds
from bayes_hedge.parameters.names import by_plain_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.specification.model import Model
from bayes_hedge.support.arrays import Array

# Below these sizes an axis is linear, so that it can reach 0; above them it is logarithmic.
_KNEES = {"log": 0.01, "logit": 0.02, "identity": 1.0}


@dataclass(frozen=True)
class Axis:
    """Maps [0, 1] onto a parameter's range, so that equal steps change behaviour about equally."""

    parameter: Parameter
    low: float
    high: float

    def value(self, position: Array) -> Array:
        start, stop = self._stretch(self.low), self._stretch(self.high)
        inside = np.clip(self._knee * np.sinh(start + position * (stop - start)), self.low, self.high)
        return np.where(position <= 0, self.low, np.where(position >= 1, self.high, inside))

    def position(self, value: Array) -> Array:
        start, stop = self._stretch(self.low), self._stretch(self.high)
        return np.asarray(np.clip((self._stretch(value) - start) / (stop - start), 0, 1))

    @property
    def _knee(self) -> float:
        return min(_KNEES[self.parameter.link], (self.high - self.low) / 10)

    def _stretch(self, value: Array | float) -> Array:
        return np.asarray(np.arcsinh(value / self._knee))


def search_axes(model: Model, bounds: Mapping[str, Bounds] | None) -> tuple[dict[str, Axis], Bounds]:
    """An axis for each of the learner's parameters, and the lapse's range (equal ends if it is fixed)."""
    if not isinstance(bounds, Mapping | None):
        raise InputError("bounds maps parameters to their ranges, such as {'eta': (0, 50)}.")
    parameters = {parameter.name: parameter for parameter in model.parameters}
    ranges = {name: parameter.search_bounds for name, parameter in parameters.items()}
    for name, given in by_plain_name(bounds or {}, parameters).items():
        if name not in parameters:
            raise unknown("estimated parameter", name, parameters, f"the bounds of {model.name}")
        try:
            low, high = (float(end) for end in (() if isinstance(given, str) else given))
        except (TypeError, ValueError):
            raise InputError(f"The bounds of {name} are two numbers, low and high, not {given!r}.") from None
        least, most = parameters[name].domain
        if not (least <= low < high <= most and math.isfinite(high - low)):
            raise InputError(
                f"The bounds of {name} must be finite, rising and in [{least:g}, {most:g}], not {given!r}."
            )
        ranges[name] = (low, high)
    lapse = ranges.pop("lapse") if model.lapse is None else (float(model.lapse), float(model.lapse))
    return {name: Axis(parameters[name], *ends) for name, ends in ranges.items()}, lapse
