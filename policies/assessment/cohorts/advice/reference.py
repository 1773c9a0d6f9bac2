"""Reference points from a fitted stock, in the manner of ICES: a hockey stick, and a long simulation at each F."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy

from policies.assessment.cohorts.advice.outlook import HIGHEST_F, Outlook
from policies.assessment.cohorts.fit import Fit
from sdp.core.types import Floats

RISK = 0.05  # the highest long-run chance of a stock below the limit
LOW_SHARE = 0.2  # of the unfished biomass: the most that a limit is, where no fall in recruitment has been seen
HIGH_SHARE = 0.4  # the most that a breakpoint is
_LEAST_ERROR = 0.2  # of the log biomass, in the trigger
_GRID = np.linspace(0, HIGHEST_F, 5001)
_REPLICATES = 200
_SETTLING = 40  # years, and then as many are measured
_STEPS = 16  # values of F in each of two passes


class Recruitment(NamedTuple):
    """A hockey stick: the median is `plateau` above the `breakpoint`, and falls in proportion below it.

    The log's errors have that `sd`, and that `correlation` from one year to the next.
    """

    plateau: float
    breakpoint: float
    sd: float
    correlation: float
    seen: bool  # whether the data show the fall

    def median(self, ssb: Floats) -> Floats:
        """The recruits from that spawning biomass."""
        return self.plateau * np.minimum(ssb / self.breakpoint, 1)


@dataclass(frozen=True, kw_only=True)
class CohortReferencePoints:
    """Each F is a mean over the ages of `fbar`, and each biomass is that of both sexes at spawning time.

    Attributes:
        fmsy: The F of the highest long-run landings, or the lower F that keeps the risk of a stock below `blim` to 5%.
        f01: That at which the slope of landings per recruit is a tenth of its slope at 0.
        fspr: That which leaves the share `spr` of the unfished spawning biomass per recruit. None if no F does.
        spr: That share.
        blim: The biomass below which recruitment is taken to fall.
        btrigger: That below which the advised F is reduced: `blim`, plus a margin for the error of the assessment.
        fmsy_basis: "yield", "risk" or "given".
        blim_basis: "breakpoint", "lowest" (the lowest biomass seen), "unfished" (a fifth of that) or "given".
    """

    fmsy: float
    f01: float
    fspr: float | None
    spr: float
    blim: float
    btrigger: float
    fmsy_basis: Literal["yield", "risk", "given"]
    blim_basis: Literal["breakpoint", "lowest", "unfished", "given"]


def spawners_and_recruits(fit: Fit) -> tuple[Floats, Floats]:
    """Each year class that has been in the catch's years, with the biomass that spawned it."""
    data = fit.equations.data
    recruits = fit.series["recruits"][0][data.first_age : len(data.catch)]
    return fit.series["ssb"][0][: len(recruits)], recruits


def hockey_stick(ssb: Floats, recruits: Floats, unfished_per_recruit: float) -> Recruitment:
    """The least-squares curve on the log scale, if it beats a flat one by AIC with autocorrelation allowed for.

    Otherwise the curve is flat down to the lowest biomass seen, or to a fifth of the unfished one if that is lower.
    """
    breakpoints = np.geomspace(ssb.min(), ssb.max(), 200)
    logs = np.log(recruits) - np.log(np.minimum(ssb / breakpoints[:, None], 1))
    plateaus = np.exp(logs.mean(axis=1))
    variances = np.maximum(logs.var(axis=1), 1e-12)
    unfished = plateaus * np.exp(variances / 2) * unfished_per_recruit
    best = int(np.argmin(np.where(breakpoints <= HIGH_SHARE * unfished, variances, np.inf)))
    correlation = _autocorrelation(logs[best])
    independent = len(ssb) * (1 - correlation) / (1 + correlation)
    if independent * math.log(variances[0] / variances[best]) > 2:
        return Recruitment(float(plateaus[best]), float(breakpoints[best]), variances[best] ** 0.5, correlation, True)
    lowest = float(min(ssb.min(), LOW_SHARE * unfished[0]))
    return Recruitment(float(plateaus[0]), lowest, variances[0] ** 0.5, _autocorrelation(logs[0]), False)


def _autocorrelation(series: Floats) -> float:
    away = series - series.mean()
    return float(np.clip(away[1:] @ away[:-1] / max(away @ away, 1e-12), 0, 0.9))


def reference_points(fit: Fit, outlook: Outlook, seed: int) -> tuple[CohortReferencePoints, Recruitment]:
    """Those of `fit`, and the curve of recruitment behind them."""
    model = fit.equations.model
    numbers = outlook.per_recruit(_GRID)
    spawning = outlook.spawning(numbers, _GRID)
    slopes = np.diff(outlook.caught(numbers, _GRID) @ outlook.landed)
    ssb, recruits = spawners_and_recruits(fit)
    curve = hockey_stick(ssb, recruits, float(spawning[0]))
    blim_basis: Literal["breakpoint", "lowest", "unfished"] = "breakpoint"
    if not curve.seen:
        blim_basis = "lowest" if curve.breakpoint == ssb.min() else "unfished"
    blim = model.blim or curve.breakpoint
    error = max(float(fit.series["ssb"][1][-1]), _LEAST_ERROR)
    if model.fmsy is None:
        crash = _first_f(curve.plateau * math.exp(curve.sd**2 / 2) * spawning < curve.breakpoint) or HIGHEST_F
        fmsy, basis = _fmsy(outlook, curve, blim, fit.equations.data.first_age, crash, seed)
    points = CohortReferencePoints(
        fmsy=model.fmsy or fmsy,
        f01=_first_f(slopes < 0.1 * slopes[0]) or HIGHEST_F,
        fspr=_first_f(spawning < model.spr * spawning[0]),
        spr=model.spr,
        blim=blim,
        btrigger=model.btrigger or blim * math.exp(scipy.special.ndtri(1 - RISK) * error),
        fmsy_basis="given" if model.fmsy else basis,
        blim_basis="given" if model.blim else blim_basis,
    )
    return points, curve


def _first_f(reached: np.ndarray) -> float | None:
    return float(_GRID[np.argmax(reached)]) if reached.any() else None


def _fmsy(
    outlook: Outlook, curve: Recruitment, blim: float, lag: int, highest: float, seed: int
) -> tuple[float, Literal["yield", "risk"]]:
    """A coarse pass over F up to the `highest`, and a fine one about its best."""
    rates = np.linspace(0, highest, _STEPS)
    for _ in range(2):
        landings, risk = long_run(outlook, curve, rates, blim, lag, seed)
        best = int(np.argmax(np.where(risk <= RISK, landings, -1)))
        above = min(best + 1, _STEPS - 1)
        fmsy = float(rates[best])
        rates = np.linspace(rates[max(best - 1, 0)], rates[above], _STEPS)
    return fmsy, "risk" if risk[above] > RISK else "yield"


def long_run(
    outlook: Outlook, curve: Recruitment, rates: Floats, blim: float, lag: int, seed: int
) -> tuple[Floats, Floats]:
    """The mean landings, and the chance of a stock below `blim`, under each of the steady `rates` of F.

    Fish recruit `lag` years after they are spawned. Every rate meets the same draws.
    """
    fbar = rates[:, None]
    start = curve.plateau * outlook.per_recruit(fbar) * np.ones((_REPLICATES, 1))
    years = years_ahead(outlook, curve, start, [fbar] * 2 * _SETTLING, lag, np.random.default_rng(seed))
    landings = np.zeros(len(rates))
    risk = np.zeros(len(rates))
    for numbers, ssb in itertools.islice(years, _SETTLING, None):
        landings += (outlook.caught(numbers, fbar) @ outlook.landed).mean(axis=1)
        risk += (ssb < blim).mean(axis=1)
    return landings / _SETTLING, risk / _SETTLING


def years_ahead(
    outlook: Outlook, curve: Recruitment, numbers: Floats, fbars: Sequence[Any], lag: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """The ``numbers[..., replicate, age]`` and the spawning biomass after each year's mean F, with random recruits."""
    count = numbers.shape[-2]
    spawned = [outlook.spawning(numbers, fbars[0])] * max(lag, 1)
    error = rng.normal(0, curve.sd, count)
    for fbar in fbars:
        error = curve.correlation * error + rng.normal(0, curve.sd * (1 - curve.correlation**2) ** 0.5, count)
        numbers = outlook.aged(numbers, fbar, 0.0)
        parents = spawned[-lag] if lag else outlook.spawning(numbers, fbar)
        numbers[..., 0] = curve.median(parents) * np.exp(error)
        spawned.append(outlook.spawning(numbers, fbar))
        yield numbers, spawned[-1]
