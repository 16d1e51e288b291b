"""What the analyses that replay the trials share: how many draws, the seed, and the results so far."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

F = TypeVar("F", bound=Callable[..., Any])
DRAWS = 400  # spaced draws for whatever replays the trials
SEED = 0
_REMEMBERED = 4


def remembered(compute: F) -> F:
    """Keep a function's last few results for as long as its first argument, a posterior, lives.

    Tables and figures then share one replay of the trials. Callers must not change the result.
    """
    kept: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()

    @wraps(compute)
    def recall(posterior: Any, *arguments: Any) -> Any:
        results = kept.setdefault(posterior, {})
        if arguments not in results:
            if len(results) == _REMEMBERED:
                del results[next(iter(results))]
            results[arguments] = compute(posterior, *arguments)
        return results[arguments]

    return cast(F, recall)
