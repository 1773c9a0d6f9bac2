"""A portfolio model with all of its numbers settled: its equilibrium, and its run under steady fishing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from policies.biology.life import beverton_holt
from policies.biology.per_recruit import numbers_per_recruit, spawning_per_recruit, survivorship
from policies.operating.portfolio.kernel import VIABLE, Biology, run
from policies.operating.portfolio.model import PortfolioModel, SpawningSiteModel
from policies.operating.survey import ratio_or_zero
from sdp.core.lanes import LANES
from sdp.core.types import Floats

BURN_IN = 100  # years
MEASURED = 100  # years


@dataclass(frozen=True)
class Stock:
    """A `model` with its `noise`, its survival `scalar` and its input `steepness`."""

    model: PortfolioModel
    noise: float
    scalar: float
    steepness: float

    @cached_property
    def biology(self) -> Biology:
        """The same in the kernel's terms."""
        model = self.model
        size = float(self.model.reserve_size)
        eggs = model.spawning_at_age()[1:] / spawning_per_recruit(model)
        by_site = np.zeros((0, model.max_age))
        if isinstance(model, SpawningSiteModel) and model.density_dependence == "local":
            by_site = np.ascontiguousarray(model.site_shares().T * eggs)
        unfished = by_site @ numbers_per_recruit(model)
        return Biology(
            eggs,
            model.weight_at_age()[1:].copy(),
            by_site / unfished[:, None],
            unfished,
            float(self.steepness),
            float(self.scalar),
            model.order == "noise_first",
            getattr(model, "mothers", None) == "pooled",
            np.array([1 - size, size] if size else [1.0]),
            float(model.larval_mixing),
        )

    def by_area(self, fishing: Floats) -> Floats:
        """The `survivorship` in each area: ``[kind, area, age, rate]``."""
        areas = (fishing, np.zeros_like(fishing))[: len(self.biology.areas)]
        return np.ascontiguousarray(np.array([survivorship(self.model, rates) for rates in areas]).swapaxes(0, 1))

    def equilibrium(self, alive: Floats) -> Floats:
        """The ``recruits[area, rate]`` at the mean deviations, with ``alive[area, age, rate]`` (eq. E.13)."""
        biology = self.biology
        h = self.steepness
        eggs = biology.eggs @ alive
        viable = self.scalar * (biology.eggs * self.mean_deviations) @ alive
        before, after = (viable, 1.0) if biology.noise_first else (eggs, viable / eggs)
        recruits = np.maximum((4 * h * viable - (1 - h)) / ((5 * h - 1) * before), 0)
        for _ in range(500 if biology.mixing and len(alive) > 1 else 0):
            own = after * beverton_holt.py_func(before * recruits, h)  # type: ignore[attr-defined]
            recruits = own + biology.mixing * (biology.areas @ own - own)
        return recruits

    @cached_property
    def mean_deviations(self) -> Floats:
        return self.model.mean_deviations(self.noise)

    def start(self, fishing: Floats, recruits: float | None = None) -> Floats:
        """The survival, the weight taken and the numbers under each steady rate, as in `by_area`.

        The numbers are those of the equilibrium, or of the given `recruits`.
        """
        found = self.by_area(fishing)
        found[2] *= self.equilibrium(found[2])[:, None] if recruits is None else recruits
        return found

    def runs(self, start: Floats, deviations: Floats) -> Floats:
        """The ``totals[rate, row, year, fishery]`` after the burn-in, under each rate of `start`."""
        count = deviations.shape[2]
        deviations = in_lanes(deviations)
        totals = np.empty((start.shape[-1], VIABLE, MEASURED, deviations.shape[2]))
        run(self.biology, np.moveaxis(start, -1, 0)[..., None].repeat(deviations.shape[2], axis=-1), deviations, totals)
        return totals[..., :count]


def in_lanes(values: Floats) -> Floats:
    """`values` with copies of the last fishery, to make whole blocks of lanes."""
    spare = -values.shape[-1] % LANES
    if not spare:
        return np.ascontiguousarray(values)
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, spare)], mode="edge")


def between_years(values: Floats) -> Floats:
    """The CV of ``values[..., year, fishery]`` for each fishery, and 0 of nothing."""
    mean = values.mean(axis=-2)
    departures = values - mean[..., None, :]
    variance = np.einsum("...yf,...yf->...f", departures, departures) / (values.shape[-2] - 1)
    return ratio_or_zero(np.sqrt(variance), mean)
