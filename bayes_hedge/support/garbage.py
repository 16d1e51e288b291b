"""Python's search for reference cycles, made rarer while long work runs."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS = 50_000  # new ones between two searches, where Python's own default is at most 2,000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Imports and figures make millions of objects, and searching them took a tenth of an analysis."""
    first, *others = gc.get_threshold()
    gc.set_threshold(max(first, _OBJECTS) if first else 0, *others)  # 0 means never
    try:
        yield
    finally:
        gc.set_threshold(first, *others)
