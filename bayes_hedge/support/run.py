"""The seed, the cores and the progress switch of one call by a user."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass

from bayes_hedge.support.arguments import resolve_seed, whole_number
from bayes_hedge.support.spelling import option
from bayes_hedge.support.threads import no_library_threads

_active: ContextVar["Run | None"] = ContextVar("run", default=None)


@dataclass(frozen=True)
class Run:
    seed: int
    cores: int
    progress: bool

    @classmethod
    def checked(cls, seed: int | None = None, cores: int | None = None, progress: bool = True) -> "Run":
        """From a user's arguments. Inside another run, it inherits that one's cores and its silence."""
        outer = _active.get() or cls(0, _all_cores(), True)
        cores = outer.cores if cores is None else whole_number(option("cores"), cores, 1)
        return cls(resolve_seed(seed), cores, progress and outer.progress)

    @contextmanager
    def active(self, hold_libraries: bool = True) -> Iterator[None]:
        """Be the `current_run` here, and in the threads of `support.threads`. BLAS is held to one thread."""
        token = _active.set(self)
        try:
            with no_library_threads() if hold_libraries else nullcontext():
                yield
        finally:
            _active.reset(token)


def current_run() -> Run:
    """Outside any run, as in `compare`, that means all cores, progress bars, and a fresh seed."""
    return _active.get() or Run.checked()


def _all_cores() -> int:
    """That this process may use, which on a cluster can be few."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
