"""The assessed stock as a set of possible truths to test rules on, and the time that it needs to rebuild."""

import math
from typing import NamedTuple

import numpy as np

from policies.assessment.cohorts.advice import reference
from policies.assessment.cohorts.advice.forecast import InterimStock
from policies.assessment.cohorts.advice.outlook import Outlook, outlook_of
from policies.assessment.cohorts.advice.reference import RISK, CohortReferencePoints, Recruitment
from policies.assessment.cohorts.fit import Fit
from sdp.core.types import Floats

COUNT = 500
_BLOCK = 5  # years that are resampled together, to keep recruitment's runs
_HORIZON = 60  # years
_SHARES = (0.5, 0.25, 0.0)  # of F_MSY, at which the stock may rebuild


class Futures(NamedTuple):
    """A stock whose spawners are counted at the start of the year, and a draw of it for each replicate.

    Attributes:
        outlook: Its biology. Maturity holds the survival to spawning time, at today's F.
        year: The interim year, which is that of the numbers.
        numbers: ``numbers[draw, age]``.
        curve: The recruitment that was fitted.
        curves: That of each draw.
        effort: Today's mean F.
        rebuilding: The years after the first for which the limit on risk cannot yet hold.
        low_depletion: The limit biomass as a share of the unfished one.
        risk: A limit on the yearly risk that can be met from then on.
    """

    outlook: Outlook
    year: int
    numbers: Floats
    curve: Recruitment
    curves: list[Recruitment]
    effort: float
    rebuilding: int
    low_depletion: float
    risk: float


def unfished(outlook: Outlook, curve: Recruitment) -> tuple[float, float]:
    """The mean recruits and the spawning biomass with no fishing."""
    recruits = curve.plateau * math.exp(curve.sd**2 / 2)
    return recruits, recruits * float(outlook.spawning(outlook.per_recruit(0.0), 0.0))


def futures_of(fit: Fit, curve: Recruitment, points: CohortReferencePoints, today: float, seed: int) -> Futures:
    """Those of a `fit` with that `curve` of recruitment, whose mean F is `today` in the interim year.

    The time to rebuild is that which the risk takes to fall to half of its limit for good, at half of F_MSY, or at
    less if that is not enough.
    """
    data = fit.equations.data
    timed = outlook_of(fit)
    draws = InterimStock(fit, timed, seed, COUNT)
    maturity = timed.spawning(np.eye(len(timed.maturity)), today) / np.maximum(timed.stock_weight, 1e-300)
    at_start = np.zeros_like(maturity)
    outlook = timed._replace(
        maturity=np.where(data.ages > 0, maturity, 0.0),
        f_before_spawning=at_start,
        m_before_spawning=at_start,
        plus_group=True,
    )
    rng = np.random.default_rng(seed)
    curves = _resampled(*reference.spawners_and_recruits(fit), outlook, rng)
    low = min(points.blim / unfished(outlook, curve)[1], 1.0)
    futures = Futures(outlook, draws.year, draws.numbers, curve, curves, today, 0, low, RISK)
    for share in _SHARES:
        risks = _risks(futures, share * points.fmsy, data.first_age, rng)
        worst_from = np.maximum.accumulate(risks[::-1])[::-1][: _HORIZON // 2]
        if worst_from[-1] <= RISK / 2:
            return futures._replace(rebuilding=int(np.argmax(worst_from <= RISK / 2)))
    return futures._replace(rebuilding=len(worst_from), risk=min(math.ceil(20 * worst_from[-1] + 1) / 20, 1))


def _resampled(ssb: Floats, recruits: Floats, outlook: Outlook, rng: np.random.Generator) -> list[Recruitment]:
    """The curve refitted to blocks of years that are drawn with replacement."""
    per_recruit = float(outlook.spawning(outlook.per_recruit(0.0), 0.0))
    starts = rng.integers(len(ssb), size=(COUNT, math.ceil(len(ssb) / _BLOCK), 1))
    years = (starts + np.arange(_BLOCK)).reshape(COUNT, -1)[:, : len(ssb)] % len(ssb)
    return [reference.hockey_stick(ssb[own], recruits[own], per_recruit) for own in years]


def _risks(futures: Futures, effort: float, lag: int, rng: np.random.Generator) -> Floats:
    """The chance of a low stock in each year from the second, under that `effort` from then on."""
    outlook = futures.outlook
    curves = Recruitment(*np.array(futures.curves).T)
    limits = futures.low_depletion * np.array([unfished(outlook, one)[1] for one in futures.curves])
    fbars = [futures.effort] + [effort] * (_HORIZON - 1)
    years = reference.years_ahead(outlook, curves, futures.numbers, fbars, lag, rng)
    return np.array([(ssb < limits).mean() for _, ssb in years])
