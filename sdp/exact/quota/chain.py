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
from sdp.core.types import Floats, Indices
from sdp.grids.transitions import Transitions, add_entry, expect, row_mean

_BELIEF_SWEEPS = 12
_SLOW = 0.8  # a cycle that leaves more of the error than this hands over to GMRES


class Chain(NamedTuple):
    """``net_value[state] = reward[unknown] + discount * rows[unknown] @ net_value``, for each state's unknown."""

    rows: Transitions  # [unknown]
    reward: Floats  # [unknown]
    home: Indices  # [unknown]: the state with the lowest stock that takes it
    stay: Floats  # [unknown]: the chance of its home state
    unknown_of: Indices  # [stock, belief]
    discount: float

    def step(self, next_net_value: Floats) -> Floats:
        """This year's ``net_value[stock, belief]``, from next year's."""
        return np.asarray((self.reward + self.discount * expect(self.rows, next_net_value))[self.unknown_of])

    def solve(self, guess: Floats, residual: float) -> Floats:
        """The ``net_value[stock, belief]``, improved from `guess` until a sweep would move it less than `residual`."""
        by_belief = _by_belief(self)
        net_value = guess.copy()
        moves = [_cycle(self, by_belief, net_value)]
        while moves[-1] * (moves[-1] / moves[-2] if len(moves) > 1 else 1) > residual:
            if len(moves) > 2 and moves[-1] > _SLOW**2 * moves[-3]:
                return self._by_gmres(by_belief, net_value, residual)
            moves.append(_cycle(self, by_belief, net_value))
        return net_value

    def _by_gmres(self, by_belief: Transitions, guess: Floats, residual: float) -> Floats:
        from scipy.sparse.linalg import LinearOperator, gmres

        def cycled(chain: Chain, values: Floats) -> Floats:
            net_value = np.asarray(values, dtype=float)[chain.unknown_of]
            _cycle(chain, by_belief, net_value)
            return net_value.ravel()[chain.home]

        start = guess.ravel()[self.home]
        unpaid = self._replace(reward=np.zeros_like(start))
        size = len(start)
        system = LinearOperator((size, size), lambda values: values - cycled(unpaid, values), dtype=float)
        step, _ = gmres(system, cycled(self, start) - start, rtol=1e-12, atol=residual, restart=40, maxiter=15)
        return cycled(self, start + step)[self.unknown_of]


def _by_belief(chain: Chain) -> Transitions:
    """The probabilities of moving from belief to belief, each stood for by the escapement that a large stock gets."""
    rows = chain.rows.take(chain.unknown_of[-1])
    room = 1 + int((rows.stop - rows.start).sum())
    ends = np.zeros(len(rows.start) + 1, dtype=np.int64)
    by_belief = Transitions(ends[:-1], ends[1:], np.empty(room, dtype=np.int32), np.empty(room))
    _merge_stocks(rows, np.full(len(rows.start), -1), by_belief)
    return by_belief


@kernel
def _merge_stocks(rows: Transitions, entry_of: Indices, by_belief: Transitions) -> None:
    beliefs = len(entry_of)
    for belief in range(beliefs):
        begin = by_belief.start[belief]
        end = add_entry(by_belief, entry_of, begin, begin, belief, 0.0)  # staying put comes first
        for entry in range(rows.start[belief], rows.stop[belief]):
            if rows.state[entry] >= beliefs:  # a stock of zero has no value, and takes no shift
                end = add_entry(by_belief, entry_of, begin, end, rows.state[entry] % beliefs, rows.probability[entry])
        by_belief.stop[belief] = end  # which is the next row's start


@kernel
def _cycle(chain: Chain, by_belief: Transitions, net_value: Floats) -> float:
    """Shift each belief's net value as one, then sweep all the rows. Returns the sweep's largest move."""
    points, beliefs = net_value.shape
    rows = chain.rows
    discount = chain.discount
    flat = net_value.ravel()
    unknown_of = chain.unknown_of.ravel()
    lead = chain.unknown_of[-1]
    residual = np.empty(beliefs)
    shift = np.empty(beliefs)
    for belief, row in enumerate(lead):
        residual[belief] = chain.reward[row] + discount * row_mean(rows, row, flat) - net_value[-1, belief]
        shift[belief] = 0.0
    for _ in range(_BELIEF_SWEEPS):
        for belief in range(beliefs):
            gap = residual[belief] + discount * row_mean(by_belief, belief, shift) - shift[belief]
            shift[belief] += gap / (1 - discount * by_belief.probability[by_belief.start[belief]])
    for stock in range(1, points):
        for belief in range(beliefs):
            net_value[stock, belief] += shift[belief]

    move = 0.0
    for row in range(len(chain.home) - 1, -1, -1):
        state = chain.home[row]
        gap = chain.reward[row] + discount * row_mean(rows, row, flat) - flat[state]
        gap /= 1 - discount * chain.stay[row]
        move = max(move, abs(gap))
        value = flat[state] + gap
        while state < len(flat) and unknown_of[state] == row:
            flat[state] = value
            state += beliefs
    return move
