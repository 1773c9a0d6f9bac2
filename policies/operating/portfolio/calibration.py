"""Calibrating a portfolio model: roots, on one fixed set of draws, for its noise, survival scalar and steepness."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from policies.biology.per_recruit import numbers_per_recruit, spawning_per_recruit
from policies.operating.portfolio.kernel import RECRUITS, SPAWNING
from policies.operating.portfolio.model import PortfolioModel, stated_noise
from policies.operating.portfolio.stock import BURN_IN, MEASURED, Stock, between_years
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.results import Result
from sdp.core.types import Floats

MOST_FISHING = 20.0
_MET = 1e-3  # how near to its target a root must come
_REPLICATES = 128
_ROUNDS = 30
_PRECISION = 1e-6
_SETTLED = 1e-4
_LOW = 0.2


@dataclass(frozen=True)
class Calibration(Result):
    """A portfolio model's calibrated numbers, and what they give on the calibration's draws.

    Attributes:
        noise: The `environment_sd`, or the mean `starvation_days`.
        scalar: The factor on the survival of eggs.
        input_steepness: That of the Beverton-Holt curve.
        recruitment_cv: Of the unfished stock, between years.
        mean_recruitment: Of the same, over R0.
        realised_steepness: The mean recruitment over R0 where the mean spawning biomass is a fifth of the unfished
            one, or None if no steady fishing leaves that.

    Example:
        >>> calibration = sq.calibrate(sq.SpawningSiteModel(sites=1, environment_sd=0.3))
        >>> round(calibration.recruitment_cv, 2)
        0.31
    """

    noise: float
    scalar: float
    input_steepness: float
    recruitment_cv: float
    mean_recruitment: float
    realised_steepness: float | None


def unreserved(model: PortfolioModel) -> PortfolioModel:
    """`model` without anything that has no bearing on its calibration."""
    model = replace(model, unreported=0.0, max_f=None, changes=(), draws=None)
    return replace(
        model, reserve_size=0.0, larval_mixing=0.0, implementation_sd=0.0, initial_biomass=1.0, initial_depletion=None
    )


def calibrate(model: PortfolioModel) -> Calibration:
    """The numbers that meet the targets of `model`. A target that cannot be reached is refused.

    Example:
        >>> round(sq.calibrate(sq.SpawningSiteModel(sites=1, recruitment_cv=0.5)).noise, 2)
        0.48
    """
    if not isinstance(model, PortfolioModel):
        raise InputError("model", "must be a SpawningSiteModel or an OffspringSizeModel.")
    return _calibrated(unreserved(model))


def meets_targets(model: PortfolioModel) -> bool:
    """Whether the calibration's roots give the CV and the mean of recruitment that they were sought for."""
    found = calibrate(model)
    cv_is_met = not _seeks_noise(model) or abs(found.recruitment_cv - model.recruitment_cv) <= _MET
    mean_is_met = not model.keep_mean or abs(found.mean_recruitment - 1) <= _MET
    return cv_is_met and mean_is_met


def _seeks_noise(model: PortfolioModel) -> bool:
    return stated_noise(model) is None and model.recruitment_cv > 0


def stock_of(model: PortfolioModel) -> Stock:
    """`model` with its calibration."""
    found = calibrate(model)
    return Stock(model, found.noise, found.scalar, found.input_steepness)


@functools.lru_cache(maxsize=4)
def _normals(streams: int) -> Floats:
    """Each year of each stream spans all the quantiles, which takes most of the sampling error out of a mean."""
    count = _REPLICATES * MEASURED
    quantiles = scipy.special.ndtri((np.arange(count) + 0.5) / count).reshape(_REPLICATES, MEASURED)
    rng = np.random.default_rng(0)
    strata = rng.permuted(np.tile(quantiles, (streams, 2, 1, 1)), axis=3).swapaxes(2, 3)
    return rng.permuted(strata.reshape(streams, BURN_IN + MEASURED, _REPLICATES), axis=2)


@functools.lru_cache(maxsize=2)
def _deviations(model: PortfolioModel, noise: float) -> Floats:
    return model.recruitment_deviations(noise, _normals(model.draws_a_year))


def steady(stock: Stock, fishing: float, recruits: float | None = None) -> Floats:
    """The ``totals[row, year, fishery]`` of `stock` on the calibration's draws."""
    return stock.runs(stock.start(np.array([fishing]), recruits), _deviations(stock.model, stock.noise))[0]


def fishing_for(stock: Stock, depletion: float) -> float | None:
    """The steady fishing mortality that leaves that mean `depletion`, if any does."""

    def shortfall(log: float) -> float:
        return depletion - float(steady(stock, math.exp(log))[SPAWNING].mean())

    found = _root(shortfall, math.log(stock.model.natural_mortality), 0.7, math.log(1e-6), math.log(MOST_FISHING))
    return None if found is None else math.exp(found)


@functools.lru_cache(maxsize=256)
def _calibrated(model: PortfolioModel) -> Calibration:
    searching = _seeks_noise(model)
    noise = model.noise_guess() if searching else stated_noise(model) or 0.0
    stock = _with_target_mean(Stock(model, noise, 1.0, model.steepness))
    for _ in range(_ROUNDS):
        last = stock
        if model.keep_steepness and (not searching or stock.noise != model.noise_guess()):
            stock = _with_realised_steepness(stock)
        if searching:
            stock = _with_target_cv(stock)
        if np.allclose((stock.noise, stock.steepness), (last.noise, last.steepness), rtol=_SETTLED, atol=0):
            break
    else:
        raise NotConvergedError("The calibration did not settle. Give the noise, or set keep_steepness = false.")
    recruits = steady(stock, 0.0, 1.0)[RECRUITS]
    fishing = fishing_for(stock, _LOW)
    realised = None if fishing is None else _LOW * spawning_per_recruit(model) / spawning_per_recruit(model, fishing)
    cv = float(between_years(recruits).mean())
    return Calibration(stock.noise, stock.scalar, stock.steepness, cv, float(recruits.mean()), realised)


class _OutOfReachError(InputError):
    """A mean that no scalar gives. A search for something else may have strayed there."""


def _with_target_mean(stock: Stock) -> Stock:
    """`stock` with the scalar that keeps its mean recruitment."""
    model = stock.model
    if not model.keep_mean:
        return stock

    def excess(log: float) -> float:
        return float(steady(replace(stock, scalar=math.exp(log)), 0.0, 1.0)[RECRUITS].mean()) - 1

    eggs = stock.biology.eggs * numbers_per_recruit(model)
    guess = -math.log(eggs @ stock.mean_deviations)
    found = _root(excess, guess, 0.05, guess - 5, guess + 40, growth=3)
    if found is None:
        problem = "cannot be met: no survival scalar keeps the mean recruitment at R0 with so much noise before density"
        raise _OutOfReachError(
            "keep_mean", f"{problem} dependence. Lower the noise or the steepness, or set it to false."
        )
    return replace(stock, scalar=math.exp(found))


def _with_target_cv(stock: Stock) -> Stock:
    """`stock` with the least noise that gives its CV of recruitment."""
    model = stock.model
    reached = list[float]()

    def excess(log: float) -> float:
        recruits = steady(_with_target_mean(replace(stock, noise=math.exp(log))), 0.0, 1.0)[RECRUITS]
        reached.append(float(between_years(recruits).mean()))
        return reached[-1] - model.recruitment_cv

    try:
        found = _root(excess, math.log(stock.noise), 0.2, math.log(1e-6), math.log(model.most_noise))
    except _OutOfReachError:
        found = None
    if found is None:
        why = "Density dependence after the noise damps it. " if model.order == "noise_first" else ""
        problem = f"of {model.recruitment_cv:g} cannot be reached: any {model.noise_key} gives from {min(reached):.2g}"
        raise InputError(
            "recruitment_cv", f"{problem} to {max(reached):.2g}. {why}Change it, or give {model.noise_key}."
        )
    return _with_target_mean(replace(stock, noise=math.exp(found)))


def _with_realised_steepness(stock: Stock) -> Stock:
    """`stock` with the input steepness that realises its own.

    Mean biomass is mean recruitment times the biomass per recruit, so the rate that must leave a fifth is known.
    """
    model = stock.model
    wanted = stock.model.steepness
    share = _LOW / wanted * spawning_per_recruit(model)
    if spawning_per_recruit(model, MOST_FISHING) > share:
        raise InputError(
            "keep_steepness", "cannot be met: fish spawn so young that no fishing leaves a fifth of the stock."
        )
    fishing = scipy.optimize.brentq(lambda rate: spawning_per_recruit(model, rate) - share, 0, MOST_FISHING)

    def excess(steepness: float) -> float:
        try:
            tried = _with_target_mean(replace(stock, steepness=steepness))
        except _OutOfReachError:
            return 1.0
        return float(steady(tried, fishing, wanted)[RECRUITS].mean()) - wanted

    found = _root(excess, stock.steepness, 0.03, 0.2001, 1.0, growth=2)
    if found is None or abs(excess(found)) > _MET:
        problem = f"of {wanted:g} cannot be realised: fishing takes the mothers whose offspring last, and no input"
        raise InputError("steepness", f"{problem} makes up for that. Lower it, or set keep_steepness = false.")
    return _with_target_mean(replace(stock, steepness=found))


def _root(
    rising: Callable[[float], float], guess: float, stride: float, low: float, high: float, growth: float = 1
) -> float | None:
    """The root of `rising` that is next to `guess`, if there is one from `low` to `high`."""
    rising = functools.cache(rising)
    near = guess
    side = 1 if rising(guess) < 0 else -1
    while abs(rising(near)) > 1e-12:
        far = min(max(near + side * stride, low), high)
        stride *= growth
        if far == near:
            return None
        if side * rising(far) >= 0:
            return float(scipy.optimize.brentq(rising, near, far, xtol=_PRECISION))
        near = far
    return near
