"""Work that releases the interpreter's lock, spread over cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")


def available_cores() -> int:
    """Those that this process may use, which on a cluster can be few of the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[T], R], items: Iterable[T], cores: int) -> Iterator[R]:
    """Results in order. After an interruption no further item is started."""
    if cores == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(cores)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)


def single_threaded_blas(function: Callable[P, R]) -> Callable[P, R]:
    """Small matrices gain nothing from their own threads, which would compete with ours and change digits."""

    @wraps(function)
    def limited(*arguments: P.args, **options: P.kwargs) -> R:
        with threadpool_limits(1, user_api="blas"):
            return function(*arguments, **options)

    return limited
