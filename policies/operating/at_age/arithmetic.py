"""Arithmetic on the lanes of `sdp.core.lanes`, so that a kernel reads like its equations.

Importing this lets kernels use + - * / between lanes, or between lanes and a number.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from sdp.core.compiled import UNCOMPILED
from sdp.core.lanes import LANES


def _or_plain(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make an operation of numba's, or give `plain` where kernels run as plain Python."""
    return lambda compiled: plain if UNCOMPILED else intrinsic(compiled)


def _is_lanes(kind: Any) -> bool:
    return hasattr(kind, "number") and kind.name.startswith("lanes")


def _typed(code: Callable[..., Any], *kinds: Any, result: Any = None) -> Any:
    """The signature and the emitter of `code`, with any single number among its arguments spread over the lanes."""
    lanes = next(filter(_is_lanes, kinds))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def spread(kind: Any, value: Any) -> Any:
            if _is_lanes(kind):
                return value
            number = context.cast(builder, value, kind, lanes.number)
            first = builder.insert_element(context.get_constant_null(lanes), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        return code(builder, *map(spread, signature.args, arguments))

    return (result or lanes)(*kinds), emit


def _define(instruction: str, *operators: Any) -> None:
    def code(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=["contract"])

    @_or_plain(operators[0])
    def operation(_: Any, left: Any, right: Any) -> Any:
        return _typed(code, left, right)

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: operation(left, right)) if _is_lanes(left) or _is_lanes(right) else None

    choose.__annotations__ = {}  # numba wants the same signature as the lambda's
    for one in operators:
        overload(one, jit_options={"forceinline": True})(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


def _select(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


@_or_plain(lambda left, right, then, otherwise: np.where(left > right, then, otherwise))
def if_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """``then if left > right else otherwise``, lane by lane."""
    return _typed(_select, left, right, then, otherwise)


@_or_plain(np.fmin)
def least(_: Any, left: Any, right: Any) -> Any:
    """The lesser in each lane, or `right` where `left` is NaN."""
    return _typed(lambda builder, left, right: _select(builder, right, left, left, right), left, right)


@_or_plain(lambda left, right: np.any(left > right))
def any_above(_: Any, left: Any, right: Any) -> Any:
    """Whether ``left > right`` in any lane."""

    def code(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, ir.IntType(LANES)(0))

    return _typed(code, left, right, result=types.boolean)
