"""A portfolio model with all of its numbers settled: its equilibrium, and its run under steady fishing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from policies.biology.life import beverton_holt
from policies.operating.portfolio.kernel import LUCKY, Biology, run
from policies.operating.portfolio.model import PortfolioModel, SpawningSiteModel
from sdp.core.lanes import LANES
from sdp.core.types import Floats

BURN_IN, MEASURED = 100, 100  # years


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
        model, size = self.model, float(self.model.reserve_size)
        eggs, by_site = model.spawning_at_age()[1:] / model._per_recruit(), np.zeros((0, model.max_age))
        if isinstance(model, SpawningSiteModel) and model.density_dependence == "local":
            by_site = np.ascontiguousarray(model.site_shares().T * eggs)
        unfished = by_site @ model._survivorship(np.zeros(1))[2][:, 0]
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
        """`PortfolioModel._survivorship` in each area: ``[kind, area, age, rate]``."""
        areas = (fishing, np.zeros_like(fishing))[: len(self.biology.areas)]
        return np.ascontiguousarray(np.array([self.model._survivorship(rates) for rates in areas]).swapaxes(0, 1))

    def equilibrium(self, alive: Floats) -> Floats:
        """The ``recruits[area, rate]`` that hold under the mean luck, with ``alive[area, age, rate]`` (eq. E.13)."""
        biology, h = self.biology, self.steepness
        eggs, lucky = biology.eggs @ alive, self.scalar * (biology.eggs * self._mean_luck) @ alive
        before, after = (lucky, 1.0) if biology.noise_first else (eggs, lucky / eggs)
        recruits = np.maximum((4 * h * lucky - (1 - h)) / ((5 * h - 1) * before), 0)
        for _ in range(500 if biology.mixing and len(alive) > 1 else 0):
            own = after * beverton_holt.py_func(before * recruits, h)  # type: ignore[attr-defined]
            recruits = own + biology.mixing * (biology.areas @ own - own)
        return recruits

    @cached_property
    def _mean_luck(self) -> Floats:
        return self.model._mean_luck(self.noise)

    def start(self, fishing: Floats, recruits: float | None = None) -> Floats:
        """The survival, the weight taken and the numbers under each steady rate, as in `by_area`.

        The numbers are those of the equilibrium, or of the given `recruits`.
        """
        found = self.by_area(fishing)
        found[2] *= self.equilibrium(found[2])[:, None] if recruits is None else recruits
        return found

    def runs(self, start: Floats, luck: Floats) -> Floats:
        """The ``totals[rate, row, year, fishery]`` after the burn-in, under each rate of `start`, with one `luck`."""
        count, luck = luck.shape[2], in_lanes(luck)
        totals = np.empty((start.shape[-1], LUCKY, MEASURED, luck.shape[2]))
        run(self.biology, np.moveaxis(start, -1, 0)[..., None].repeat(luck.shape[2], axis=-1), luck, totals)
        return totals[..., :count]


def in_lanes(values: Floats) -> Floats:
    """`values` with copies of the last fishery, to make whole blocks of lanes."""
    spare = -values.shape[-1] % LANES
    return (
        np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, spare)], mode="edge")
        if spare
        else np.ascontiguousarray(values)
    )


def between_years(values: Floats) -> Floats:
    """The CV of ``values[..., year, fishery]`` for each fishery, and 0 of nothing."""
    mean = values.mean(axis=-2)
    departures = values - mean[..., None, :]
    variance = np.einsum("...yf,...yf->...f", departures, departures) / (values.shape[-2] - 1)
    return np.divide(np.sqrt(variance), mean, out=np.zeros_like(mean), where=mean > 0)
