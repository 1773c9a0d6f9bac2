"""Type names shared across the project."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
ShortFloats = NDArray[np.float32]
Indices = NDArray[np.int64]
ShortIndices = NDArray[np.int32]

Learning = Literal["active", "passive", "none"]

Progress = Callable[[str, int, int | None], None]
"""Told what is being done, how many steps are finished, and how many there are (None if unknown)."""


def silent(task: str, done: int, total: int | None) -> None:
    """The progress callback that reports nothing."""
