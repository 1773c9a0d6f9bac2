"""Backward induction through the years of a reserve (section 5 of Hartmann et al. 2007).

A year is: see both densities, catch outside, migrate, grow, and update the weights from the inside alone.
The outside also depends on the true model, so a value is kept for each true model, and the manager pools them
by the weights only to choose. As in `sdp.exact.quota.bellman`, a value is the liquidation value of the fish on both
sides plus a net value. On reopening, the fish mix and the policy without a reserve takes over.

The problem with k years left does not depend on how many have gone, so the k-th step back prices a k-year
reserve. A permanent reserve is the limit. Its value is found long before the steps stop changing, because
once the fishery has settled each further year adds `discount` times what the last one did.

The large tables are in single precision. They hold each net value less a *level*, which is today's net value under
the same true model and is kept in double precision. So rounding stays small beside a year's catch, at any discount.
"""

import numpy as np

from sdp.core.compiled import in_threads
from sdp.core.lanes import LANES
from sdp.core.types import Floats, Progress, ShortFloats
from sdp.exact.quota.escapement import choose
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.reserve.kernels.catch import Chooser, Migration, fish
from sdp.exact.reserve.kernels.growth import Growth, empty_moves, grow
from sdp.exact.reserve.kernels.tiles import Tables, aligned_zeros, padded
from sdp.grids.interpolation import brackets, smooth
from sdp.grids.outcomes import outcomes
from sdp.model.reserve import Reserve, habitat_mean, migrate

_LONGEST = 1000  # steps spent on a permanent reserve before giving up
_SETTLED = 1e-4  # of the value
_SETTLED_OF_GAIN = 0.02  # a large gain or loss needs fewer decimals


def _flat_from(table: Floats | ShortFloats) -> int:
    """The point on the last axis from which no row of `table` changes."""
    changes = (table[..., 1:] != table[..., :-1]).any(axis=tuple(range(table.ndim - 1)))
    return int(np.flatnonzero(changes).max(initial=0)) + 1


class ReservePass:
    """The pass for one reserve, from the fishery's own stock and weights. Each `step` adds a year.

    Attributes:
        values: ``values[years][true model]`` for each duration so far, starting with no reserve.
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
        self._level = self.values[0] - fishery.worth(fishery.stock)
        self._above_level = self._on_reopening()
        self._flat = np.array([_flat_from(rows[..., : len(stocks)]) for rows in self._above_level.swapaxes(0, 1)])

        held = np.vstack([self._beliefs.weights, self._weights])  # today's belief follows those of the grid
        self._mean = aligned_zeros(len(self._weights), len(stocks), padded(len(held)) // LANES, len(stocks), LANES)
        inside = outcomes(fishery, stocks, policy.grid.noise)
        expected = np.ascontiguousarray(fishery.grow(stocks).T)
        factor = inside.factor
        if reserve.independent_noise:  # the outside's noise is averaged out first, and then it stands still
            self._outside_noise = [self._noise_matrix(model, grown) for model, grown in enumerate(expected)]
            expected = np.tile(stocks, (len(expected), 1))
            factor = np.ones_like(factor)
        self._growth = Growth(stocks, inside, np.sort(expected), np.argsort(expected), factor, self._beliefs, held)
        moves = empty_moves(self._growth, len(inside.stock))  # with many models, these would outgrow the tables
        self._moves = moves if moves.corners.nbytes + moves.shares.nbytes <= 2 * self._above_level.nbytes else None

        usual = np.zeros((0, 0)) if policy.learning == "active" else self._tables.grid_escapements(self._weights)
        shared = stocks, self._tables.floor, float(fishery.discount)
        self._chooser = Chooser(*shared, self._beliefs.weights, usual, _flat_from(usual))
        self._from_anywhere = self._migration(stocks)
        self._from_today = self._migration(np.array([float(fishery.stock)]))

    def step(self, plan: ShortFloats | None = None) -> ShortFloats:
        """Add a year at the start. Returns its ``escapement_value[inside, belief, escapement]`` if active.

        That is written over `plan`, an earlier step's, if one is given.
        """
        fishery = self.policy.fishery
        table = self._above_level
        _, points, beliefs, _ = table.shape
        if self.reserve.independent_noise:
            self._flat[:] = points - 1
            for later, matrix in zip(table[..., :points], self._outside_noise, strict=True):
                later[:] = later @ matrix
        if plan is None:
            plan = np.empty((0 if len(self._chooser.usual) else points, beliefs, points), dtype=np.float32)
        tables = Tables(table, self._flat, self._mean, plan)
        in_threads(grow, points, self._growth, self._moves, tables, least=8)

        level = self._net_value_today()
        shift = fishery.discount * self._level - level
        self._level = level
        self.values.append(np.maximum(fishery.worth(fishery.stock) + level, 0.0))
        in_threads(fish, points, self._from_anywhere, self._chooser, tables, shift, least=8)
        return plan

    def run_for_ever(self, progress: Progress, task: str) -> tuple[Floats, ShortFloats, bool]:
        """Step on to a permanent reserve: its values, its escapement values, and whether they settled."""
        leverage = self.policy.fishery.discount / (1 - self.policy.fishery.discount)
        escapement_value = None
        while True:
            progress(task, len(self.values), None)
            escapement_value = self.step(escapement_value)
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
        even = np.einsum("tsbs->tbs", self._above_level[..., : len(self._flat)]) + self._level[:, None, None]
        net_value = np.einsum("bt,tbs->bs", self._beliefs.weights, even)
        return np.asarray(self.policy.fishery.worth(self._tables.stocks) + net_value)

    def _net_value_today(self) -> Floats:
        """What `fish` does for the grid, for today's stock and weights, under each true model."""
        fishery = self.policy.fishery
        stocks = self._tables.stocks
        block, lane = divmod(len(self._beliefs.weights), LANES)
        mean = self._mean[:, :, block, :, lane]
        row, up, low, along = (by_inside[0] for by_inside in self._from_today[:4])
        lower = (1 - along) * mean[:, row, low] + along * mean[:, row, low + 1]
        upper = (1 - along) * mean[:, row + 1, low] + along * mean[:, row + 1, low + 1]
        later = self._level[:, None] + lower + up * (upper - lower)
        values = self._from_today.waiting_gain[:, 0] + fishery.discount * later
        chosen = np.empty(1)
        if self.policy.learning == "active":
            choose(stocks, self._tables.floor, self._weights @ values, np.array([fishery.stock]), chosen)
        else:
            chosen[0] = self.policy.escapement()
        return np.array([smooth(stocks, curve, chosen[0]) for curve in values])

    def _on_reopening(self) -> ShortFloats:
        fishery = self.policy.fishery
        stocks = self._tables.stocks
        after = self._tables.valuation(self._weights).next_net_value[0] - self._level[:, None, None]
        rise = np.diff(after, axis=1).astype(np.float32)
        after = after.astype(np.float32)
        mixed = habitat_mean(self.reserve, stocks, stocks[:, None])
        from_mixing = (fishery.worth(mixed) - self._liquidation_value(stocks)).astype(np.float32)
        below, along = brackets(stocks, mixed)
        models, points, beliefs = after.shape
        table = aligned_zeros(models, points, beliefs, padded(points))
        for inside in range(points):
            by_outside = rise.take(below[inside], axis=1)
            by_outside *= along[inside, :, None].astype(np.float32)
            by_outside += after.take(below[inside], axis=1)
            np.add(by_outside.transpose(0, 2, 1), from_mixing[inside], out=table[:, inside, :, :points])
        return table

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

    def _noise_matrix(self, model: int, expected: Floats) -> ShortFloats:
        """The chance of each grid density next year (rows) from each expected one (columns)."""
        stocks = self._tables.stocks
        factors, probabilities = self.policy.fishery.noises[model].quadrature()
        below, along = brackets(stocks, factors[:, None] * expected)
        matrix = np.zeros((len(stocks), len(expected)))
        column = np.arange(len(expected))
        np.add.at(matrix, (below, column), probabilities[:, None] * (1 - along))
        np.add.at(matrix, (below + 1, column), probabilities[:, None] * along)
        return matrix.astype(np.float32)
