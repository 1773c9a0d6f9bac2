"""Sparse rows of transition probabilities, and the two halves of a Bellman step over them."""

from typing import NamedTuple

import numpy as np

from sdp.beliefs.models.nodes import unsigned
from sdp.beliefs.programme.kernels.axes import along_quotas, highest_place, peak_offset
from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, Indices, ShortFloats, ShortIndices

_NEGLIGIBLE = 1e-7


class Rows(NamedTuple):
    """Row r has the entries ``start[r]:start[r + 1]``."""

    start: Indices
    column: ShortIndices
    probability: ShortFloats


class Builder(NamedTuple):
    """Rows being filled in order. Several outcomes often fall on one column, and are merged."""

    rows: Rows
    entry_of: Indices  # [column]: its latest entry


@inner
def add_entry(builder: Builder, row: int, column: int, probability: float) -> None:
    """Add to `row`, whose end must have been set to its start before its first entry."""
    if probability > _NEGLIGIBLE:
        rows = builder.rows
        entry = builder.entry_of[np.uint64(column)]
        if entry < rows.start[row]:
            entry = rows.start[row + 1]
            rows.start[row + 1] += 1
            builder.entry_of[np.uint64(column)] = entry
            rows.column[np.uint64(entry)] = column
            rows.probability[np.uint64(entry)] = 0.0
        rows.probability[np.uint64(entry)] += probability


def new_builder(rows: int, columns: int, widest: int) -> Builder:
    """Room for `rows` of at most `widest` entries. What is never filled takes no memory."""
    room = rows * min(widest, columns)
    empty = Rows(np.zeros(rows + 1, dtype=np.int64), np.empty(room, dtype=np.int32), np.empty(room, dtype=np.float32))
    return Builder(empty, np.full(columns, -1))


def finished(builder: Builder) -> Rows:
    """The rows, without the room that they did not need."""
    start, column, probability = builder.rows
    return Rows(start, column[: start[-1]].copy(), probability[: start[-1]].copy())


@kernel
def expected(rows: Rows, values: Floats) -> Floats:
    """Each row's expectation of `values`."""
    found = np.empty(len(rows.start) - 1)
    for row in range(len(found)):
        even = odd = 0.0  # two sums halve the wait for each addition
        entry = np.uint64(rows.start[row])
        end = np.uint64(rows.start[row + 1])
        while entry + np.uint64(1) < end:
            after = entry + np.uint64(1)
            even += rows.probability[entry] * values[np.uint32(rows.column[entry])]
            odd += rows.probability[after] * values[np.uint32(rows.column[after])]
            entry += np.uint64(2)
        if entry < end:
            even += rows.probability[entry] * values[np.uint32(rows.column[entry])]
        found[row] = even + odd
    return found


@kernel
def best_allowed(action_values: Floats, lowest: ShortFloats, highest: ShortFloats) -> Floats:
    """The most of ``action_values[state, quota]`` between the positions ``lowest[state, last quota]`` and `highest`."""
    best = np.empty(lowest.shape)
    quotas = action_values.shape[1]
    for state in range(len(action_values)):
        values = action_values[state]
        top = highest_place(values)
        peak = top + (peak_offset(values[top - 1], values[top], values[top + 1]) if 0 < top < quotas - 1 else 0.0)
        at_peak = max(along_quotas(values, peak), values[top])
        for last in range(lowest.shape[1]):
            low = np.float64(lowest[state, last])
            high = np.float64(highest[state, last])
            if low <= peak <= high:
                best[state, last] = at_peak
                continue
            found = along_quotas(values, low if low > peak else high)
            for quota in range(int(low) + 1, int(high) + 1):
                found = max(found, values[quota])
            best[state, last] = found
    return best


@kernel
def best_by_lines(action_values: Floats, lowest: ShortFloats, highest: ShortFloats) -> Floats:
    """The same with straight lines between quotas. It is rougher, but makes the Bellman step a contraction."""
    best = np.empty(lowest.shape)
    top = action_values.shape[1] - 1.0001
    for state in range(len(action_values)):
        values = action_values[state]
        for last in range(lowest.shape[1]):
            low = min(np.float64(lowest[state, last]), top)
            high = min(np.float64(highest[state, last]), top)
            found = max(_on_line(values, low), _on_line(values, high))
            for quota in range(unsigned(low + 1), unsigned(high + 1)):
                found = max(found, values[quota])
            best[state, last] = found
    return best


@inner
def _on_line(values: Floats, position: float) -> float:
    below = values[unsigned(position)]
    return below + (position - unsigned(position)) * (values[unsigned(position + 1)] - below)
