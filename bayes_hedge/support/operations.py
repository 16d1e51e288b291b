"""`xp`: what a rule or a family computes with, so that it is written once for NumPy and PyTensor."""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import expit

from bayes_hedge.support.arrays import Tensor

# The log-odds of a sure answer. It is finite because infinities poison gradients.
CERTAIN = 1e200
NO_TRUST = np.array(-CERTAIN)  # as a log; an array, or PyTensor would try it in single precision

Values = Mapping[str, Tensor]


class Operations:
    """An array module, plus the few functions that the modules name or compute differently."""

    def __init__(self, module: ModuleType, **renamed: Callable[..., Tensor]) -> None:
        self._module = module
        self.__dict__.update(renamed)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


@np.errstate(over="ignore")
def _signed_expit(log_odds: Tensor, sign: Tensor) -> Tensor:
    return 1 / (1 + np.exp(log_odds * -sign))


NUMPY = Operations(np, expit=expit, signed_expit=_signed_expit, constant=lambda value: value)
