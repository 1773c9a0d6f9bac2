"""What is reported of a production model's fit, with 95% intervals by bootstrap or by profile likelihood.

Real residuals are autocorrelated, since growth is noisy and the model is not. Both methods allow for that, as a
correlation from one year to the next; ignoring it would give intervals that are far too narrow.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from policies.assessment.fitting.intervals import TAILS
from policies.assessment.fitting.optimisers import Optimum
from policies.assessment.fitting.profiles import ProfilePoint, profile_end
from policies.assessment.production import search
from policies.assessment.production.kernel import COUNT, LOG_K, LOG_R, LOG_START, MIGRATION, SHAPE, densities, misfit
from policies.assessment.production.model import Problem
from policies.assessment.production.search import BY_DENSITY, BY_DEPLETION_AT_MSY, BY_RATE_AT_MSY, PULL, TARGET, YEAR
from policies.biology.production import depletion_at_msy
from sdp.core.types import Floats

_MOST_CORRELATION = 0.8
_EMPTIED = math.log(100)  # if next year's stock can fall so far with no cutoff, the last catch may have taken it all


class Fitted(NamedTuple):
    """A problem at its best fit."""

    problem: Problem
    best: Floats  # [parameter]
    deviance: float
    residual: Floats  # [observation]
    sd: Floats  # [observation]
    variance: Floats  # [group]
    correlation: float  # of the errors in successive years

    @classmethod
    def of(cls, problem: Problem, best: Optimum) -> "Fitted":
        """`problem` at the fit `best`."""
        residual, weight, variance = misfit(problem.layout, problem.catch[0], problem.logs, best.at)
        scaled = residual * np.sqrt(weight)
        follows = np.diff(problem.layout.year) == 1
        raw = 0.0
        if follows.sum() > 2 and np.abs(residual).max() > 1e-7:
            raw = float((scaled[1:] * scaled[:-1])[follows].mean() / (scaled**2).mean())
        # A fitted curve follows the runs of residuals, and takes about this much out of the residuals' correlation.
        correlation = raw + (1 + raw) * (1 - problem.spare / len(residual))
        correlation = min(max(correlation, 0.0), _MOST_CORRELATION)
        return cls(problem, best.at, best.value, residual, weight**-0.5, variance, correlation)

    @property
    def inflation(self) -> float:
        """How many observations are worth one independent one."""
        return (1 + self.correlation) / (1 - self.correlation)

    @property
    def freedom(self) -> float:
        """The degrees of freedom that are left in the residuals."""
        count = len(self.residual)
        spare = self.problem.spare
        return max(count - (count - spare) * math.sqrt(self.inflation), spare / 2)

    @property
    def cutoff(self) -> float:
        """The rise in deviance at the end of an interval: that of Student's t, and not of the normal."""
        t = float(scipy.special.stdtrit(self.freedom, TAILS[1]))
        return len(self.residual) * math.log1p(self.inflation * t**2 / self.freedom)

    def start_at(self, fit: Floats) -> Floats:
        """The usual starts, and one at `fit`."""
        return np.vstack([np.concatenate([fit[:COUNT], self.variance, [0.0]]), self.problem.starts()])

    def densities(self, fits: Floats) -> Floats:
        """``density[fit, year, region]``, up to the year after the last catch."""
        return densities(self.problem.layout, self.problem.catch[0], np.ascontiguousarray(fits))

    def whole(self, density: Floats) -> Floats:
        """The whole stock's density, from that by region."""
        return density @ np.array([1 - self.problem.layout.size, self.problem.layout.size])


class Quantity(NamedTuple):
    """`factor` times the exponential of what `tie` sums; or with no factor, the sum itself."""

    tie: Floats
    factor: float | None

    def of(self, fits: Floats, whole: Floats) -> Floats:
        """Its value in each of `fits`, whose stocks have the densities ``whole[fit, year]``."""
        logs = np.log([whole[:, int(self.tie[YEAR])], depletion_at_msy(fits[:, SHAPE]), 1 / (1 + fits[:, SHAPE])])
        return self.value(fits[:, :COUNT] @ self.tie[:COUNT] + self.tie[BY_DENSITY:YEAR] @ logs)

    def value(self, summed: Floats) -> Floats:
        """Its value where the tie has the given sum."""
        return summed if self.factor is None else self.factor * np.exp(summed)


def quantities(problem: Problem, last_catch: float) -> dict[str, Quantity]:
    """What is reported, by name. The status is that of the last year of catch, unless it is called next."""
    unit = problem.unit
    last = problem.catch.shape[1] - 1

    def quantity(factor: float | None, up: list[int], down: tuple[int, ...] = (), year: int = last) -> Quantity:
        tie = search.UNTIED.copy()
        tie[up] = 1
        tie[list(down)] = -1
        tie[YEAR] = year
        return Quantity(tie, factor)

    optional = {"initial_depletion": (1.0, LOG_START), "shape": (None, SHAPE), "migration": (None, MIGRATION)}
    return {
        "r": quantity(1.0, [LOG_R]),
        "K": quantity(unit, [LOG_K]),
        **{name: quantity(factor, [key]) for name, (factor, key) in optional.items() if key in problem.free},
        "msy": quantity(unit, [LOG_R, LOG_K, BY_DEPLETION_AT_MSY, BY_RATE_AT_MSY]),
        "b_msy": quantity(unit, [LOG_K, BY_DEPLETION_AT_MSY]),
        "f_msy": quantity(1.0, [LOG_R, BY_RATE_AT_MSY]),
        "b_over_bmsy": quantity(1.0, [BY_DENSITY], (BY_DEPLETION_AT_MSY,)),
        "f_over_fmsy": quantity(last_catch / unit, [], (LOG_R, LOG_K, BY_DENSITY, BY_RATE_AT_MSY)),
        "next_biomass": quantity(unit, [LOG_K, BY_DENSITY], year=last + 1),
        "next_b_over_bmsy": quantity(1.0, [BY_DENSITY], (BY_DEPLETION_AT_MSY,), year=last + 1),
    }


def bootstrap(fitted: Fitted, replicates: int, seed: int) -> Floats:
    """The converged fits to indices that are simulated from the best fit, each with a variance of its own."""
    rng = np.random.default_rng(seed)
    count = len(fitted.residual)
    gaps = np.diff(fitted.problem.layout.year)
    errors = rng.standard_normal((count, replicates))
    for one, gap in enumerate(gaps.tolist(), start=1):
        kept = fitted.correlation**gap if gap > 0 else 0.0
        errors[one] = kept * errors[one - 1] + math.sqrt(1 - kept**2) * errors[one]
    errors *= np.sqrt(count / rng.chisquare(fitted.freedom, replicates))
    logs = fitted.problem.logs - fitted.residual + errors.T * fitted.sd
    fits = fitted.problem.refit(logs, fitted.start_at(fitted.best), threads=True)
    return fits[fits[:, search.CONVERGED] == 1, :COUNT]


def profile(fitted: Fitted, quantity: Quantity) -> tuple[float, float]:
    """The least and the greatest value of `quantity` whose best fit is within the cutoff of the best of all."""
    best = fitted.best[None]
    centre = float(Quantity(quantity.tie, None).of(best, fitted.whole(fitted.densities(best)))[0])
    ends = quantity.value(np.array([_end(fitted, quantity.tie, centre, side) for side in (-1, 1)]))
    return float(ends[0]), float(ends[1])


def _end(fitted: Fitted, tie: Floats, centre: float, side: int) -> float:
    """The end of the interval on one `side`, on the scale of the tie."""
    tie = tie.copy()
    start = fitted.best
    cutoff = fitted.cutoff

    def refit(distance: float) -> ProfilePoint:
        nonlocal start
        tie[TARGET] = centre + side * distance
        tie[PULL] = 30 * cutoff / min(distance, 1.0) ** 2
        fit = fitted.problem.fit(fitted.start_at(start), tie)
        rise = fit[search.DEVIANCE] - tie[PULL] * (fit[search.QUANTITY] - tie[TARGET]) ** 2 - fitted.deviance
        if rise <= cutoff:
            start = fit
        return ProfilePoint(side * (fit[search.QUANTITY] - centre), math.sqrt(max(rise, 0.0)))

    distance, closed = profile_end(refit, math.sqrt(cutoff))
    emptied = side * tie[BY_DENSITY] < 0 and tie[YEAR] == fitted.problem.catch.shape[1] and distance > _EMPTIED
    return -math.inf if emptied and not closed else centre + side * distance
