"""Work that releases the interpreter's lock, spread over cores."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import wraps
from itertools import takewhile
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

from bayes_hedge.support.arguments import whole_number

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")
_limiting = threading.Lock()
_allowed: ContextVar[int | None] = ContextVar("cores", default=None)


def available_cores() -> int:
    """Those of `using_cores`; or else all that this process may use, which on a cluster can be few."""
    if allowed := _allowed.get():
        return allowed
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_cores(cores: int | None) -> int:
    return available_cores() if cores is None else whole_number("cores", cores, 1)


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Hold all the work in this block to the user's `cores`, however deep down it asks for them."""
    token = _allowed.set(cores)
    try:
        with _no_library_threads():
            yield
    finally:
        _allowed.reset(token)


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

    def gather() -> list[R]:
        return list(takewhile(lambda _: not stopped.is_set(), steps))

    with ThreadPoolExecutor(1) as pool:
        try:
            gathered = pool.submit(copy_context().run, gather)
            work()
            return gathered.result()
        finally:
            stopped.set()


def single_threaded_blas(function: Callable[P, R]) -> Callable[P, R]:
    """Small matrices gain nothing from their own threads, which would compete with ours and change digits."""

    @wraps(function)
    def limited(*arguments: P.args, **options: P.kwargs) -> R:
        with _no_library_threads():
            return function(*arguments, **options)

    return limited


@contextmanager
def _no_library_threads() -> Iterator[None]:
    """BLAS and OpenMP, as far as they are loaded. Code that imports another copy must hold that itself."""
    # The limit is the whole process's, so only the outermost call sets it. Setting it walks the loaded
    # libraries, which is slow, and can deadlock with an import in another thread.
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with threadpool_limits(1):
            yield
    finally:
        _limiting.release()
