"""Running a binary format's parser in a process of its own: a damaged file can crash it, or fill memory."""

import atexit
import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from bayes_hedge.errors import InputError
from bayes_hedge.reading.cells import Origin, Reading
from bayes_hedge.reading.limits import LIMITS
from bayes_hedge.reading.values import listed, quoted

if TYPE_CHECKING:
    from loky import ProcessPoolExecutor

Result = TypeVar("Result")

_MEMORY = 4_000_000_000  # bytes, where the system can enforce it


def isolated(parse: Callable[[], Result], origin: Origin, reading: Reading) -> Result:
    from loky import BrokenProcessPool

    name, form = origin.name, origin.form
    try:
        outcome: tuple[Result, list[str]] = _worker().submit(_run, parse, dict(LIMITS), name, form).result()
    except BrokenProcessPool:
        _close()
        raise InputError(f"{name} is a damaged {form} file, or is too large once unpacked.") from None
    result, remarks = outcome
    if remarks:
        reading.warnings.append(
            f"{name}: its parser remarked {listed(dict.fromkeys(remarks), 3)}. Check what was read."
        )
    return result


@atexit.register
def _close() -> None:
    """Left to the interpreter's own end, the executor would print an error."""
    if _worker.cache_info().currsize:
        _worker().shutdown()
        _worker.cache_clear()


@cache
def _worker() -> "ProcessPoolExecutor":
    """One serves a whole folder, and leaves when it has been idle for some seconds."""
    from loky import ProcessPoolExecutor

    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # their buffers would count as memory
    return ProcessPoolExecutor(1, timeout=10, env=threads)


def _run(
    parse: Callable[[], Result], limits: dict[str, int], name: str, form: str
) -> tuple[Result, list[str]]:
    import faulthandler

    faulthandler.disable()  # the parent reports a crash
    LIMITS.update(limits)
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if not 0 <= soft <= _MEMORY:
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, hard))
    try:
        with warnings.catch_warnings(record=True) as caught:
            return parse(), [str(item.message) for item in caught if item.category is UserWarning]
    except InputError:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        cause = quoted(error) if str(error) else type(error).__name__
        raise InputError(
            f"{name} cannot be read as {form} ({cause}). It is damaged, locked by a password, or over the "
            "limits on size."
        ) from None
