"""Backward induction through the years of a reserve (section 5 of Hartmann et al. 2007).

A year is: see both densities, catch outside, migrate, grow, and update the weights from the inside alone.
The outside also depends on the true model, so a value is kept for each true model, and the manager pools them
by the weights only to choose. As in `sdp.bellman`, a value is the worth of the fish on both sides plus a
surplus. On reopening, the fish mix and the policy without a reserve takes over.

The problem with k years left does not depend on how many have gone, so the k-th step back prices a k-year
reserve. A permanent reserve is the limit. Its value is found long before the steps stop changing, because
once the fishery has settled each further year adds `discount` times what the last one did.
"""

import numpy as np

from sdp.core.compiled import in_threads
from sdp.core.types import Floats, Progress, ShortFloats
from sdp.grids.interpolation import brackets
from sdp.grids.outcomes import outcomes
from sdp.model.reserve import Reserve
from sdp.quota.policy import Policy
from sdp.reserve.kernels import Growth, Manager, Migration, fish, grow

_LONGEST = 1000  # steps spent on a permanent reserve before giving up
_SETTLED = 1e-4  # of the value
_SETTLED_OF_GAIN = 0.02  # a large gain or loss needs fewer decimals


class ReservePass:
    """The pass for one reserve, from the fishery's own stock and weights. Each `step` adds a year.

    Attributes:
        values: ``values[years][true model]`` for each duration so far, starting with no reserve.
        surplus: The ``[true model, inside, belief, outside]`` surplus with all those years still to run.
    """

    def __init__(self, policy: Policy, reserve: Reserve) -> None:
        fishery, stocks = policy.fishery, policy._stocks
        self.policy, self.reserve, self._weights = policy, reserve, np.array(fishery.weights)
        self._beliefs = policy._valuer(self._weights).beliefs
        self.values = [policy._values(fishery.stock, self._weights, 1)]
        self.surplus = self._on_reopening()
        self._mean = np.empty_like(self.surplus)

        inside = outcomes(fishery, stocks, policy.grid.noise)
        expected = np.ascontiguousarray(fishery.grow(stocks).T)
        self._growth = Growth(stocks, inside, expected, inside.factor)
        if reserve.independent_noise:  # the outside's noise is averaged out first, and then it stands still
            self._outside_noise = [self._noise_matrix(model, grown) for model, grown in enumerate(expected)]
            self._growth = Growth(stocks, inside, np.tile(stocks, (len(expected), 1)), np.ones_like(inside.factor))

        plans, today = policy.learning == "active", np.array([float(fishery.stock)])
        usual = np.zeros((0, 0)) if plans else policy._on_grid(self._weights)
        usual_today = np.zeros((0, 0)) if plans else np.array([[policy.escapement()]])
        shared = stocks, policy._floor, float(fishery.discount)
        self._anywhere = self._migration(stocks), Manager(*shared, self._beliefs.weights, stocks, usual)
        self._today = self._migration(today), Manager(*shared, self._weights[None], today, usual_today)

    def step(self) -> ShortFloats:
        """Add a year at the start. Returns its ``objective[inside, belief, escapement]``, if the manager plans."""
        fishery, later = self.policy.fishery, self.surplus
        if self.reserve.independent_noise:
            for truth, matrix in enumerate(self._outside_noise):
                later[truth] = later[truth] @ matrix
        models, points = later.shape[:2]
        today = np.empty((models, 1, 1, 1))
        self._year(*self._today, np.empty((models, points, 1, points)), today)
        self.values.append(np.maximum(fishery.worth(fishery.stock) + today.ravel(), 0.0))
        return self._year(*self._anywhere, self._mean, self.surplus)

    def run_for_ever(self, progress: Progress, task: str) -> tuple[Floats, ShortFloats, bool]:
        """Step on to a permanent reserve: its values, its objective, and whether they settled."""
        leverage = self.policy.fishery.discount / (1 - self.policy.fishery.discount)
        while True:
            progress(task, len(self.values), None)
            objective, values = self.step(), np.array(self.values[-5:])
            limits = values[1:] + leverage * np.diff(values, axis=0)
            limit, without = limits[-1] @ self._weights, self.values[0] @ self._weights
            # If the latest drift in the limit never died away, it would add up to this.
            drift = max(leverage, 1.0) * (np.abs(np.diff(limits, axis=0)) @ self._weights).max(initial=0.0)
            settled = len(self.values) > 5 and drift <= max(_SETTLED * without, _SETTLED_OF_GAIN * abs(limit - without))
            if settled or len(self.values) > _LONGEST:
                return np.maximum(limits[-1], 0.0), objective, bool(settled)

    def even_values(self) -> Floats:
        """The ``value[belief, stock]`` of an evenly spread grid stock, with all the years so far still to run."""
        surplus = np.einsum("bt,tsbs->bs", self._beliefs.weights, self.surplus)
        return np.asarray(self.policy.fishery.worth(self.policy._stocks) + surplus)

    def _year(self, migration: Migration, manager: Manager, mean: Floats, surplus: Floats) -> ShortFloats:
        points, insides = len(manager.stocks), surplus.shape[1]
        in_threads(grow, points, self._growth, self._beliefs, manager.weights, self.surplus, mean, least=8)
        plan = np.empty((0 if len(manager.usual) else insides, len(manager.weights), points), dtype=np.float32)
        in_threads(fish, insides, migration, manager, mean, surplus, plan, least=8)
        return plan

    def _on_reopening(self) -> Floats:
        fishery, stocks, reserve = self.policy.fishery, self.policy._stocks, self.reserve
        after = self.policy._valuation(self._weights).next_surplus[0].transpose(0, 2, 1)
        mixed = reserve._mean(stocks, stocks[:, None])
        from_mixing = fishery.worth(mixed) - reserve._worth(fishery, stocks, stocks[:, None])
        surplus = np.empty((len(after), len(stocks), *after.shape[1:]))
        for inside, (below, along) in enumerate(zip(*brackets(stocks, mixed), strict=True)):
            surplus[:, inside] = from_mixing[inside] + (1 - along) * after[..., below] + along * after[..., below + 1]
        return surplus

    def _migration(self, insides: Floats) -> Migration:
        fishery, stocks, reserve = self.policy.fishery, self.policy._stocks, self.reserve
        outside, inside = reserve._migrate(stocks, insides[:, None])
        next_worth = reserve._mean(fishery.next_worth(outside), fishery.next_worth(inside))
        margin = fishery.discount * np.moveaxis(next_worth, -1, 0) - reserve._worth(fishery, stocks, insides[:, None])
        return Migration(*brackets(stocks, inside), *brackets(stocks, outside), np.ascontiguousarray(margin))

    def _noise_matrix(self, model: int, expected: Floats) -> Floats:
        """The chance of each grid density next year (rows) from each expected one (columns)."""
        stocks, (factors, chances) = self.policy._stocks, self.policy.fishery.noises[model].quadrature()
        below, along = brackets(stocks, factors[:, None] * expected)
        matrix, column = np.zeros((len(stocks), len(expected))), np.arange(len(expected))
        np.add.at(matrix, (below, column), chances[:, None] * (1 - along))
        np.add.at(matrix, (below + 1, column), chances[:, None] * along)
        return matrix
