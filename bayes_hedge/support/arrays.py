"""Type names for arrays, and checks on the numbers users pass."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_hedge.errors import InputError

Array = NDArray[Any]
Tensor = Any  # a NumPy array or a PyTensor variable


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def resolve_seed(seed: int | None) -> int:
    """The seed to use and record: the user's, or a fresh one."""
    if seed is None:
        return int(np.random.default_rng().integers(2**31))
    return whole_number("seed", seed, 0)
