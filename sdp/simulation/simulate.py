"""What a policy brings in simulated fisheries: yield, risk, and the time that it takes to learn."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent
from sdp.management.exact_manager import ExactManager
from sdp.management.growth_fisheries import Draws, GrowthFisheries
from sdp.management.loop import manage
from sdp.model.noise import LARGEST_SD
from sdp.quota.policy import Policy
from sdp.reserve.plan import ReservePlan, closure_of, policy_of

if TYPE_CHECKING:
    import pandas

KNOWN = 0.95  # the weight at which a model counts as known
LOW_STOCK = 0.2  # of the true carrying capacity
_TAIL = 1e-3  # a run goes on until so little of the value is left
_LONGEST_RUN = 2000  # years
_MOST_RECORDS = 5 * 10**7


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation(Result):
    """The simulated results of one policy under one true model.

    Attributes:
        truth: The name of the true model.
        value: The mean discounted catch, or profit, over the fishery's whole horizon.
        value_se: Its standard error.
        mean_catch: The mean yearly catch over the recorded years.
        low_stock: The level below which a stock, before the catch, counts as low.
        risk: The chance of a low stock in any recorded year after the first.
        share_known: The chance that the true model's weight reaches 0.95 within the recorded years.
        years_until_known: The median number of years that takes, or None if fewer than half get there.
        share_misled: The chance that a wrong model has such a weight in the last recorded year.
        stock: The stock before the catch, by year and replicate.
        catch: The catch, likewise.
        weight: The true model's weight, likewise.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> result = sq.simulate(sq.solve(fishery), "Ricker", years=10, replicates=200)
        >>> result.stock.shape, result.years_until_known
        ((10, 200), 6)
    """

    truth: str
    value: float
    value_se: float
    mean_catch: float
    low_stock: float
    risk: float
    share_known: float
    years_until_known: int | None
    share_misled: float
    stock: Floats = field(repr=False)
    catch: Floats = field(repr=False)
    weight: Floats = field(repr=False)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year and replicate."""
        import pandas

        year, replicate = np.indices(self.stock.shape).reshape(2, -1) + 1
        paths = {"stock": self.stock.ravel(), "catch": self.catch.ravel(), "weight": self.weight.ravel()}
        return pandas.DataFrame({"year": year, "replicate": replicate, **paths})


def simulate(
    policy: Policy | ReservePlan,
    truth: str,
    *,
    years: int = 30,
    replicates: int = 2000,
    observation_sd: float = 0.0,
    low_stock: float | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> Simulation:
    """Play `policy` from today's stock and weights, while the model named `truth` is true.

    Args:
        policy: A policy, or a plan with a reserve.
        truth: The name of one of the fishery's models.
        years: How many years to record, at most the horizon. The value always covers the whole horizon.
        replicates: How many fisheries to simulate.
        observation_sd: The SD of a lognormal error in each year's stock estimate. The manager takes the
            estimate for the truth, both to set the quota and to update the weights.
        low_stock: The level of a low stock. The default is 20% of the true model's K.
        seed: The seed of the random draws.
        progress: Called with the task, the steps done and their number.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> result = sq.simulate(sq.solve(fishery), "Schaefer", replicates=200)
        >>> round(result.mean_catch, -1), result.risk
        (100.0, 0.0)
    """
    fishery = policy_of(policy).fishery
    true_model = fishery.model_index("truth", truth)
    discount = fishery.discount
    low_stock = LOW_STOCK * fishery.models[true_model].K if low_stock is None else low_stock
    _check(years, replicates, observation_sd, seed)
    fishery.check_stock("low_stock", low_stock)
    years = min(years, fishery.horizon or years)
    run = fishery.horizon or max(years, min(math.ceil(math.log(_TAIL) / math.log(discount)), _LONGEST_RUN))
    if isinstance(policy, ReservePlan):
        run = max(run, (policy.years or 0) + 2)

    stock, catch, weight = np.empty((3, years, replicates))
    value = np.zeros(replicates)
    misled = np.zeros(replicates, dtype=bool)
    manager, fisheries = _started(policy, true_model, replicates, seed, observation_sd)
    for done, year in enumerate(manage(manager, fisheries, run)):
        progress(f"Simulating {truth}", done, run)
        value += discount**done * fisheries.earned
        if done < years:
            stock[done] = year.exploitable
            catch[done] = year.catch
            weight[done] = manager.weights[:, true_model]
            misled = (manager.weights.max(axis=1) >= KNOWN) & (weight[done] < KNOWN)
    if fishery.horizon is None:  # the last year stands for all that follow
        value += discount**run / (1 - discount) * fisheries.earned
    else:
        kept = np.minimum(fisheries.stock, fishery.floor)
        value += discount**run * (fishery.worth(fisheries.stock) - fishery.worth(kept))

    known_by_year = np.maximum.accumulate(weight >= KNOWN).mean(axis=1)
    return Simulation(
        truth=truth,
        value=float(value.mean()),
        value_se=float(value.std(ddof=1) / math.sqrt(replicates)),
        mean_catch=float(catch.mean()),
        low_stock=float(low_stock),
        risk=float((stock[1:] < low_stock).any(axis=0).mean()),
        share_known=float(known_by_year[-1]),
        years_until_known=int(np.argmax(known_by_year >= 0.5)) if known_by_year[-1] >= 0.5 else None,
        share_misled=float(misled.mean()),
        stock=stock,
        catch=catch,
        weight=weight,
    )


def _started(
    plan: Policy | ReservePlan, truth: int, replicates: int, seed: int, observation_sd: float = 0.0
) -> tuple[ExactManager, GrowthFisheries]:
    """The manager and the fisheries in year 1. Plans that share a seed meet the same noise."""
    draws = Draws.seeded(seed, replicates)
    fisheries = GrowthFisheries(
        policy_of(plan).fishery, truth, replicates, draws, closure=closure_of(plan), observation_sd=observation_sd
    )
    survey, inside = fisheries.estimates()
    if isinstance(plan, ReservePlan):
        manager = plan.start(replicates, survey=survey, inside=inside)
    else:
        manager = plan.start(replicates, survey=survey)
    assert isinstance(manager, ExactManager)
    return manager, fisheries


def _check(years: int, replicates: int, observation_sd: float, seed: int) -> None:
    check_count("years", years, 2, _LONGEST_RUN)
    check_count("replicates", replicates, 2, 10**6)
    check_count("seed", seed, 0, 2**63 - 1)
    check_number("observation_sd", observation_sd, at_least=0, at_most=LARGEST_SD, hint="Write 20% as 0.2.")
    if years * replicates > _MOST_RECORDS:
        raise InputError("replicates", f"times years may be at most {_MOST_RECORDS:,}. Ask for fewer of either.")
