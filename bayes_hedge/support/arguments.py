"""Checks on the numbers and lists that users pass."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeGuard, TypeVar

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.support.spelling import option

T = TypeVar("T")

# Keyed by text or by numbers. A Mapping's key type must match exactly, so no union would admit dict[str, T].
Lookup: TypeAlias = Mapping[Any, T]


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def resolve_seed(seed: int | None) -> int:
    """The seed to use and record: the user's, or a fresh one."""
    if seed is None:
        return int(np.random.default_rng().integers(2**31))
    return whole_number(option("seed"), seed, 0)


def number(name: str, value: object, least: float = -np.inf, most: float = np.inf) -> float:
    """A finite number in [least, most], or an error that names it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        if np.isfinite(result) and least <= result <= most:
            return result
    limits = f" in [{least:g}, {most:g}]" if np.isfinite(least) else ""
    raise InputError(f"{name} must be a finite number{limits}, not {value!r}.")


def is_list(value: object) -> TypeGuard[Sequence[object]]:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)
