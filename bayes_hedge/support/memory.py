"""Refusing at once a size that this machine could never hold, and giving back what is no longer used."""

import ctypes
import gc
import os
from contextlib import suppress
from pathlib import Path

from bayes_hedge.errors import InputError

_GB = 10**9
_IF_UNKNOWN = 64 * _GB  # a large laptop's
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_memory(needed: int, what: str, advice: str) -> None:
    """`needed` is in bytes. It should err on the low side, so that nothing possible is refused."""
    if needed > (limit := machine_memory()):
        raise InputError(
            f"{what} would need about {needed // _GB + 1:,} GB of memory, and this machine has "
            f"{limit // _GB:,}. {advice}"
        )


def machine_memory() -> int:
    limits = []
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text()))
    return min((limit for limit in limits if limit > 0), default=_IF_UNKNOWN)


def give_back_free_memory() -> None:
    """Linux's C library keeps what each thread has freed, which would add a third to an analysis."""
    gc.collect(1)  # a tree of arrays refers to itself, so only this frees it
    with suppress(AttributeError, OSError, TypeError):  # other systems have no such function
        ctypes.CDLL(None).malloc_trim(0)
