"""The discounted value of following one policy for ever: a sparse linear system.

The unknowns are the pairs of escapement and belief that the policy uses, in rising order of stock. A
Gauss-Seidel sweep from high stocks to low settles how value depends on the stock, since stocks grow back up.
What it leaves is nearly one error for each belief, and a small system with one row for each belief removes
that. Where even the two together are slow, as for a sluggish stock with a discount near 1, they serve as
the preconditioner for GMRES.
"""

from typing import NamedTuple

import numpy as np

from sdp.core.compiled import kernel
from sdp.core.types import Floats, Indices, ShortIndices
from sdp.grids.transitions import Transitions, add_entry, expect, row_mean

_BELIEF_SWEEPS = 12
_SLOW = 0.8  # a cycle that leaves more of the error than this hands over to GMRES


class Chain(NamedTuple):
    """``surplus[state] = reward[unknown] + discount * rows[unknown] @ surplus``, for each state's unknown."""

    rows: Transitions  # [unknown]
    reward: Floats  # [unknown]
    home: Indices  # [unknown]: the state with the lowest stock that takes it
    stay: Floats  # [unknown]: the chance of its home state
    unknown_of: ShortIndices  # [stock, belief]
    discount: float

    def step(self, next_surplus: Floats) -> Floats:
        """This year's ``surplus[stock, belief]``, from next year's."""
        return np.asarray((self.reward + self.discount * expect(self.rows, next_surplus))[self.unknown_of])

    def solve(self, guess: Floats, residual: float) -> Floats:
        """The ``surplus[stock, belief]``, improved from `guess` until a sweep would move it less than `residual`."""
        by_belief, surplus = _by_belief(self), guess.copy()
        moves = [_cycle(self, by_belief, surplus)]
        while moves[-1] * (moves[-1] / moves[-2] if len(moves) > 1 else 1) > residual:
            if len(moves) > 2 and moves[-1] > _SLOW**2 * moves[-3]:
                return self._by_gmres(by_belief, surplus, residual)
            moves.append(_cycle(self, by_belief, surplus))
        return surplus

    def _by_gmres(self, by_belief: Transitions, guess: Floats, residual: float) -> Floats:
        from scipy.sparse.linalg import LinearOperator, gmres

        def cycled(chain: Chain, values: Floats) -> Floats:
            surplus = np.asarray(values, dtype=float)[chain.unknown_of]
            _cycle(chain, by_belief, surplus)
            return surplus.ravel()[chain.home]

        start = guess.ravel()[self.home]
        unpaid, size = self._replace(reward=np.zeros_like(start)), len(start)
        system = LinearOperator((size, size), lambda values: values - cycled(unpaid, values), dtype=float)
        step, _ = gmres(system, cycled(self, start) - start, rtol=1e-12, atol=residual, restart=40, maxiter=15)
        return cycled(self, start + step)[self.unknown_of]


@kernel
def _by_belief(chain: Chain) -> Transitions:
    """The chances of moving from belief to belief, each stood for by the escapement that a large stock gets."""
    rows, lead, beliefs = chain.rows, chain.unknown_of[-1], chain.unknown_of.shape[1]
    room = 1
    for row in lead:
        room += rows.stop[row] - rows.start[row]
    ends = np.zeros(beliefs + 1, dtype=np.int64)
    by_belief = Transitions(ends[:-1], ends[1:], np.empty(room, dtype=np.int32), np.empty(room))
    entry_of = np.full(beliefs, -1)
    for belief in range(beliefs):
        begin = ends[belief]
        end = add_entry(by_belief, entry_of, begin, begin, belief, 0.0)  # staying put comes first
        for entry in range(rows.start[lead[belief]], rows.stop[lead[belief]]):
            if rows.state[entry] >= beliefs:  # a stock of zero is worth nothing, and takes no shift
                end = add_entry(by_belief, entry_of, begin, end, rows.state[entry] % beliefs, rows.chance[entry])
        ends[belief + 1] = end
    return by_belief


@kernel
def _cycle(chain: Chain, by_belief: Transitions, surplus: Floats) -> float:
    """Shift each belief's surplus as one, then sweep all the rows. Returns the sweep's largest move."""
    (points, beliefs), rows, discount = surplus.shape, chain.rows, chain.discount
    flat, unknown_of, lead = surplus.ravel(), chain.unknown_of.ravel(), chain.unknown_of[-1]
    owed, shift = np.empty(beliefs), np.zeros(beliefs)
    for belief in range(beliefs):
        owed[belief] = chain.reward[lead[belief]] + discount * row_mean(rows, lead[belief], flat) - surplus[-1, belief]
    for _ in range(_BELIEF_SWEEPS):
        for belief in range(beliefs):
            gap = owed[belief] + discount * row_mean(by_belief, belief, shift) - shift[belief]
            shift[belief] += gap / (1 - discount * by_belief.chance[by_belief.start[belief]])
    for stock in range(1, points):
        for belief in range(beliefs):
            surplus[stock, belief] += shift[belief]

    move = 0.0
    for row in range(len(chain.home) - 1, -1, -1):
        state = chain.home[row]
        gap = (chain.reward[row] + discount * row_mean(rows, row, flat) - flat[state]) / (
            1 - discount * chain.stay[row]
        )
        move, value = max(move, abs(gap)), flat[state] + gap
        while state < len(flat) and unknown_of[state] == row:
            flat[state] = value
            state += beliefs
    return move
