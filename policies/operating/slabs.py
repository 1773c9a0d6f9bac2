"""Arrays for the kernels that work in lanes."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def aligned(values: ArrayLike, precision: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """`values` in an array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.empty(size + 64, dtype=precision)
    array = room[-room.ctypes.data % 64 // room.itemsize :][:size].reshape(shape)
    array[...] = values
    return array
