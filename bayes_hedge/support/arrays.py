"""Type names for arrays, and arrays that suit vector instructions."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Tensor = Any  # a NumPy array or a PyTensor variable
_CACHE_LINE = 64  # bytes


def aligned_zeros(shape: tuple[int, ...], kind: DTypeLike = float) -> Array:
    """It starts on a cache line. A vector that straddles two takes twice as long to load."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(kind).reshape(shape)


def aligned(values: Array) -> Array:
    copy = aligned_zeros(values.shape, values.dtype)
    copy[...] = values
    return copy
