"""What follows from a policy, and from two plainer courses, on the same simulated futures."""

from typing import NamedTuple

import numpy as np

from sdp.beliefs import Futures
from sdp.core.types import Floats
from sdp.model.fishery import Fishery
from sdp.model.levels import msy_points
from sdp.simulation.risk import yearly_risk
from sdp.simulation.trial import Trial

ADVISED, AT_FMSY, LAST_CATCH = "advice", "f_msy", "last_catch"
_QUANTILES = [0.1, 0.5, 0.9]


class Course(NamedTuple):
    """A way of setting quotas, and what it met in simulation. Paths begin with the year of the quota.

    Attributes:
        quota: This year's.
        mean_catch: The mean yearly catch, up to the last year that the limit on risk covers.
        risk: The highest yearly chance of a low stock, in the years that the limit covers.
        early_risk: The highest from next year until then, or None if the limit holds at once.
        collapse: The chance that the stock has been under 1% of K by the last of those years.
        risk_by_year: The chance of a low stock.
        b_over_bmsy: The stock's 10th, 50th and 90th percentiles, by those and year.
        catch: The same for the catch.
    """

    quota: float
    mean_catch: float
    risk: float
    early_risk: float | None
    collapse: float
    risk_by_year: Floats
    b_over_bmsy: Floats
    catch: Floats


def courses_in(futures: Futures, fishery: Fishery) -> dict[str, Course]:
    """The policy's own; F_MSY times the estimated stock, with no other limit; and the last catch for good."""
    trials = {ADVISED: futures.own, AT_FMSY: futures.at_fmsy, LAST_CATCH: futures.steady}
    return {name: _course(fishery, trial, *futures.risk_years) for name, trial in trials.items() if trial}


def _course(fishery: Fishery, trial: Trial, first: int, last: int) -> Course:
    sample = trial.sample
    msy = msy_points(fishery)
    grows_first = fishery.catch_timing == "after_growth"
    at_msy = msy.stock if grows_first else msy.stock - msy.catch
    stock = trial.stock if grows_first else trial.stock - trial.catch  # for broods, B is the spawners
    return Course(
        quota=float(trial.quota[0, 0]),
        mean_catch=float(trial.catch[:last].mean(axis=0) @ sample.shares),
        risk=yearly_risk(trial, (first, last)),
        early_risk=yearly_risk(trial, (1, first - 1)) if first > 1 else None,
        collapse=float(trial.collapsed[last]),
        risk_by_year=trial.low[: len(stock)],
        b_over_bmsy=np.array(sample.quantiles(stock / at_msy[sample.truths], _QUANTILES)),
        catch=np.array(sample.quantiles(trial.catch, _QUANTILES)),
    )
