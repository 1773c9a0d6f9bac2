"""The abundance and the catch of many layouts, as a search counts them, found in a pool and saved as they finish."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from policies.networks.coast import Coast, Species, managed
from policies.networks.effort import fishing_of, nominal_rate
from policies.networks.goal import NetworkSearch
from policies.networks.layouts import Layout
from policies.networks.solver import FULL_COAST, solve_layouts
from policies.networks.stock import stock_of
from policies.runtime.execution import Pool
from policies.runtime.fingerprint import fingerprint
from policies.runtime.resuming import Saved, resumed
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.types import Floats

LARGEST_ROUND = 400  # plans
_TOLERANCE = 1e-7
_TASKS_A_THREAD = 2


class Plan(NamedTuple):
    """A layout, and the multiple of fishing mortality outside it."""

    layout: Layout
    fishing: float


class LayoutScorer:
    """Scores plans for `species` on `coast`.

    Attributes:
        warnings: About the baselines: the unfished abundance, and the catch with no reserves.
        round_size: How many plans make a moment's work. It depends on the case alone.
    """

    def __init__(
        self, coast: Coast, species: Sequence[Species], search: NetworkSearch, pool: Pool, saved: Saved | None
    ) -> None:
        fished = tuple(managed(coast, one, search.management) for one in species)
        self._setting = (coast, fished)
        self._search = search
        self._pool = pool
        self._saved = saved
        self._name = _name_of(coast, fished)
        self._weights = np.array([one.weight for one in species])
        work = sum(coast.cells * stock_of(coast, one).rows for one in fished)
        self.round_size = min(max(4_000_000 // work, 32), LARGEST_ROUND)

        rates = [0.0, 1.0, *np.geomspace(1e-4, 1, 60).tolist()]
        found = _totals(coast, fished, [Plan((), rate) for rate in rates])
        if np.isnan(found[:2]).any():
            raise NotConvergedError("The stocks do not converge even with no reserves, so there is nothing to search.")
        self._baselines = np.column_stack([found[0, :, 0], found[1, :, 1]])
        self.warnings = []
        for place, one in enumerate(fished):
            if not self._baselines[place, 0]:
                problem = "dies out even with no fishing, so no layout can help it. Leave it out, or check its rates."
                raise InputError(f"species[{place + 1}]", problem)
            if not self._baselines[place, 1] and one.fishing_mortality:
                self._baselines[place, 1] = np.nanmax(found[:, place, 1])
                self.warnings.append(
                    f"With no reserves {one.name} dies out, so its catch is measured against its greatest steady one."
                )
        if not self._baselines[:, 1].any():
            raise InputError("species", "has none that is fished, so there is no trade-off to search.")

    def by_species(self, plans: Sequence[Plan]) -> Floats:
        """``shares[plan, species]`` of abundance and catch. They are NaN if unconverged, or if there is no catch."""
        size = math.ceil(len(plans) / (_TASKS_A_THREAD * self._pool.threads))

        def run() -> Floats:
            tasks = ((*self._setting, plans[first : first + size]) for first in range(0, len(plans), size))
            return np.concatenate([*self._pool.map(_totals, tasks)])

        found = resumed(self._saved, lambda: fingerprint(self._name, repr([*map(tuple, plans)])), run)
        return found.reshape(len(plans), -1, 2) / np.where(self._baselines > 0, self._baselines, np.nan)

    def overall(self, shares: Floats) -> Floats:
        """The same for the worst species or their mean: ``scores[plan]`` of abundance and catch."""
        counted = self._baselines > 0
        if self._search.species == "worst":
            return np.where(counted, shares, np.inf).min(axis=1)
        weights = self._weights[:, None] * counted
        return (np.where(counted, shares, 0.0) * weights).sum(axis=1) / weights.sum(axis=0)


def _name_of(coast: Coast, species: Sequence[Species]) -> str:
    """What scores are saved under. It goes by whether effort is scaled, and not by what `mortality_is` says.

    Release 0.1.0 never scaled it, so its scores are reused wherever they still hold, and nowhere else.
    """
    name = fingerprint(replace(coast, mortality_is=Coast.mortality_is), species)
    is_scaled = any(nominal_rate(coast, one) != one.fishing_mortality for one in species)
    return fingerprint(name, "scaled effort") if is_scaled else name


def _totals(coast: Coast, species: Sequence[Species], plans: Sequence[Plan]) -> Floats:
    closed = np.zeros((len(plans), coast.cells), dtype=bool)
    found = np.empty((len(species), len(plans), 2))
    for row, plan in zip(closed, plans, strict=True):
        for start, stop in plan.layout:
            row[start:stop] = True
    multiples = np.array([plan.fishing for plan in plans], dtype=float)
    for one, own in zip(species, found, strict=True):
        _, rate, poaching = fishing_of(coast, one, closed[0])
        solve_layouts(stock_of(coast, one), closed, rate * multiples, poaching, FULL_COAST, _TOLERANCE, own)
    return found.transpose(1, 0, 2)
