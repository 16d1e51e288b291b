"""Work that releases the interpreter's lock, spread over cores."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from itertools import takewhile
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")
_limiting = threading.Lock()


def in_threads(work: Callable[[T], R], items: Iterable[T], cores: int) -> Iterator[R]:
    """Results in order. After an interruption no further item is started."""
    if cores == 1:
        yield from map(work, items)
        return
    pool, context = ThreadPoolExecutor(cores), copy_context()
    try:
        yield from pool.map(lambda item: context.copy().run(work, item), items)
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


@contextmanager
def no_library_threads() -> Iterator[None]:
    """Small matrices gain nothing from their own threads, which would compete with ours and change digits.

    It holds BLAS and OpenMP as far as they are loaded. Code that imports another copy must hold that itself.
    """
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
