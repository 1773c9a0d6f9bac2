"""What a policy is worth under each true model (eq. 6 of Hartmann et al. 2007).

One model is true throughout, while the manager's weights move as the evidence comes in. Rows are built at
the very escapements that the policy takes, between grid points too: under a model that the manager doubts,
value changes in step with the escapement, and rounding it would show.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats, Progress
from sdp.grids.beliefs import BeliefGrid
from sdp.grids.outcomes import outcomes
from sdp.grids.transitions import Transitions, chance_of, expect, transitions
from sdp.model.fishery import Fishery
from sdp.quota.bellman import final_surplus, margins
from sdp.quota.chain import Chain

_ATTEMPTS = 6
_SAME_POLICY = 1e-7


class Valuation(NamedTuple):
    """The surplus that each planned year's catch leads on to (one year, if the horizon is endless)."""

    next_surplus: Floats  # [year, true model, stock, belief]
    error_bound: float


class Valuer(NamedTuple):
    """A fishery on its grids, ready to value policies."""

    fishery: Fishery
    stocks: Floats
    beliefs: BeliefGrid
    nodes: int

    def value(self, escapements: Floats, tolerance: float, progress: Progress) -> Valuation:
        """Value the policy ``escapements[year, belief, stock]``."""
        years, models = len(escapements), len(self.fishery.models)
        surplus, bound = np.empty((years, models, *escapements[0].T.shape)), 0.0
        if self.fishery.horizon is None:
            for truth, chain in enumerate(self.chains(escapements[0], range(models))):
                progress("Valuing the policy", truth, models)
                surplus[0, truth], own_bound = _solve(chain, tolerance)
                bound = max(bound, own_bound)
        else:
            surplus[-1] = final_surplus(self.fishery, self.stocks)[:, None]
            built_for, chains = np.full_like(escapements[0], np.inf), list[Chain]()
            for year in range(years - 1, 0, -1):
                progress("Valuing the policy", years - year, years)
                # Far from the horizon the policy stops changing, and one year's chains serve for all.
                if np.abs(escapements[year] - built_for).max() > _SAME_POLICY * self.fishery.capacity:
                    chains.clear()
                    built_for, chains = escapements[year], list(self.chains(escapements[year], range(models)))
                for truth, chain in enumerate(chains):
                    surplus[year - 1, truth] = chain.step(surplus[year, truth])
        return Valuation(surplus, float(bound))

    def chains(self, escapements: Floats, truths: Iterable[int]) -> Iterator[Chain]:
        """A year of ``escapements[belief, stock]`` under each of the true models `truths` in turn."""
        by_stock = np.ascontiguousarray(escapements.T)
        new = np.ones(by_stock.shape, dtype=bool)
        new[1:] = by_stock[1:] != by_stock[:-1]
        numbered = np.where(new, np.cumsum(new).reshape(new.shape) - 1, 0)
        unknown_of = np.maximum.accumulate(numbered, axis=0).astype(np.int32)
        distinct, escapement_of = np.unique(by_stock[new], return_inverse=True)
        home = np.flatnonzero(new)
        belief_of = home % len(escapements)
        following, margin = outcomes(self.fishery, distinct, self.nodes), margins(self.fishery, distinct)
        for truth in truths:
            rows = transitions(self.stocks, self.beliefs, following, escapement_of, belief_of, truth=truth)
            reward, stay = margin[escapement_of, truth], chance_of(rows, home)
            yield Chain(rows, reward, home, stay, unknown_of, float(self.fishery.discount))

    def row_from(self, escapement: float, weights: Floats, truth: int) -> Transitions:
        """The transitions from one escapement and belief, which need not be on the grid."""
        following, only = outcomes(self.fishery, np.array([escapement]), 4 * self.nodes), np.zeros(1, dtype=np.int64)
        return transitions(self.stocks, self.beliefs, following, only, only, truth=truth, held=weights[None])

    def from_state(self, stock: float, escapement: float, weights: Floats, next_surplus: Floats) -> Floats:
        """The value, under each true model, of fishing `stock` down to `escapement` and carrying on."""
        values = self.fishery.worth(stock) + margins(self.fishery, np.array([escapement]))[0]
        for truth, surplus in enumerate(next_surplus):
            values[truth] += self.fishery.discount * expect(self.row_from(escapement, weights, truth), surplus)[0]
        return np.maximum(values, 0.0)  # no catch loses money, so anything less is rounding


def _solve(chain: Chain, tolerance: float) -> tuple[Floats, float]:
    """The chain's surplus, and a bound on its error that is within `tolerance` if that can be reached."""
    surplus, residual = chain.reward[chain.unknown_of], tolerance * (1 - chain.discount)
    for _ in range(_ATTEMPTS):
        residual /= 3
        surplus = chain.solve(surplus, residual)
        bound = float(np.abs(chain.step(surplus) - surplus).max()) / (1 - chain.discount)
        if bound <= tolerance:
            break
    return surplus, bound
