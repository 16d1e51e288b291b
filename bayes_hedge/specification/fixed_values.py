"""Parameters held at a value: how a user says so, and how a model's name shows it."""

from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np

from bayes_hedge.errors import InputError
from bayes_hedge.support.spelling import either, option

FIXED = "fixed"  # the option, as in delusional+fixed:alpha=0


def checked_fixed(given: object) -> dict[str, float]:
    """From a mapping, or from words such as `alpha=0`."""
    if not isinstance(given, Mapping):
        words = given if isinstance(given, list | tuple) else [given]
        return _from_words(words)
    for name, value in given.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(f"{name} can be fixed at one finite number, not at {value!r}.")
    return {str(name): float(value) + 0.0 for name, value in given.items()}


def _from_words(words: Iterable[object]) -> dict[str, float]:
    values: dict[str, float] = {}
    for word in words:
        name, _, text = (part.strip() for part in str(word).rpartition("="))
        try:
            value = float(text if name else "")
        except ValueError:
            example = either("fixed={'alpha': 0}", "`--fixed alpha=0`")
            raise InputError(
                f"{option('fixed')} takes a parameter and a number, as in {example} or "
                f"delusional+fixed:alpha=0; not {word!r}."
            ) from None
        if name in values:
            raise InputError(f"{name} is fixed twice.")
        values[name] = value
    return checked_fixed(values)


def as_options(values: Mapping[str, float]) -> list[str]:
    """What they add to a model's name. An exponent's plus would start another option."""
    return [f"{FIXED}:{name}={np.format_float_positional(v, trim='-')}" for name, v in values.items()]
