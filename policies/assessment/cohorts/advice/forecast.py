"""The short forecast, and the table of catch options that ends in the advice."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from policies.assessment.cohorts.advice.outlook import HIGHEST_F, Outlook, recent_years
from policies.assessment.cohorts.advice.reference import CohortReferencePoints
from policies.assessment.cohorts.fit import Fit
from policies.assessment.cohorts.likelihood.equations import NONE
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.intervals import median_interval
from sdp.core.errors import InputError
from sdp.core.types import Floats

DRAWS = 2000
RECRUITMENT_YEARS = 10  # the last so many year classes are resampled
CHANGE = 0.2  # of the last catch, either way


class CatchOption(NamedTuple):
    """A `catch` in the year of advice, and what it leads to.

    Attributes:
        name: What sets it.
        catch: Its weight, discards included.
        landings: The part that is landed.
        fleets: The part that each fleet takes, if there are several.
        fbar: The median of the mean F that it takes.
        ssb: The spawning biomass in the year after, if F stays the same.
        risk: The probability that this is below the limit.
    """

    name: str
    catch: float
    landings: float
    fleets: dict[str, float]
    fbar: float
    ssb: Estimate
    risk: float


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The years from the assessment's last to that of the advice.

    Attributes:
        year: The year of the advice. The one before is the interim year, in which the assessment is made.
        last_catch: The last reported catch.
        last_catch_year: Its year.
        interim_catch: The median catch in the interim year.
        interim_fbar: Its mean F.
        ssb: The spawning biomass in the year of advice, if F stays as in the interim year.
        options: The catch options. The first is the advice.
        basis: What set the advice: "fmsy", "below_trigger", "below_limit" or "no_catch".
    """

    year: int
    last_catch: float
    last_catch_year: int
    interim_catch: float
    interim_fbar: float
    ssb: Estimate
    options: tuple[CatchOption, ...]
    basis: str


class InterimStock:
    """The stock in the interim year, drawn with the errors of its estimate, its recruits and its survival."""

    def __init__(self, fit: Fit, outlook: Outlook, seed: int, count: int = DRAWS) -> None:
        self._rng = np.random.default_rng(seed)
        data = fit.equations.data
        rows = fit.equations.rows
        self._recruits = fit.series["recruits"][0][: len(data.catch)][-RECRUITMENT_YEARS:]
        self._survival_sd = np.exp(fit.parameters[rows.sd[(rows.source == NONE) & (rows.age > 0)][0]])
        states = self._rng.multivariate_normal(fit.states[-1], fit.state_covariance[-1], count, method="eigh")
        self.numbers = np.exp(states[:, : len(data.ages)])
        fishing = fit.equations.fished[-1] * np.exp(states[:, fit.equations.f_state])
        fbar = fishing[:, fit.fbar_ages].mean(axis=1)
        if data.last_year > data.last_catch_year:
            if data.last_catch_year in fit.equations.model.closed_years:
                fbar *= 0
        else:
            own = outlook._replace(selectivity=fishing, natural_mortality=data.natural_mortality[-1])
            self.numbers = self.renewed(own.aged(self.numbers, 1.0, 0.0), self.deviates())
        self.year = max(data.last_year, data.last_catch_year + 1)
        self.fbar = fbar

    def deviates(self) -> Floats:
        """One year's recruits, and the factors on the survivors of each older age."""
        deviates = self._rng.lognormal(0, self._survival_sd, self.numbers.shape)
        deviates[:, 0] = self._rng.choice(self._recruits, len(deviates))
        return deviates

    @staticmethod
    def renewed(survivors: Floats, deviates: Floats) -> Floats:
        """The numbers that the `survivors` come to with those `deviates`."""
        return np.hstack([deviates[:, :1], survivors[:, 1:] * deviates[:, 1:]])


def forecast(fit: Fit, outlook: Outlook, points: CohortReferencePoints, seed: int) -> Forecast:
    """The advice follows the MSY rule of ICES.

    F is F_MSY, reduced in proportion if the stock is below the trigger. If that would leave the median stock below
    the limit a year later, the catch is the one that reaches the limit, or none. Each option is a fixed catch, as a
    quota is, so its F is higher in the draws with fewer fish.
    """
    draws = InterimStock(fit, outlook, seed)
    stated = fit.equations.model.interim_catch
    interim = draws.fbar if stated is None else outlook.fbar_for(draws.numbers, stated)
    today = float(np.median(interim))
    if stated is not None and today > 0.99 * HIGHEST_F:
        raise InputError("interim_catch", "is more than the stock can give. Check its unit.")
    numbers = draws.renewed(outlook.aged(draws.numbers, interim, 0.0), draws.deviates())
    deviates = draws.deviates()
    recent = recent_years(fit)
    fleets = {name: shares[recent].mean(axis=0) for name, shares in fit.equations.data.fleets.items()}

    def catch_at(fbar: float) -> float:
        return float(np.median(outlook.caught(numbers, fbar).sum(axis=1)))

    def option(name: str, catch: float) -> CatchOption:
        fbar = outlook.fbar_for(numbers, catch)
        after = outlook.spawning(draws.renewed(outlook.aged(numbers, fbar, 0.0), deviates), fbar)
        by_age = outlook.caught(numbers, fbar).mean(axis=0)
        by_age *= catch / max(by_age.sum(), 1e-300)
        parts = {fleet: float(by_age @ shares) for fleet, shares in fleets.items()}
        risk = float((after < points.blim).mean())
        landings = float(by_age @ outlook.landed)
        return CatchOption(name, catch, landings, parts, float(np.median(fbar)), median_interval(after), risk)

    ssb = median_interval(outlook.spawning(numbers, interim))
    basis = "fmsy" if ssb.value >= points.btrigger else "below_trigger"
    advice = option("Advice", catch_at(points.fmsy * min(ssb.value / points.btrigger, 1)))
    none = option("No catch", 0.0)
    if none.ssb.value <= points.blim or not advice.catch:
        basis = "no_catch"
        advice = none._replace(name="Advice")
    elif advice.ssb.value < points.blim:
        basis = "below_limit"
        enough = scipy.optimize.brentq(
            lambda catch: option("", catch).ssb.value - points.blim, 0, advice.catch, rtol=1e-4
        )
        advice = option("Advice", enough)
    last = float(reported_catch(fit)[recent[-1]])
    options = (
        advice,
        option("F_MSY", catch_at(points.fmsy)),
        option("Today's F", catch_at(float(np.median(draws.fbar)))),
        none,
        option(f"Last catch less {CHANGE:.0%}", (1 - CHANGE) * last),
        option("Last catch", last),
        option(f"Last catch plus {CHANGE:.0%}", (1 + CHANGE) * last),
    )
    return Forecast(
        year=draws.year + 1,
        last_catch=last,
        last_catch_year=fit.equations.data.first_year + int(recent[-1]),
        interim_catch=float(np.median(outlook.caught(draws.numbers, interim).sum(axis=1))),
        interim_fbar=today,
        ssb=ssb,
        options=options,
        basis=basis,
    )


def reported_catch(fit: Fit) -> Floats:
    """The weight of each year's catch, with the fitted numbers in any missing cell. It is NaN for a year with none."""
    data = fit.equations.data
    years = len(data.catch)
    total = fit.fishing + data.natural_mortality
    expected = (fit.numbers * fit.fishing / total * -np.expm1(-total))[:years]
    weight = (np.where(np.isnan(data.catch), expected, data.catch) * data.catch_weight[:years]).sum(axis=1)
    known = (data.catch > 0).any(axis=1) | np.isin(data.years[:years], fit.equations.model.closed_years)
    return np.append(np.where(known, weight, np.nan), np.full(len(data.years) - years, np.nan))
