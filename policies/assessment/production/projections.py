"""What production models project: the stock under a steady catch, and the most that a reserve leaves to take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.intervals import percentile_interval
from policies.assessment.fitting.series import numbers
from policies.assessment.production.intervals import Fitted
from policies.assessment.production.kernel import LOG_K, LOG_R, MIGRATION, SHAPE
from policies.biology.production import FISHED, RESERVE, before_catch, depletion_at_msy, harvest_rate_at_msy
from sdp.core.errors import InputError, check_count
from sdp.core.types import Floats

_MOST_CATCHES = 50


@dataclass(frozen=True, kw_only=True)
class Projection:
    """The stock under one steady `catch`, taken outside any reserve. Probabilities are shares of the fits or draws.

    Attributes:
        catch: The yearly catch.
        year: The year at whose start the stock is judged.
        b_over_bmsy: Its status then.
        p_above_bmsy: The probability that it is at least B_MSY.
        p_kobe_green: The probability of that, with F at most F_MSY too.
        p_collapse: The probability that the fished area runs out of fish on the way.
        path: The best fit's B / B_MSY in each year from the first of this catch.
    """

    catch: float
    year: int
    b_over_bmsy: Estimate
    p_above_bmsy: float | None
    p_kobe_green: float | None
    p_collapse: float | None
    path: tuple[float, ...] = field(repr=False)


class Curves(NamedTuple):
    """The parameters of each of several fits, and the reserve's `size`."""

    r: Floats
    capacity: Floats
    shape: Floats
    migration: Floats
    size: float

    def whole(self, density: Floats) -> Floats:
        """B / K, from densities whose last axis is the region."""
        return (1 - self.size) * density[..., FISHED] + self.size * density[..., -1]

    def paths(self, catch: Floats, density: Floats) -> dict[str, Floats]:
        """The biomass and the status by fit and year, from ``density[fit, year, region]``."""
        whole = self.whole(density)
        paths = {"biomass": self.capacity[:, None] * whole}
        if self.size:
            paths["reserve_biomass"] = self.capacity[:, None] * self.size * density[..., RESERVE]
        paths["b_over_bmsy"] = whole / depletion_at_msy(self.shape)[:, None]
        at_msy = harvest_rate_at_msy(self.r, self.shape)[:, None]
        paths["f_over_fmsy"] = np.append(catch, np.nan) / paths["biomass"] / at_msy
        return paths


def check_projections(catches: Sequence[float] | None, years: int) -> None:
    """Refuse steady `catches`, or a number of `years`, that cannot be projected."""
    check_count("years", years, 1, 200)
    if catches is not None and np.size(catches) and len(numbers("catches", catches)) > _MOST_CATCHES:
        raise InputError("catches", f"must be at most {_MOST_CATCHES} numbers.")


def usual_catches(last: float, msy: float) -> list[float]:
    """None, the last catch, and round numbers from half of MSY to a quarter above it."""
    return sorted({0.0, last, *(float(f"{share * msy:.2g}") for share in (0.5, 0.75, 1.25)), float(f"{msy:.3g}")})


def project(
    curves: Curves,
    now: Floats,
    catch: float,
    first_year: int,
    years: int,
    noise: Floats | None = None,
    floor: float = 0.0,
) -> Projection:
    """Take `catch` for so many `years` from ``now[fit, region]``, leaving at least the density `floor`.

    The best fit comes first. With factors of ``noise[year, fit]`` the fits are a posterior's draws, and their median
    takes its place.
    """
    density = now[:, [FISHED, -1]].T.copy()
    emptied = np.zeros(len(now), dtype=bool)
    wholes = [curves.whole(now)]
    for year in range(years):
        density = before_catch(density, np.array([curves.r, curves.shape, curves.migration]), float(curves.size))
        density[FISHED] = np.maximum(density[FISHED] - catch / ((1 - curves.size) * curves.capacity), floor)
        emptied |= density[FISHED] == floor
        if noise is not None:
            density *= noise[year]
        wholes.append(curves.whole(density.T))
    status = np.array(wholes) / depletion_at_msy(curves.shape)
    at_msy = harvest_rate_at_msy(curves.r, curves.shape) * curves.capacity * wholes[-1]
    events = status[-1] >= 1, (status[-1] >= 1) & (catch <= at_msy), emptied
    above, safe, lost = (float(one[1:].mean()) if len(now) > 1 else None for one in events)
    if noise is not None:
        status[:, 0] = np.median(status, axis=1)
    return Projection(
        catch=catch,
        year=first_year + years,
        b_over_bmsy=percentile_interval(status[-1]),
        p_above_bmsy=above,
        p_kobe_green=safe,
        p_collapse=lost,
        path=tuple(status[:, 0].tolist()),
    )


def msy_outside(fitted: Fitted) -> float:
    """The greatest steady catch from the fished area alone, which is at most the biomass there."""
    size = fitted.problem.layout.size
    best = fitted.best
    fished = np.linspace(0, 1, 2001)
    parameters = np.outer([math.exp(best[LOG_R]), best[SHAPE], best[MIGRATION]], np.ones_like(fished))
    low, high = fished, np.ones_like(fished)  # the reserve's steady density lies between
    for _ in range(40):
        reserve = (low + high) / 2
        grown = before_catch(np.array([fished, reserve]), parameters, size)
        low, high = np.where(grown[RESERVE] > reserve, (reserve, high), (low, reserve))
    gain = grown[FISHED] - fished
    return fitted.problem.unit * math.exp(best[LOG_K]) * (1 - size) * float(np.minimum(gain, fished).max())
