"""The Bellman equation on the grid, solved for a finite or an endless horizon.

Let R(x) be the liquidation value of a stock x: what it would earn if caught at once (`Fishery.worth`). Let d be
the discount, and b the weights. Fishing down to the escapement s earns R(x) - R(s), so the value splits as
V(x, b) = R(x) + U(x, b), where

    U(x, b) = max of Q(s, b) over floor <= s <= x      (s = x if x is below the floor)
    Q(s, b) = d E[R(x')] - R(s) + d E[U(x', b')].

U is the *net value*: the value of the fishery, net of liquidation. Q is the *escapement value*: what leaving s
in the water adds to catching it. Its first two terms are the *waiting gain*, from catching s a year later. That
gain is exact, and only the net value is interpolated. The net value is flat above the best escapement, so nothing
is lost when a stock lands above the top of the grid.

For an endless horizon, policy iteration stops once one step of the equation, which is a contraction, moves
the net value by so little that ``d / (1 - d)`` times the largest move is within the tolerance. That product
bounds the distance to the exact solution of the gridded problem. It says nothing about the grid's own error.

The split is that of Reed (1979), and the bound is in Puterman (1994), section 6.3.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import kernel
from sdp.core.types import Floats, Indices, Progress
from sdp.exact.quota.chain import Chain
from sdp.grids.beliefs import BeliefGrid
from sdp.grids.grid import floor_point
from sdp.grids.outcomes import outcomes
from sdp.grids.transitions import Transitions, expect, probability_of, transitions
from sdp.model.fishery import Fishery

_ROUGHLY = 0.05  # of the last move: a policy that is about to change is not worth valuing exactly


class Solution(NamedTuple):
    """The escapement value of each planned year (one, if the horizon is endless), and how sure it is."""

    escapement_value: Floats  # [year, belief, escapement]
    converged: bool
    error_bound: float


def waiting_gains(fishery: Fishery, escapements: Floats) -> Floats:
    """What leaving each escapement for a year earns over catching it now, with a last axis of models."""
    return fishery.discount * fishery.next_worth(escapements) - fishery.worth(escapements)[..., None]


def final_net_value(fishery: Fishery, stocks: Floats) -> Floats:
    """The net value after a finite horizon, when all that lies above the floor counts as caught."""
    return -fishery.worth(np.minimum(stocks, fishery.floor))


@dataclass(frozen=True)
class Bellman:
    """The gridded problem, with one row of transitions for each grid escapement and belief."""

    stocks: Floats
    waiting_gain: Floats  # [escapement, belief]
    rows: Transitions
    discount: float
    floor: int

    @classmethod
    def build(cls, fishery: Fishery, stocks: Floats, beliefs: BeliefGrid, nodes: int) -> "Bellman":
        """Lay `fishery` on the given grids."""
        escapement_of, belief_of = np.divmod(np.arange(len(stocks) * len(beliefs.weights)), len(beliefs.weights))
        rows = transitions(stocks, beliefs, outcomes(fishery, stocks, nodes), escapement_of, belief_of)
        waiting_gain = (waiting_gains(fishery, stocks)[:, None] * beliefs.weights).sum(axis=2)
        return cls(stocks, waiting_gain, rows, float(fishery.discount), floor_point(fishery, stocks))

    def escapement_value(self, net_value: Floats) -> Floats:
        """Q from next year's U."""
        return self.waiting_gain + self.discount * expect(self.rows, net_value).reshape(self.waiting_gain.shape)

    def net_value(self, escapement_value: Floats) -> Floats:
        """U from this year's Q."""
        net_value = escapement_value.copy()
        np.maximum.accumulate(escapement_value[self.floor :], axis=0, out=net_value[self.floor :])
        return net_value

    def backward_induction(self, years: int, final: Floats, progress: Progress) -> Solution:
        """Plan `years` years, after which each grid stock has the net value `final`."""
        escapement_value = np.empty((years, *self.waiting_gain.T.shape))
        net_value = np.broadcast_to(final[:, None], self.waiting_gain.shape).copy()
        for done, year in enumerate(reversed(range(years))):
            progress("Solving", done, years)
            this_year = self.escapement_value(net_value)
            escapement_value[year] = this_year.T
            net_value = self.net_value(this_year)
        return Solution(escapement_value, converged=True, error_bound=0.0)

    def policy_iteration(self, tolerance: float, max_iterations: int, progress: Progress) -> Solution:
        """Plan for ever. `tolerance` is in units of value."""
        leverage = self.discount / (1 - self.discount)
        escapement_value = self.waiting_gain
        net_value = self.net_value(self.waiting_gain)
        bound = np.inf
        move = float(np.abs(net_value).max())
        stay = probability_of(self.rows, np.arange(self.waiting_gain.size))
        for iteration in range(max_iterations):
            progress("Solving", iteration, None)
            used, unknown_of = _best_rows(escapement_value, self.floor)
            chain = Chain(
                self.rows.take(used), self.waiting_gain.ravel()[used], used, stay[used], unknown_of, self.discount
            )
            valued = chain.solve(net_value, max(tolerance / leverage, _ROUGHLY * move))
            escapement_value = self.escapement_value(valued)
            net_value = self.net_value(escapement_value)
            move = float(np.abs(net_value - valued).max())
            bound = leverage * move
            if bound <= tolerance:
                break
        return Solution(np.ascontiguousarray(escapement_value.T)[None], bool(bound <= tolerance), bound)


def _best_rows(escapement_value: Floats, floor: int) -> tuple[Indices, Indices]:
    """The rows that the best policy uses, in rising order, and which of them each state takes."""
    used = np.empty(escapement_value.size, dtype=np.int64)
    unknown_of = np.empty(escapement_value.shape, dtype=np.int64)
    count = _fill_best_rows(escapement_value, floor, used, unknown_of)
    return used[:count], unknown_of


@kernel
def _fill_best_rows(escapement_value: Floats, floor: int, used: Indices, unknown_of: Indices) -> int:
    points, beliefs = escapement_value.shape
    best = np.empty(beliefs)
    count = 0
    for stock in range(points):
        for belief in range(beliefs):
            if stock <= floor or escapement_value[stock, belief] > best[belief]:
                best[belief] = escapement_value[stock, belief]
                used[count] = stock * beliefs + belief
                unknown_of[stock, belief] = count
                count += 1
            else:
                unknown_of[stock, belief] = unknown_of[stock - 1, belief]
    return count
