"""Work that releases the interpreter's lock, spread over cores."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from itertools import takewhile
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")
_limiting = threading.Lock()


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


def side_by_side(work: Callable[[], object], steps: Iterator[R], cores: int) -> list[R]:
    """Run `work`, which releases the interpreter's lock, while another thread gathers what `steps` yields.

    An interruption or a failure of `work` waits only for the step in hand.
    """
    if cores == 1:
        work()
        return list(steps)
    stopped = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            gathered = pool.submit(list, takewhile(lambda _: not stopped.is_set(), steps))
            work()
            return gathered.result()
        finally:
            stopped.set()


def single_threaded_blas(function: Callable[P, R]) -> Callable[P, R]:
    """Small matrices gain nothing from their own threads, which would compete with ours and change digits."""

    @wraps(function)
    def limited(*arguments: P.args, **options: P.kwargs) -> R:
        # The limit is the whole process's, so only the outermost call sets it. Setting it walks the loaded
        # libraries, which is slow, and can deadlock with an import in another thread.
        if not _limiting.acquire(blocking=False):
            return function(*arguments, **options)
        try:
            with threadpool_limits(1, user_api="blas"):
                return function(*arguments, **options)
        finally:
            _limiting.release()

    return limited
