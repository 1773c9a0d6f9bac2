"""Backward induction through the years of a reserve (section 5 of Hartmann et al. 2007).

A year is: see both densities, catch outside, migrate, grow, and update the weights from the inside alone.
The outside also depends on the true model, so a value is kept for each true model, and the manager pools them
by the weights only to choose. As in `sdp.quota.bellman`, a value is the liquidation value of the fish on both
sides plus a net value. On reopening, the fish mix and the policy without a reserve takes over.

The problem with k years left does not depend on how many have gone, so the k-th step back prices a k-year
reserve. A permanent reserve is the limit. Its value is found long before the steps stop changing, because
once the fishery has settled each further year adds `discount` times what the last one did.
"""

import numpy as np

from sdp.core.compiled import in_threads
from sdp.core.types import Floats, Progress, ShortFloats
from sdp.grids.interpolation import brackets
from sdp.grids.outcomes import outcomes
from sdp.model.reserve import Reserve, habitat_mean, migrate
from sdp.quota.policy import Policy, tables_of
from sdp.reserve.kernels import Chooser, Growth, Migration, fish, grow

_LONGEST = 1000  # steps spent on a permanent reserve before giving up
_SETTLED = 1e-4  # of the value
_SETTLED_OF_GAIN = 0.02  # a large gain or loss needs fewer decimals


class ReservePass:
    """The pass for one reserve, from the fishery's own stock and weights. Each `step` adds a year.

    Attributes:
        values: ``values[years][true model]`` for each duration so far, starting with no reserve.
        net value: The ``[true model, inside, belief, outside]`` net value with all those years still to run.
    """

    def __init__(self, policy: Policy, reserve: Reserve) -> None:
        self._tables = tables_of(policy)
        fishery = policy.fishery
        stocks = self._tables.stocks
        self.policy = policy
        self.reserve = reserve
        self._weights = np.array(fishery.weights)
        self._beliefs = self._tables.valuer(self._weights).beliefs
        self.values = [self._tables.values(fishery.stock, self._weights, 1)]
        self.net_value = self._on_reopening()
        self._mean = np.empty_like(self.net_value)

        inside = outcomes(fishery, stocks, policy.grid.noise)
        expected = np.ascontiguousarray(fishery.grow(stocks).T)
        self._growth = Growth(stocks, inside, expected, inside.factor)
        if reserve.independent_noise:  # the outside's noise is averaged out first, and then it stands still
            self._outside_noise = [self._noise_matrix(model, grown) for model, grown in enumerate(expected)]
            self._growth = Growth(stocks, inside, np.tile(stocks, (len(expected), 1)), np.ones_like(inside.factor))

        plans = policy.learning == "active"
        today = np.array([float(fishery.stock)])
        usual = np.zeros((0, 0)) if plans else self._tables.grid_escapements(self._weights)
        usual_today = np.zeros((0, 0)) if plans else np.array([[policy.escapement()]])
        shared = stocks, self._tables.floor, float(fishery.discount)
        self._anywhere = self._migration(stocks), Chooser(*shared, self._beliefs.weights, stocks, usual)
        self._today = self._migration(today), Chooser(*shared, self._weights[None], today, usual_today)

    def step(self) -> ShortFloats:
        """Add a year at the start. Returns its ``escapement_value[inside, belief, escapement]`` if active."""
        fishery = self.policy.fishery
        later = self.net_value
        if self.reserve.independent_noise:
            for truth, matrix in enumerate(self._outside_noise):
                later[truth] = later[truth] @ matrix
        models, points = later.shape[:2]
        today = np.empty((models, 1, 1, 1))
        self._year(*self._today, np.empty((models, points, 1, points)), today)
        self.values.append(np.maximum(fishery.worth(fishery.stock) + today.ravel(), 0.0))
        return self._year(*self._anywhere, self._mean, self.net_value)

    def run_for_ever(self, progress: Progress, task: str) -> tuple[Floats, ShortFloats, bool]:
        """Step on to a permanent reserve: its values, its escapement values, and whether they settled."""
        leverage = self.policy.fishery.discount / (1 - self.policy.fishery.discount)
        while True:
            progress(task, len(self.values), None)
            escapement_value = self.step()
            values = np.array(self.values[-5:])
            limits = values[1:] + leverage * np.diff(values, axis=0)
            limit = limits[-1] @ self._weights
            without = self.values[0] @ self._weights
            # If the latest drift in the limit never died away, it would add up to this.
            drift = max(leverage, 1.0) * (np.abs(np.diff(limits, axis=0)) @ self._weights).max(initial=0.0)
            settled = len(self.values) > 5 and drift <= max(_SETTLED * without, _SETTLED_OF_GAIN * abs(limit - without))
            if settled or len(self.values) > _LONGEST:
                return np.maximum(limits[-1], 0.0), escapement_value, bool(settled)

    def even_values(self) -> Floats:
        """The ``value[belief, stock]`` of an evenly spread grid stock, with all the years so far still to run."""
        net_value = np.einsum("bt,tsbs->bs", self._beliefs.weights, self.net_value)
        return np.asarray(self.policy.fishery.worth(self._tables.stocks) + net_value)

    def _year(self, migration: Migration, chooser: Chooser, mean: Floats, net_value: Floats) -> ShortFloats:
        points = len(chooser.stocks)
        insides = net_value.shape[1]
        in_threads(grow, points, self._growth, self._beliefs, chooser.weights, self.net_value, mean, least=8)
        plan = np.empty((0 if len(chooser.usual) else insides, len(chooser.weights), points), dtype=np.float32)
        in_threads(fish, insides, migration, chooser, mean, net_value, plan, least=8)
        return plan

    def _on_reopening(self) -> Floats:
        fishery = self.policy.fishery
        stocks = self._tables.stocks
        after = self._tables.valuation(self._weights).next_net_value[0].transpose(0, 2, 1)
        mixed = habitat_mean(self.reserve, stocks, stocks[:, None])
        from_mixing = fishery.worth(mixed) - self._liquidation_value(stocks)
        net_value = np.empty((len(after), len(stocks), *after.shape[1:]))
        for inside, (below, along) in enumerate(zip(*brackets(stocks, mixed), strict=True)):
            net_value[:, inside] = from_mixing[inside] + (1 - along) * after[..., below] + along * after[..., below + 1]
        return net_value

    def _migration(self, insides: Floats) -> Migration:
        fishery = self.policy.fishery
        stocks = self._tables.stocks
        outside, inside = migrate(self.reserve, stocks, insides[:, None])
        next_year = habitat_mean(self.reserve, fishery.next_worth(outside), fishery.next_worth(inside))
        waiting_gain = fishery.discount * np.moveaxis(next_year, -1, 0) - self._liquidation_value(insides)
        return Migration(*brackets(stocks, inside), *brackets(stocks, outside), np.ascontiguousarray(waiting_gain))

    def _liquidation_value(self, insides: Floats) -> Floats:
        """What the fish on both sides would earn if caught at once, by density inside and grid density outside."""
        fishery = self.policy.fishery
        return habitat_mean(self.reserve, fishery.worth(self._tables.stocks), fishery.worth(insides[:, None]))

    def _noise_matrix(self, model: int, expected: Floats) -> Floats:
        """The chance of each grid density next year (rows) from each expected one (columns)."""
        stocks = self._tables.stocks
        factors, probabilities = self.policy.fishery.noises[model].quadrature()
        below, along = brackets(stocks, factors[:, None] * expected)
        matrix = np.zeros((len(stocks), len(expected)))
        column = np.arange(len(expected))
        np.add.at(matrix, (below, column), probabilities[:, None] * (1 - along))
        np.add.at(matrix, (below + 1, column), probabilities[:, None] * along)
        return matrix
