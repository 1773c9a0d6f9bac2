"""The levels that a fishery's stock is judged by: MSY, a low stock and collapse."""

from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats
from sdp.model.fishery import Fishery
from sdp.model.growth import GrowthModel
from sdp.model.limits import LOW_DEPLETION, Limits

COLLAPSED = 0.01  # of K


class MsyPoint(NamedTuple):
    """The noise-free equilibrium with the most catch, by model."""

    catch: Floats
    stock: Floats  # at the start of the year

    @property
    def harvest_rate(self) -> Floats:
        """The catch over the stock."""
        return self.catch / self.stock


def msy_points(fishery: Fishery) -> MsyPoint:
    """Each model's MSY."""
    return MsyPoint(*np.array([_msy(model, fishery.catch_timing == "after_growth") for model in fishery.models]).T)


def _msy(model: GrowthModel, grows_first: bool) -> tuple[float, float]:
    before = np.linspace(0, model.K, 4001)[1:]
    after = model(before)
    best = int((after - before).argmax())
    return max(after[best] - before[best], 1e-6 * model.K), (before if grows_first else after)[best]


def typical_capacity(fishery: Fishery) -> float:
    """The geometric mean of the models' K, by their first weights."""
    return float(np.exp(np.dot(fishery.prior, np.log([float(model.K) for model in fishery.models]))))


def low_stocks(fishery: Fishery) -> Floats:
    """The stock below which each model's is low."""
    limits = fishery.limits or Limits()
    share = limits.low_depletion or LOW_DEPLETION
    return np.array([limits.low_stock or share * model.K for model in fishery.models], dtype=float)


def collapsed_stocks(fishery: Fishery) -> Floats:
    """The stock below which each model's has collapsed."""
    return COLLAPSED * np.array([model.K for model in fishery.models], dtype=float)
