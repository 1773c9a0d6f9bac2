"""The chance of each grid state next year, from an escapement and a belief.

A state is a stock and a belief, numbered ``stock * beliefs + belief``. What follows the catch depends
only on the escapement and the belief, so one sparse row for each such pair is all that any solver needs.
"""

from typing import NamedTuple

import numpy as np

from sdp.core.compiled import in_threads, inner, kernel
from sdp.core.types import Floats, Indices, ShortIndices
from sdp.grids.beliefs import POOLED, BeliefGrid, Cell, locate, new_cell, share_out, update
from sdp.grids.interpolation import bracket
from sdp.grids.outcomes import NEGLIGIBLE, Outcomes

_ROWS_A_THREAD = 200  # fewer are quicker done than handed over


class Transitions(NamedTuple):
    """Sparse rows: row r has the entries ``start[r]:stop[r]``. Room between rows is never touched."""

    start: Indices  # [row]
    stop: Indices  # [row]
    state: ShortIndices  # [entry]
    probability: Floats  # [entry]

    def take(self, rows: Indices) -> "Transitions":
        """The given rows, without copying their entries."""
        return Transitions(self.start[rows], self.stop[rows], self.state, self.probability)


class _Task(NamedTuple):
    """The arguments of `transitions`."""

    stocks: Floats
    beliefs: BeliefGrid
    outcomes: Outcomes
    escapement_of: Indices
    belief_of: Indices
    truth: int
    held: Floats


class _Work(NamedTuple):
    """One thread's work space."""

    cell: Cell
    below: Indices  # [node]: the grid stock below it
    along: Floats  # [node]: how far it lies towards the next
    entry_of: Indices  # [state]


def transitions(
    stocks: Floats,
    beliefs: BeliefGrid,
    outcomes: Outcomes,
    escapement_of: Indices,
    belief_of: Indices,
    *,
    truth: int = POOLED,
    held: Floats | None = None,
) -> Transitions:
    """One row for each pair of ``escapement_of[row]`` (in `outcomes`) and ``belief_of[row]``.

    `belief_of` counts the grid's own beliefs, or the rows of ``held[belief, model]`` if that is given.
    """
    held = beliefs.weights if held is None else held
    corners = held.shape[1] if beliefs.learns else 1
    most = np.minimum(2 * corners * np.diff(outcomes.first), len(stocks) * len(beliefs.weights) + 1)
    start = np.concatenate(([0], np.cumsum(most[escapement_of])))
    room = int(start[-1])
    rows = Transitions(start[:-1], start[1:].copy(), np.empty(room, dtype=np.int32), np.empty(room))
    task = _Task(stocks, beliefs, outcomes, escapement_of, belief_of, truth, held)
    in_threads(_fill_rows, len(belief_of), task, rows, least=_ROWS_A_THREAD)
    return rows


def expect(rows: Transitions, values: Floats) -> Floats:
    """Each row's expectation of ``values[stock, belief]``."""
    expected = np.empty(len(rows.start))
    in_threads(_expect, len(expected), rows, values.ravel(), expected, least=10 * _ROWS_A_THREAD)
    return expected


def probability_of(rows: Transitions, states: Indices) -> Floats:
    """Each row's chance of ``states[row]``."""
    probability = np.zeros(len(states))
    in_threads(_probability_of, len(states), rows, states, probability, least=10 * _ROWS_A_THREAD)
    return probability


@kernel
def _fill_rows(first: int, last: int, task: _Task, rows: Transitions) -> None:
    models = task.held.shape[1]
    nodes = len(task.outcomes.stock)
    entry_of = np.full(len(task.stocks) * len(task.beliefs.weights), -1)
    work = _Work(new_cell(models), np.empty(nodes, dtype=np.int64), np.empty(nodes), entry_of)
    for node in range(nodes):
        work.below[node], work.along[node] = bracket(task.stocks, task.outcomes.stock[node])
    if models == 2:  # with the usual number of models as a constant, the loops over them compile away
        _fill(first, last, 2, task, work, rows)
    else:
        _fill(first, last, models, task, work, rows)


@inner
def _fill(first: int, last: int, models: int, task: _Task, work: _Work, rows: Transitions) -> None:
    """Spread each node over the two stocks and the corner beliefs around it."""
    _, beliefs, outcomes, escapement_of, belief_of, truth, held = task
    cell = work.cell
    end = rows.start[first]
    for row in range(first, last):
        begin = end
        escapement = escapement_of[row]
        weights = held[belief_of[row]]
        for node in range(np.uint64(outcomes.first[escapement]), np.uint64(outcomes.first[escapement + 1])):
            probability = 0.0
            for model in range(models):
                probability += weights[model] * outcomes.probability[node, model]
            if truth != POOLED:
                probability = outcomes.probability[node, truth]
            if probability < NEGLIGIBLE:
                continue
            below = work.below[node] * len(beliefs.weights)
            along = work.along[node]
            above = below + len(beliefs.weights)
            if beliefs.learns:
                update(cell, models, weights, outcomes.probability[node], outcomes.log_probability[node])
                locate(beliefs, cell, models)
                share_out(beliefs, cell, models, truth)
            for corner in range(models):
                belief = cell.corners[corner] if beliefs.learns else belief_of[row]
                part = probability * (cell.shares[corner] if beliefs.learns else corner == 0)
                if part >= NEGLIGIBLE:
                    end = add_entry(rows, work.entry_of, begin, end, below + belief, part * (1 - along))
                    end = add_entry(rows, work.entry_of, begin, end, above + belief, part * along)
        rows.start[row], rows.stop[row] = begin, end


@inner
def add_entry(rows: Transitions, entry_of: Indices, begin: int, end: int, state: int, probability: float) -> int:
    """Add `probability` of `state` to the row being written at ``begin:end``, and return its new end.

    `entry_of` remembers where each state was last written. There must be room for one entry at `end`.
    """
    rows.probability[np.uint64(end)] = 0.0
    rows.state[np.uint64(end)] = state
    known = entry_of[np.uint64(state)]
    entry = known if known >= begin else end
    entry_of[np.uint64(state)] = entry
    rows.probability[np.uint64(entry)] += probability
    return end + (known < begin)


@inner
def row_mean(rows: Transitions, row: int, values: Floats) -> float:
    """One row's expectation of ``values[state]``. Four running sums keep the processor's adders busy."""
    probability = rows.probability[rows.start[row] : rows.stop[row]]
    state = rows.state[rows.start[row] : rows.stop[row]]
    a = b = c = d = 0.0
    entry = 0
    while entry + 4 <= len(probability):
        a += probability[entry] * values[np.uint32(state[entry])]
        b += probability[entry + 1] * values[np.uint32(state[entry + 1])]
        c += probability[entry + 2] * values[np.uint32(state[entry + 2])]
        d += probability[entry + 3] * values[np.uint32(state[entry + 3])]
        entry += 4
    while entry < len(probability):
        a += probability[entry] * values[np.uint32(state[entry])]
        entry += 1
    return (a + b) + (c + d)


@kernel
def _expect(first: int, last: int, rows: Transitions, values: Floats, expected: Floats) -> None:
    for row in range(first, last):
        expected[row] = row_mean(rows, row, values)


@kernel
def _probability_of(first: int, last: int, rows: Transitions, states: Indices, probability: Floats) -> None:
    for row in range(first, last):
        for entry in range(np.uint64(rows.start[row]), np.uint64(rows.stop[row])):
            if rows.state[entry] == states[row]:
                probability[row] = rows.probability[entry]
                break
