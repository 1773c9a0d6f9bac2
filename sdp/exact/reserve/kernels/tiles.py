"""Tables in single precision, cut into square tiles that a kernel can transpose in vector registers."""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sdp.core.compiled import UNCOMPILED, step
from sdp.core.lanes import LANES, aligned
from sdp.core.types import Indices, ShortFloats


class Tables(NamedTuple):
    """What the two halves of a year fill. The package's docstring gives the axes of the first three."""

    net_value: ShortFloats
    flat: Indices
    mean: ShortFloats
    plan: ShortFloats  # [inside, belief, escapement]


def padded(count: int) -> int:
    """`count`, rounded up to a whole number of tiles."""
    return math.ceil(count / LANES) * LANES


def aligned_zeros(*shape: int) -> ShortFloats:
    """Zeros that start on a cache line, so that no row of a tile lies across two."""
    return aligned(0.0, np.float32, shape)


def _plain_tile(source: ShortFloats, target: ShortFloats, row: int, column: int) -> None:
    target[column : column + LANES, row : row + LANES] = source[row : row + LANES, column : column + LANES].T


def _compiled_tile(_: Any, source: Any, target: Any, row: Any, column: Any) -> Any:
    """`_plain_tile` by shuffles. Interleaving the first half of the rows with the second, four times, transposes 16."""
    half = LANES // 2
    places = ir.VectorType(ir.IntType(32), LANES)
    interleavings = [places([start + lane // 2 + lane % 2 * LANES for lane in range(LANES)]) for start in (0, half)]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def addresses(which: int, top: Any, left: Any) -> list[Any]:
            kind = signature.args[which]
            table = context.make_array(kind)(context, builder, arguments[which])
            corners = ([builder.add(top, top.type(lane)), left] for lane in range(LANES))
            starts = (cgutils.get_item_pointer(context, builder, kind, table, corner) for corner in corners)
            return [builder.bitcast(start, ir.VectorType(ir.FloatType(), LANES).as_pointer()) for start in starts]

        rows = [builder.load(address, align=4) for address in addresses(0, arguments[2], arguments[3])]
        for _ in range(half.bit_length()):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [builder.shuffle_vector(*pair, interleaving) for pair in pairs for interleaving in interleavings]
        for lanes, address in zip(rows, addresses(1, arguments[3], arguments[2]), strict=True):
            builder.store(lanes, address, align=4)

    table = types.float32[:, ::1]
    return types.void(table, table, types.intp, types.intp), emit


_tile: Any = _plain_tile if UNCOMPILED else intrinsic(_compiled_tile)


@step
def transpose(source: ShortFloats, target: ShortFloats, rows: int, columns: int) -> None:
    """For kernels: transpose into `target` the tiles of `source` that hold its first `rows` and `columns`."""
    for row in range(0, rows, LANES):
        for column in range(0, columns, LANES):
            _tile(source, target, row, column)
