"""What production models project: the stock under a steady catch, and the most that a reserve leaves to take."""

import math
from dataclasses import dataclass, field

import numpy as np

from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.intervals import percentile_interval
from policies.assessment.production.intervals import Fitted
from policies.assessment.production.kernel import LOG_K, LOG_R, MIGRATION, SHAPE
from policies.biology.production import FISHED, RESERVE, before_catch, depletion_at_msy, harvest_rate_at_msy
from sdp.core.types import Floats


@dataclass(frozen=True, kw_only=True)
class Projection:
    """The stock under one steady `catch`, taken outside any reserve. Probabilities are shares of the bootstrap's fits.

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


def project(fitted: Fitted, fits: Floats, now: Floats, catch: float, first_year: int, years: int) -> Projection:
    """Take `catch` for so many `years` from ``now[fit, region]``. The best of `fits` comes first."""
    size = fitted.problem.layout.size
    capacity = fitted.problem.unit * np.exp(fits[:, LOG_K])
    r = np.exp(fits[:, LOG_R])
    shape = fits[:, SHAPE]
    migration = fits[:, MIGRATION]
    density = now.T.copy()
    emptied = np.zeros(len(fits), dtype=bool)
    wholes = [fitted.whole(now)]
    for _ in range(years):
        density = before_catch(density, np.array([r, shape, migration]), size)
        density[FISHED] = np.maximum(density[FISHED] - catch / ((1 - size) * capacity), 0.0)
        emptied |= density[FISHED] == 0
        wholes.append(fitted.whole(density.T))
    status = np.array(wholes) / depletion_at_msy(shape)
    green = (status[-1] >= 1) & (catch <= harvest_rate_at_msy(r, shape) * capacity * wholes[-1])
    above, safe, lost = (float(one[1:].mean()) if len(fits) > 1 else None for one in (status[-1] >= 1, green, emptied))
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
