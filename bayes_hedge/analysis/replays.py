"""What the analyses that replay the trials share: how many draws, the seed, and the results so far."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

DRAWS = 400  # spaced draws for whatever replays the trials
SEED = 0
_REMEMBERED = 4


def remembered(compute: Callable[[Owner, *Arguments], T]) -> Callable[[Owner, *Arguments], T]:
    """Keep a function's last few results for as long as its first argument, a posterior or trials, lives.

    Tables and figures then share one replay of the trials. Callers must not change the result. A second
    thread that asks about the same first argument meanwhile waits for the first.
    """
    kept: WeakKeyDictionary[Owner, tuple[threading.RLock, dict[tuple[*Arguments], T]]] = WeakKeyDictionary()

    @wraps(compute)
    def recall(owner: Owner, /, *arguments: *Arguments) -> T:
        lock, results = kept.setdefault(owner, (threading.RLock(), {}))
        with lock:
            if arguments not in results:
                if len(results) == _REMEMBERED:
                    del results[next(iter(results))]
                results[arguments] = compute(owner, *arguments)
            return results[arguments]

    return recall
