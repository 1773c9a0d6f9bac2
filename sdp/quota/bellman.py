"""The Bellman equation on the grid, solved for a finite or an endless horizon.

Let R(x) be what a stock x would earn if caught at once, d the discount, and b the weights. Fishing down to
the escapement s earns R(x) - R(s), so the value splits as V(x, b) = R(x) + U(x, b), where

    U(x, b) = max of Q(s, b) over floor <= s <= x      (s = x if x is below the floor)
    Q(s, b) = d E[R(x')] - R(s) + d E[U(x', b')].

The code calls U the *surplus*, Q the *objective*, and the first two terms of Q the *margin*. The margin is
exact, and only the surplus is interpolated. The surplus is flat above the best escapement, so nothing is
lost when a stock lands above the top of the grid.

For an endless horizon, policy iteration stops once one step of the equation, which is a contraction, moves
the surplus by so little that ``d / (1 - d)`` times the largest move is within the tolerance. That product
bounds the distance to the exact solution of the gridded problem. It says nothing about the grid's own error.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import kernel
from sdp.core.types import Floats, Indices, Progress, ShortIndices
from sdp.grids.beliefs import BeliefGrid
from sdp.grids.grid import floor_point
from sdp.grids.outcomes import outcomes
from sdp.grids.transitions import Transitions, chance_of, expect, transitions
from sdp.model.fishery import Fishery
from sdp.quota.chain import Chain

_ROUGHLY = 0.05  # of the last move: a policy that is about to change is not worth valuing exactly


class Solution(NamedTuple):
    """The objective of each planned year (one, if the horizon is endless), and how sure it is."""

    objective: Floats  # [year, belief, escapement]
    converged: bool
    error_bound: float


def margins(fishery: Fishery, escapements: Floats) -> Floats:
    """What leaving each escapement for a year earns over catching it now, with a last axis of models."""
    return fishery.discount * fishery.next_worth(escapements) - fishery.worth(escapements)[..., None]


def final_surplus(fishery: Fishery, stocks: Floats) -> Floats:
    """The surplus after a finite horizon, when all that lies above the floor counts as caught."""
    return -fishery.worth(np.minimum(stocks, fishery.floor))


@dataclass(frozen=True)
class Bellman:
    """The gridded problem, with one row of transitions for each grid escapement and belief."""

    stocks: Floats
    margin: Floats  # [escapement, belief]
    rows: Transitions
    discount: float
    floor: int

    @classmethod
    def build(cls, fishery: Fishery, stocks: Floats, beliefs: BeliefGrid, nodes: int) -> "Bellman":
        """Lay `fishery` on the given grids."""
        escapement_of, belief_of = np.divmod(np.arange(len(stocks) * len(beliefs.weights)), len(beliefs.weights))
        rows = transitions(stocks, beliefs, outcomes(fishery, stocks, nodes), escapement_of, belief_of)
        margin = (margins(fishery, stocks)[:, None] * beliefs.weights).sum(axis=2)
        return cls(stocks, margin, rows, float(fishery.discount), floor_point(fishery, stocks))

    def objective(self, surplus: Floats) -> Floats:
        """Q from next year's U."""
        return self.margin + self.discount * expect(self.rows, surplus).reshape(self.margin.shape)

    def surplus(self, objective: Floats) -> Floats:
        """U from this year's Q."""
        surplus = objective.copy()
        np.maximum.accumulate(objective[self.floor :], axis=0, out=surplus[self.floor :])
        return surplus

    def backward_induction(self, years: int, final: Floats, progress: Progress) -> Solution:
        """Plan `years` years, after which each grid stock has the surplus `final`."""
        objective = np.empty((years, *self.margin.T.shape))
        surplus = np.broadcast_to(final[:, None], self.margin.shape).copy()
        for done, year in enumerate(reversed(range(years))):
            progress("Solving", done, years)
            this_year = self.objective(surplus)
            objective[year], surplus = this_year.T, self.surplus(this_year)
        return Solution(objective, converged=True, error_bound=0.0)

    def policy_iteration(self, tolerance: float, max_iterations: int, progress: Progress) -> Solution:
        """Plan for ever. `tolerance` is in units of value."""
        leverage = self.discount / (1 - self.discount)
        objective, surplus, bound = self.margin, self.surplus(self.margin), np.inf
        move, stay = float(np.abs(surplus).max()), chance_of(self.rows, np.arange(self.margin.size))
        for iteration in range(max_iterations):
            progress("Solving", iteration, None)
            used, unknown_of = _best_rows(objective, self.floor)
            chain = Chain(self.rows.take(used), self.margin.ravel()[used], used, stay[used], unknown_of, self.discount)
            valued = chain.solve(surplus, max(tolerance / leverage, _ROUGHLY * move))
            objective = self.objective(valued)
            surplus = self.surplus(objective)
            move = float(np.abs(surplus - valued).max())
            bound = leverage * move
            if bound <= tolerance:
                break
        return Solution(np.ascontiguousarray(objective.T)[None], bool(bound <= tolerance), bound)


@kernel
def _best_rows(objective: Floats, floor: int) -> tuple[Indices, ShortIndices]:
    """The rows that the best policy uses, in rising order, and which of them each state takes."""
    points, beliefs = objective.shape
    used, unknown_of = np.empty(points * beliefs, dtype=np.int64), np.empty(objective.shape, dtype=np.int32)
    best, count = np.empty(beliefs), 0
    for stock in range(points):
        for belief in range(beliefs):
            if stock <= floor or objective[stock, belief] > best[belief]:
                best[belief] = objective[stock, belief]
                used[count], unknown_of[stock, belief] = stock * beliefs + belief, count
                count += 1
            else:
                unknown_of[stock, belief] = unknown_of[stock - 1, belief]
    return used[:count], unknown_of
