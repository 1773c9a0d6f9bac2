"""One cell's numbers in all lanes as a single value, for kernels. A lane is one simulated fishery.

The compiler keeps such a value in vector registers, of whatever width the processor has. Left to itself it would
write a running sum back to memory at each term, which makes movement about twice as slow.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from sdp.core.compiled import UNCOMPILED

LANES = 16
ROOMY = "+avx512f" in get_host_cpu_features()  # the registers hold ten such values, not five

Slab = NDArray[Any]
"""A number for each cell and lane, flat, with the lanes innermost, in single or double precision."""


def _operation(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Numba calls each operation with a typing context and the types of its arguments, and it returns their code.

    `plain` is the same operation on NumPy arrays, for kernels that run as plain Python.
    """
    return lambda compiled: plain if UNCOMPILED else intrinsic(compiled)


class _Lanes(types.Type):
    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"lanes({number})")


@register_model(_Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.number).get_value_type(), LANES))  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    slab = context.make_array(signature.args[0])(context, builder, arguments[0])
    start = arguments[1]
    vector = context.get_value_type(_Lanes(signature.args[0].dtype))
    return builder.bitcast(builder.gep(slab.data, [start]), vector.as_pointer())


@_operation(lambda slab, start: slab[start : start + LANES].copy())
def load(_: Any, slab: Any, start: Any) -> Any:
    """``slab[start : start + LANES]``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _Lanes(slab.dtype)(slab, types.intp), emit


@_operation(lambda slab, start, lanes: np.copyto(slab[start : start + LANES], lanes))
def store(_: Any, slab: Any, start: Any, lanes: Any) -> Any:
    """``slab[start : start + LANES] = lanes``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(slab, types.intp, _Lanes(slab.dtype)), emit


@_operation(lambda slab: np.zeros(LANES, slab.dtype))
def zeros(_: Any, slab: Any) -> Any:
    """Zero in every lane, in the precision of `slab`."""
    return _Lanes(slab.dtype)(slab), lambda context, builder, signature, _: context.get_constant_null(
        signature.return_type
    )


@_operation(lambda total, share, lanes: total + total.dtype.type(share) * lanes)
def add_share(_: Any, total: Any, share: Any, lanes: Any) -> Any:
    """``total + share * lanes``, for one number `share`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(arguments[0], arguments[1], ir.IntType(32)(0))
        shares = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        return builder.fadd(arguments[0], builder.fmul(shares, arguments[2], flags=["contract"]), flags=["contract"])

    return total(total, total.number, total), emit


@_operation(lambda total, left, right: total + left * right)
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """``total + left * right``, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(arguments[0], builder.fmul(*arguments[1:], flags=["contract"]), flags=["contract"])

    return total(total, total, total), emit
