"""Work that releases the interpreter's lock, spread over cores."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import takewhile
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")
_limiting = threading.Lock()


class _Team:
    """Threads that share some cores. Only one that holds a core works, so nested work adds none."""

    def __init__(self, cores: int) -> None:
        self.cores, self.failures = threading.Semaphore(cores), list[BaseException]()


_team: ContextVar[_Team | None] = ContextVar("team", default=None)


def stop_if_cancelled() -> None:
    """Ctrl-C reaches only the main thread, so any other that waits for long must ask."""
    if (team := _team.get()) and team.failures:
        raise CancelledError


def in_threads(work: Callable[[T], R], items: Iterable[T], cores: int) -> list[R]:
    """Results in order. After a failure or an interruption no further item is started, at any depth."""
    outer, items = _team.get(), list(items)
    team = outer or _Team(cores)

    def unless_cancelled(item: T) -> R:
        stop_if_cancelled()
        return work(item)

    if cores == 1 or len(items) < 2:
        return [unless_cancelled(item) for item in items]

    def with_a_core(item: T) -> R:
        _team.set(team)
        with team.cores:
            try:
                return unless_cancelled(item)
            except BaseException as error:
                team.failures.append(error)
                raise

    pool, context = ThreadPoolExecutor(cores), copy_context()
    if outer:
        team.cores.release()
    try:
        return list(pool.map(lambda item: context.copy().run(with_a_core, item), items))
    except BaseException as error:
        team.failures.append(error)
        if isinstance(error, CancelledError):
            raise team.failures[0] from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        if outer:
            team.cores.acquire()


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
