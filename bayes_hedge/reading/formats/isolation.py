"""Running a binary format's parser in a process of its own: a damaged file can crash it, or fill memory."""

import atexit
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Timer
from typing import TypeVar

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Origin, Reading
from bayes_hedge.reading.limits import LIMITS
from bayes_hedge.reading.values import listed, quoted
from bayes_hedge.support.spelling import spelling_as_here

Result = TypeVar("Result")
Worker = subprocess.Popen[bytes]

_MEMORY = 4_000_000_000  # bytes, where the system can enforce it
_IDLE_SECONDS = 10  # for which a worker is kept, so that one serves a whole folder
_ADD_FOLDERS = "import sys; sys.path[:0] = [folder for folder in sys.argv[1:] if folder not in sys.path]"
_idle: dict[int, tuple[Worker, Timer]] = {}  # by the process that owns it, since a fork needs its own


@contextmanager
def parsing(origin: Origin) -> Iterator[None]:
    """A parser's failure as our error. Parsers also fail on valid files, so it does not say "damaged"."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{origin.name} could not be read as {origin.form}: {quoted(str(error) or repr(error))}. If it "
            "opens in the program that made it, save the table from there as CSV, without a password."
        ) from error


def isolated(parse: Callable[[], Result], origin: Origin, reading: Reading) -> Result:
    with parsing(origin):
        worker = _take_idle() or _start()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((spelling_as_here(parse), LIMITS), worker.stdin)
            worker.stdin.flush()
            result, remarks = pickle.load(worker.stdout)
        except BaseException as error:  # after Ctrl-C too, or its answer would pass for the next file's
            _stop(worker)
            if isinstance(error, Exception):
                raise RuntimeError("the parser crashed, or ran out of memory") from error
            raise
        timer = Timer(_IDLE_SECONDS, _stop)
        timer.daemon = True
        timer.start()
        if _idle.setdefault(os.getpid(), (worker, timer))[0] is not worker:  # another thread's waits already
            _stop(worker)
        if isinstance(result, Exception):
            raise result
    if remarks:
        reading.warnings.append(
            f"{origin.name}: its parser remarked {listed(dict.fromkeys(remarks), 3)}. Check what was read."
        )
    return result


def _take_idle() -> Worker | None:
    worker, timer = _idle.pop(os.getpid(), (None, None))
    if timer:
        timer.cancel()
    return worker if worker and worker.poll() is None else None


@atexit.register
def _stop(worker: Worker | None = None) -> None:
    if worker := worker or _take_idle():
        with suppress(OSError), worker:
            worker.kill()


def _start() -> Worker:
    """It imports installed packages only. Our own path may also have the current folder, or a script's."""
    home, paths = Path(__file__).parents[3], [Path(entry) for entry in sys.path if os.path.isabs(entry)]
    folders = [*(path for path in paths if path == home or any(path.glob("*.dist-info"))), home]
    program = f"{_ADD_FOLDERS}; from {__name__} import serve; serve()"
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # their buffers would count as memory
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program, *folders],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **threads, "PYTHONPATH": ""},
    )


def serve() -> None:
    """The worker's life: it answers until its input ends, with an EOFError."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a parser prints is no answer
    sys.setrecursionlimit(20_000)  # R nests a formula once for each term
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if not 0 <= soft <= _MEMORY:
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, hard))
    while True:
        parse, limits = pickle.load(sys.stdin.buffer)
        LIMITS.update(limits)
        with warnings.catch_warnings(record=True) as caught:
            try:
                result = parse()
            except Exception as error:
                result = error if isinstance(error, InputError) else RuntimeError(str(error) or repr(error))
        pickle.dump((result, [str(item.message) for item in caught if item.category is UserWarning]), answers)
        answers.flush()
