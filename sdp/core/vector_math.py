"""An exponential and a logarithm with no calls or branches, so that loops over them use vector instructions.

Both are exact to about one part in 10^9, which is far finer than any grid here.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from sdp.core.compiled import inner

Function = TypeVar("Function", bound=Callable[..., Any])

_LN2 = math.log(2)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


def vectorised(function: Function) -> Function:
    """Compile a step whose sums and maxima may be taken in any order. It may meet no NaN or infinity."""
    flags = {"contract", "reassoc", "nsz", "nnan", "arcp"}
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", fastmath=flags, forceinline=True, **options)(function))


@inner
def exp(power: float) -> float:
    """e to the `power`, which is held to within 700 of zero."""
    held = min(max(power, -700.0), 700.0)
    twos = np.floor(held * (1 / _LN2) + 0.5)
    rest = held - twos * _LN2
    tail = 1 / 24 + rest * (1 / 120 + rest * (1 / 720 + rest * (1 / 5040 + rest * (1 / 40320))))
    series = 1 + rest * (1 + rest * (1 / 2 + rest * (1 / 6 + rest * tail)))
    return series * np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(np.float64)


@inner
def log(number: float) -> float:
    """The logarithm of `number`, or of 1e-300 if it is less."""
    bits = np.float64(max(number, 1e-300)).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    near_one = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    square = ratio * ratio
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9 + square * (2 / 11)))))
    return np.int32(twos) * _LN2 + ratio * series


@inner
def normal_cdf(deviate: float) -> float:
    """The chance that a standard normal draw is below `deviate`."""
    return 0.5 * math.erfc(-deviate / math.sqrt(2))
