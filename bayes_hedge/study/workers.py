"""Running replicates in this process, in local processes, or on a Dask cluster.

Each way yields (replicate, record as JSON) as soon as one is finished, in any order.
"""

import os
import signal
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import cloudpickle

from bayes_hedge.errors import InputError
from bayes_hedge.study.replicates import FAILED, Record, Replicate, Task, run_replicate
from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.spelling import option, spelling_as_here
from bayes_hedge.support.version import __version__

if TYPE_CHECKING:
    from distributed import Client

Finished = Generator[tuple[Replicate, str], None, None]

CONNECT_SECONDS = 10
IDLE_SECONDS = 60  # after which a worker that has lost its parent ends itself
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# One large fit can leave a process 1 GB bigger. By default loky takes 300 MB for a leak, and restarts it.
_WORKER_ENVIRONMENT = _ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
_WORKER_BYTES = 150_000_000  # with the libraries loaded, before any work
_SAFE_PATH = "PYTHONSAFEPATH"
_DIED = Record(FAILED, "The worker process died each time that it ran this replicate; check its memory.")


def run_all(
    task: Task, replicates: Sequence[Replicate], workers: int | None, client: "Client | str | None"
) -> Finished:
    if not replicates:
        return
    try:
        # Classes from a script, a notebook or a learner file travel by value.
        packed = cloudpickle.dumps(task)
    except Exception as error:
        raise InputError(f"The learner cannot be sent to the workers: {error}.") from error
    if client is not None:
        yield from _on_cluster(packed, replicates, client)
    elif workers == 1:
        yield from ((replicate, run_replicate(packed, replicate, __version__)) for replicate in replicates)
    else:
        yield from _in_processes(packed, replicates, workers)


def _in_processes(packed: bytes, replicates: Sequence[Replicate], workers: int | None) -> Finished:
    from loky import cpu_count

    waiting = deque(replicates)
    if busy := min(workers or 0, len(waiting)):
        check_memory(busy * _WORKER_BYTES, f"Running {busy:,} workers", f"Lower {option('workers')}.")
    with _starting_python_safely():
        while waiting:
            suspects = yield from _until_a_crash(packed, waiting, min(workers or cpu_count(), len(waiting)))
            # A crash takes down the whole pool. Only a replicate that also crashes alone is to blame.
            for replicate in suspects:
                if (yield from _until_a_crash(packed, deque([replicate]), 1)):
                    yield replicate, _DIED.to_json()


@contextmanager
def _starting_python_safely() -> Iterator[None]:
    """A new Python looks in the current folder first, and would take a `random.py` there for its own.

    The pool's `env` would not do, since it does not reach the processes that track the pool's resources.
    Once started, a worker gets this process's `sys.path`, and so finds any module of the user's.
    """
    before = os.environ.get(_SAFE_PATH)
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_SAFE_PATH, None)
        else:
            os.environ[_SAFE_PATH] = before


def _until_a_crash(
    packed: bytes, waiting: deque[Replicate], workers: int
) -> Generator[tuple[Replicate, str], None, list[Replicate]]:
    """Work through `waiting`, and return the replicates that were running if a process died."""
    # Unlike the standard library's pool, this one does not run the user's script again in each process.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, timeout=IDLE_SECONDS, initializer=_leave_interrupts, env=_WORKER_ENVIRONMENT
    )
    running: dict[Future[str], Replicate] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                future = pool.submit(spelling_as_here(run_replicate), packed, waiting[0], __version__)
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                record = future.result()
                yield running.pop(future), record
    except BrokenExecutor:
        pass
    finally:
        pool.shutdown(kill_workers=bool(running))
    return list(running.values())


def _leave_interrupts() -> None:
    """Ctrl-C reaches every process in the terminal; only the parent should act on it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_cluster(packed: bytes, replicates: Sequence[Replicate], client: "Client | str") -> Finished:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError("A cluster needs Dask: install the extra, as in pip install '.[dask]'.") from error

    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(Client(client, timeout=CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"Cannot reach a Dask scheduler at {client}: {error}.") from error
        if not isinstance(client, Client):
            raise InputError(f"client is a Dask client or a scheduler's address, not {client!r}.")
        # As a task, unlike scattered data, this survives the loss of the worker that holds it.
        shared = client.submit(bytes, packed, pure=False)
        work = spelling_as_here(run_replicate)
        futures = {client.submit(work, shared, item, __version__, pure=False): item for item in replicates}
        try:
            for future in as_completed(futures, loop=client.loop):
                try:
                    record = future.result()
                except KilledWorker:
                    record = _DIED.to_json()
                except (CancelledError, OSError) as error:
                    raise InputError("The cluster was lost. Run the study again to resume it.") from error
                except Exception as error:
                    record = Record(FAILED, f"{type(error).__name__}: {error}").to_json()
                yield futures.pop(future), record
        finally:
            # Releasing cancels what is still queued, and leaves the user's cluster free.
            for future in futures:
                future.release()
            shared.release()
