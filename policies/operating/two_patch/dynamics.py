"""A year of the two-patch model, and the past that leads to year 1."""

import functools
from typing import NamedTuple

import numpy as np

from policies.biology.production import FISHED, RESERVE, before_catch, depletion_at_msy, production
from policies.operating.simulator import stated_start
from policies.operating.stock import by_replicate
from policies.operating.two_patch.model import TwoPatchModel
from sdp.core.errors import InputError
from sdp.core.types import Floats

_FLOOR = 0.001


class History(NamedTuple):
    """What led to year 1."""

    density: Floats  # [year, region], up to year 1
    catch: Floats  # [year]
    effort: float  # in its last year


class Stocks(NamedTuple):
    """The parameters of some stocks."""

    parameters: Floats  # [r, shape or migration; stock]
    K: Floats
    size: float  # of the reserve
    floor: float  # the least density that fishing leaves

    @classmethod
    def of(cls, model: TwoPatchModel, replicates: range, copies: int = 1) -> "Stocks":
        """So many `copies` of each of `replicates`."""

        def own(key: str) -> Floats:
            return np.tile(np.full(len(replicates), by_replicate(model, key, replicates), dtype=float), copies)

        floor = _FLOOR if model.dynamics == "state_space" else 0.0
        return cls(np.array([own("r"), own("shape"), own("migration")]), own("K"), float(model.reserve_size), floor)


def fished(model: Stocks, density: Floats, effort: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Next year's ``density[region, stock]`` under each stock's `effort`, and its catch."""
    size = model.size
    grown = before_catch(density, model.parameters, size)
    rates = np.outer([1 / (1 - size), 0] if closed else [1, 1], effort)
    taken = np.minimum(np.minimum(rates, 1) * density, grown)
    return np.maximum(grown - taken, model.floor), model.K * ((1 - size) * taken[FISHED] + size * taken[RESERVE])


def effort_for(model: Stocks, catch: Floats | float, density: Floats, closed: bool) -> Floats:
    """The effort that takes `catch`, or all that there is. Until the reserve closes, the two densities are equal."""
    return np.minimum(catch / np.maximum(model.K * density[FISHED], 1e-200), 1 - model.size if closed else 1)


def _run_past(model: TwoPatchModel, peaks: Floats) -> tuple[Floats, Floats, Floats]:
    """Densities, catches and the last effort: of the past catches, or of effort that rises to each of `peaks`."""
    years = len(model.past_catch) if model.past_catch else model.past_years
    density = np.full((years + 1, 2, len(peaks)), float(model.past_depletion))
    catch = np.zeros((years, len(peaks)))
    stocks = Stocks.of(model, range(len(peaks)))
    for year in range(years):
        closed = model.reserve_size > 0 and year >= years - model.reserve_age
        if model.past_catch:
            effort = effort_for(stocks, model.past_catch[year], density[year], closed)
        else:
            effort = peaks * min(1, year / max(0.75 * years - 1, 1))
        density[year + 1], catch[year] = fished(stocks, density[year], effort, closed)
    return density, catch, effort


@functools.lru_cache(maxsize=256)
def history_of(model: TwoPatchModel) -> History:
    """That of a model with no draws."""
    if model.dynamics == "state_space":
        return _stated(model)
    peaks = np.zeros(1) if model.past_catch else np.array([_peak(model)])
    density, catch, effort = _run_past(model, peaks)
    short = np.flatnonzero(catch[:, 0] < np.multiply(model.past_catch or 0, 1 - 1e-9))
    if short.size:
        raise InputError(f"past_catch[{short[0] + 1}]", "is more than the stock can give. Raise K or r, or check it.")
    return History(density[..., 0], catch[:, 0], float(effort[0]))


def _stated(model: TwoPatchModel) -> History:
    """The stated start, at the effort that takes the last real catch, or else holds the stock steady."""
    key, share = stated_start(model)
    density = share * float(depletion_at_msy(model.shape)) if key == "initial_biomass" else share
    effort = max(model.r * production(density, model.shape)[0] / density, 0.0)
    if model.past:
        effort = float(model.past.recorded("catch")[-1]) * (1 + model.unreported) / (model.K * density)
    return History(np.full((1, 2), density), np.zeros(0), min(effort, 1.0))


def _peak(model: TwoPatchModel) -> float:
    """The effort that leads to the stated start."""
    key, share = stated_start(model)
    unit = float(depletion_at_msy(model.shape)) if key == "initial_biomass" else 1.0
    peaks = np.linspace(0, 1, 65)
    areas = np.array([1 - model.reserve_size, model.reserve_size])
    for _ in range(7):
        reached = areas @ _run_past(model, peaks)[0][-1] / unit
        if not reached.min() <= share <= reached[0] * (1 + 1e-9):
            problem = f"cannot be reached: {model.past_years} past years lead to between {reached.min():.4g} and"
            raise InputError(key, f"{problem} {reached[0]:.4g}. Change it, past_years or past_depletion.")
        after = max(int(np.argmax(reached <= share)), 1)
        peaks = np.linspace(peaks[after - 1], peaks[after], 65)
    return float(peaks[0])
