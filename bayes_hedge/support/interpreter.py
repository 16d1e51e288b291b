"""Python's own settings, changed while long work runs."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS = 50_000  # new ones between two searches for reference cycles; Python's own default is at most 2,000
_TURN = 2e-4  # seconds for which a thread may keep the interpreter's lock from another; the default is 5 ms


@contextmanager
def set_for_long_work() -> Iterator[None]:
    """Imports and figures make millions of objects, and searching them took a tenth of an analysis.

    And a thread that gives up the lock for every array operation must not wait long to get it back.
    """
    (first, *others), turn = gc.get_threshold(), sys.getswitchinterval()
    gc.set_threshold(max(first, _OBJECTS) if first else 0, *others)  # 0 means never
    sys.setswitchinterval(min(turn, _TURN))
    try:
        yield
    finally:
        gc.set_threshold(first, *others)
        sys.setswitchinterval(turn)
