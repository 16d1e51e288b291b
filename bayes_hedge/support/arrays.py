"""Type names for arrays."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Tensor = Any  # a NumPy array or a PyTensor variable
