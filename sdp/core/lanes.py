"""One cell's numbers in all lanes as a single value, for kernels. A lane is one simulated fishery.

The compiler keeps such a value in vector registers, of whatever width the processor has. Left to itself it would
write a running sum back to memory at each term, which makes movement about twice as slow.
Kernels may use + - * / between lanes, or between lanes and a number, and so read like their equations.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import ArrayLike, NDArray

from sdp.core.compiled import UNCOMPILED

LANES = 16
ROOMY = "+avx512f" in get_host_cpu_features()  # the registers hold ten such values, not five
_CACHE_LINE = 64  # bytes

Slab = NDArray[Any]
"""A number for each cell and lane, flat, with the lanes innermost, in single or double precision."""


def aligned(values: ArrayLike, precision: Any, shape: tuple[int, ...]) -> Slab:
    """`values` in an array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE, dtype=precision)
    array = room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][:size].reshape(shape)
    if np.any(values):
        array[...] = values
    return array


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


def _typed(code: Callable[..., Any], *kinds: Any, result: Any = None) -> Any:
    """The signature and the emitter of `code`, with any single number among its arguments spread over the lanes."""
    lanes = next(kind for kind in kinds if isinstance(kind, _Lanes))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def spread(kind: Any, value: Any) -> Any:
            if isinstance(kind, _Lanes):
                return value
            number = context.cast(builder, value, kind, lanes.number)
            first = builder.insert_element(context.get_constant_null(lanes), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        return code(builder, *map(spread, signature.args, arguments))

    return (result or lanes)(*kinds), emit


def _define(instruction: str, *operators: Any) -> None:
    def code(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=["contract"])

    @_operation(operators[0])
    def operation(_: Any, left: Any, right: Any) -> Any:
        return _typed(code, left, right)

    def choose(left: Any, right: Any) -> Any:
        on_lanes = isinstance(left, _Lanes) or isinstance(right, _Lanes)
        return (lambda left, right: operation(left, right)) if on_lanes else None

    choose.__annotations__ = {}  # numba wants the same signature as the lambda's
    for one in operators:
        overload(one, jit_options={"forceinline": True})(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


@_operation(lambda total, share, lanes: total + total.dtype.type(share) * lanes)
def add_share(_: Any, total: Any, share: Any, lanes: Any) -> Any:
    """``total + share * lanes`` as one operation, where `share` is one number or lanes."""

    def code(builder: Any, total: Any, share: Any, lanes: Any) -> Any:
        return builder.fadd(total, builder.fmul(share, lanes, flags=["contract"]), flags=["contract"])

    return _typed(code, total, share, lanes)


def _select(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


@_operation(lambda left, right, then, otherwise: np.where(left > right, then, otherwise))
def if_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """``then if left > right else otherwise``, lane by lane."""
    return _typed(_select, left, right, then, otherwise)


@_operation(np.fmin)
def least(_: Any, left: Any, right: Any) -> Any:
    """The lesser in each lane, or `right` where `left` is NaN."""
    return _typed(lambda builder, left, right: _select(builder, right, left, left, right), left, right)


@_operation(lambda left, right: np.any(left > right))
def any_above(_: Any, left: Any, right: Any) -> Any:
    """Whether ``left > right`` in any lane."""

    def code(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, ir.IntType(LANES)(0))

    return _typed(code, left, right, result=types.boolean)
