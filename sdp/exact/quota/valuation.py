"""A policy's value under each true model (eq. 6 of Hartmann et al. 2007).

One model is true throughout, while the manager's weights move as the evidence comes in. Rows are built at
the very escapements that the policy takes, between grid points too: under a model that the manager doubts,
value changes in step with the escapement, and rounding it would show.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats, Progress
from sdp.exact.quota.bellman import final_net_value, waiting_gains
from sdp.exact.quota.chain import Chain
from sdp.grids.beliefs import BeliefGrid
from sdp.grids.outcomes import outcomes
from sdp.grids.transitions import Transitions, expect, probability_of, transitions
from sdp.model.fishery import Fishery

_ATTEMPTS = 6
_SAME_POLICY = 1e-7


class Valuation(NamedTuple):
    """The net value that each planned year's catch leads on to (one year, if the horizon is endless)."""

    next_net_value: Floats  # [year, true model, stock, belief]
    error_bound: float


class Valuer(NamedTuple):
    """A fishery on its grids, ready to value policies."""

    fishery: Fishery
    stocks: Floats
    beliefs: BeliefGrid
    nodes: int

    def value(self, escapements: Floats, tolerance: float, progress: Progress) -> Valuation:
        """Value the policy ``escapements[year, belief, stock]``."""
        years = len(escapements)
        models = len(self.fishery.models)
        net_value = np.empty((years, models, *escapements[0].T.shape))
        bound = 0.0
        if self.fishery.horizon is None:
            for truth, chain in enumerate(self.chains(escapements[0], range(models))):
                progress("Valuing the policy", truth, models)
                net_value[0, truth], own_bound = _solve(chain, tolerance)
                bound = max(bound, own_bound)
        else:
            net_value[-1] = final_net_value(self.fishery, self.stocks)[:, None]
            built_for = np.full_like(escapements[0], np.inf)
            chains = list[Chain]()
            for year in range(years - 1, 0, -1):
                progress("Valuing the policy", years - year, years)
                # Far from the horizon the policy stops changing, and one year's chains serve for all.
                if np.abs(escapements[year] - built_for).max() > _SAME_POLICY * self.fishery.capacity:
                    chains.clear()
                    built_for = escapements[year]
                    chains = list(self.chains(escapements[year], range(models)))
                for truth, chain in enumerate(chains):
                    net_value[year - 1, truth] = chain.step(net_value[year, truth])
        return Valuation(net_value, float(bound))

    def chains(self, escapements: Floats, truths: Iterable[int]) -> Iterator[Chain]:
        """A year of ``escapements[belief, stock]`` under each of the true models `truths` in turn."""
        by_stock = np.ascontiguousarray(escapements.T)
        new = np.ones(by_stock.shape, dtype=bool)
        new[1:] = by_stock[1:] != by_stock[:-1]
        numbered = np.where(new, np.cumsum(new).reshape(new.shape) - 1, 0)
        unknown_of = np.maximum.accumulate(numbered, axis=0)
        distinct, escapement_of = np.unique(by_stock[new], return_inverse=True)
        home = np.flatnonzero(new)
        belief_of = home % len(escapements)
        following = outcomes(self.fishery, distinct, self.nodes)
        waiting_gain = waiting_gains(self.fishery, distinct)
        for truth in truths:
            rows = transitions(self.stocks, self.beliefs, following, escapement_of, belief_of, truth=truth)
            reward = waiting_gain[escapement_of, truth]
            stay = probability_of(rows, home)
            yield Chain(rows, reward, home, stay, unknown_of, float(self.fishery.discount))

    def row_from(self, escapement: float, weights: Floats, truth: int) -> Transitions:
        """The transitions from one escapement and belief, which need not be on the grid."""
        following = outcomes(self.fishery, np.array([escapement]), 4 * self.nodes)
        only = np.zeros(1, dtype=np.int64)
        return transitions(self.stocks, self.beliefs, following, only, only, truth=truth, held=weights[None])

    def from_state(self, stock: float, escapement: float, weights: Floats, next_net_value: Floats) -> Floats:
        """The value, under each true model, of fishing `stock` down to `escapement` and carrying on."""
        values = self.fishery.worth(stock) + waiting_gains(self.fishery, np.array([escapement]))[0]
        for truth, net_value in enumerate(next_net_value):
            values[truth] += self.fishery.discount * expect(self.row_from(escapement, weights, truth), net_value)[0]
        return np.maximum(values, 0.0)  # no catch loses money, so anything less is rounding


def _solve(chain: Chain, tolerance: float) -> tuple[Floats, float]:
    """The chain's net value, and a bound on its error that is within `tolerance` if that can be reached."""
    net_value = chain.reward[chain.unknown_of]
    residual = tolerance * (1 - chain.discount)
    for _ in range(_ATTEMPTS):
        residual /= 3
        net_value = chain.solve(net_value, residual)
        bound = float(np.abs(chain.step(net_value) - net_value).max()) / (1 - chain.discount)
        if bound <= tolerance:
            break
    return net_value, bound
