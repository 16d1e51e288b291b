"""What the analyses that replay the trials share: how many draws, the seed, and the results so far."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

from bayes_hedge.inference.diagnostics import REPORTABLE
from bayes_hedge.inference.posterior import Posterior

Owner = TypeVar("Owner")
T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

DRAWS = 400  # spaced draws for whatever replays the trials
_ROUGH_DRAWS = 96  # three times the compiled loop's width
SEED = 0
_REMEMBERED = 4


def trust_draws(posterior: Posterior) -> int:
    """How many draws the tables of trust take. A fit too short to converge does not repay many."""
    return DRAWS if posterior.n_draws >= REPORTABLE.ess else _ROUGH_DRAWS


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
