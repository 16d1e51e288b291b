"""What the analyses that replay the trials share: how many draws, the seed, and the results so far."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

from bayes_hedge.inference.posterior import Posterior

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

DRAWS = 400  # spaced draws for whatever replays the trials
SEED = 0
_REMEMBERED = 4


def remembered(compute: Callable[[Posterior, *Arguments], T]) -> Callable[[Posterior, *Arguments], T]:
    """Keep a function's last few results for as long as its first argument, a posterior, lives.

    Tables and figures then share one replay of the trials. Callers must not change the result.
    """
    kept: WeakKeyDictionary[Posterior, dict[tuple[*Arguments], T]] = WeakKeyDictionary()

    @wraps(compute)
    def recall(posterior: Posterior, /, *arguments: *Arguments) -> T:
        results = kept.setdefault(posterior, {})
        if arguments not in results:
            if len(results) == _REMEMBERED:
                del results[next(iter(results))]
            results[arguments] = compute(posterior, *arguments)
        return results[arguments]

    return recall
