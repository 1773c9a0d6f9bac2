"""What a policy brings in simulated fisheries: yield, risk, and the time that it takes to learn."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.reserve.plan import BeliefReservePlan, plan_tables_of
from sdp.core.errors import InputError, check_count, check_number
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent
from sdp.exact.manager import ExactManager
from sdp.exact.reserve.plan import ReservePlan, closure_of, policy_of
from sdp.management.growth_fisheries import Draws, GrowthFisheries
from sdp.management.loop import manage
from sdp.model.noise import LARGEST_SD
from sdp.solvers import AnyPolicy, base_policy

if TYPE_CHECKING:
    import pandas

KNOWN = 0.95  # the weight at which a model counts as known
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
        estimate: The manager's estimate of the stock, likewise.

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
    estimate: Floats | None = field(repr=False, default=None)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year and replicate."""
        import pandas

        year, replicate = np.indices(self.stock.shape).reshape(2, -1) + 1
        paths = {"stock": self.stock.ravel(), "catch": self.catch.ravel(), "weight": self.weight.ravel()}
        return pandas.DataFrame({"year": year, "replicate": replicate, **paths})


def simulate(
    policy: AnyPolicy,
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
            estimate for the truth, both to set the quota and to update the weights. A policy on beliefs
            filters its surveys, and meets its own fishery's unless this is above 0.
        low_stock: The level of a low stock. The default is that of the fishery's limits, or 20% of the true model's K.
        seed: The seed of the random draws.
        progress: Called with the task, the steps done and their number.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> result = sq.simulate(sq.solve(fishery), "Schaefer", replicates=200)
        >>> round(result.mean_catch, -1), result.risk
        (100.0, 0.0)
    """
    fishery = base_policy(policy).fishery
    true_model = fishery.model_index("truth", truth)
    discount = fishery.discount
    low_stock = float(Problem(fishery).low_stocks[true_model]) if low_stock is None else low_stock
    _check(years, replicates, observation_sd, seed)
    fishery.check_stock("low_stock", low_stock)
    manager, fisheries = _started(policy, true_model, replicates, seed, observation_sd)
    remaining = fishery.horizon - manager.year + 1 if fishery.horizon else None
    years = min(years, remaining or years)
    run = remaining or max(years, min(math.ceil(math.log(_TAIL) / math.log(discount)), _LONGEST_RUN))
    if isinstance(policy, ReservePlan | BeliefReservePlan):
        run = max(run, (policy.years or 0) + 2)

    stock, catch, weight, estimate = np.empty((4, years, replicates))
    value = np.zeros(replicates)
    misled = np.zeros(replicates, dtype=bool)
    for done, year in enumerate(manage(manager, fisheries, run)):
        progress(f"Simulating {truth}", done, run)
        earned = np.maximum(fisheries.earned, 0) ** fishery.catch_power
        value += discount**done * earned
        if done < years:
            stock[done] = year.exploitable
            catch[done] = year.catch
            estimate[done] = manager.estimate
            weight[done] = manager.weights[:, true_model]
            misled = (manager.weights.max(axis=1) >= KNOWN) & (weight[done] < KNOWN)
    if fishery.horizon is None:  # the last year stands for all that follow
        value += discount**run / (1 - discount) * earned
    else:
        value += discount**run * Problem(fishery).final_value(fisheries.stock)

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
        estimate=estimate,
    )


def _started(
    plan: AnyPolicy, truth: int, replicates: int, seed: int, observation_sd: float = 0.0
) -> tuple[ExactManager | BeliefManager, GrowthFisheries]:
    """The manager and the fisheries in year 1. Plans that share a seed meet the same noise."""
    draws = Draws.seeded(seed, replicates)
    if isinstance(plan, BeliefPolicy | BeliefReservePlan):
        return _started_on_beliefs(plan, truth, replicates, draws, observation_sd or None)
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


def _started_on_beliefs(
    plan: BeliefPolicy | BeliefReservePlan, truth: int, replicates: int, draws: Draws, observation_sd: float | None
) -> tuple[BeliefManager, GrowthFisheries]:
    """The true stock is drawn from what the manager believes of it under the true model."""
    behind = solution_of(plan) if isinstance(plan, BeliefPolicy) else plan_tables_of(plan)
    manager = behind.start(replicates)
    outlook = manager.outlook
    sd = outlook.belief.densities.sd[:, truth]
    factors = np.exp(sd * draws.growth()[0] - sd**2 / 2)
    outside = outlook.belief.densities.mean[:, truth]
    densities = np.array([outside, outside if outlook.inside is None else outlook.inside[:, truth]])
    fisheries = GrowthFisheries(
        manager.problem.fishery,
        truth,
        replicates,
        draws,
        closure=None if isinstance(plan, BeliefPolicy) else plan_tables_of(plan).closure,
        start=densities * factors,
        first_year=manager.year,
        observation_sd=observation_sd,
    )
    return manager, fisheries


def _check(years: int, replicates: int, observation_sd: float, seed: int) -> None:
    check_count("years", years, 2, _LONGEST_RUN)
    check_count("replicates", replicates, 2, 10**6)
    check_count("seed", seed, 0, 2**63 - 1)
    check_number("observation_sd", observation_sd, at_least=0, at_most=LARGEST_SD, hint="Write 20% as 0.2.")
    if years * replicates > _MOST_RECORDS:
        raise InputError("replicates", f"times years may be at most {_MOST_RECORDS:,}. Ask for fewer of either.")
