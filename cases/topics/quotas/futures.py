"""A policy or a plan on beliefs, simulated from its belief with every model true in its share of the fisheries."""

import math
from typing import NamedTuple

import numpy as np

from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.managing.origin import COLLAPSED
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.reserve.plan import BeliefReservePlan, plan_tables_of
from sdp.core.errors import check_count, check_number
from sdp.core.types import Floats, Indices, Progress, silent
from sdp.management.growth_fisheries import Draws, GrowthFisheries
from sdp.management.loop import manage
from sdp.model.noise import LARGEST_SD
from sdp.simulation.simulate import KNOWN, Simulation

ANY_MODEL = "Any, by weight"
_TAIL = 0.02  # the share of the value that the last years stand for
_LONGEST = 1000  # years
_MOST_REPLICATES = 20_000


class Futures(NamedTuple):
    """A `simulation`, with the chance of a low stock in each year after the first, and of collapse in any."""

    simulation: Simulation
    risk_by_year: Floats
    collapse: float

    @classmethod
    def of(cls, simulation: Simulation, capacity: Floats | float, low_stock: Floats | float) -> "Futures":
        """Those of `simulation`, given the true K and low stock of each replicate."""
        later = simulation.stock[1:]
        collapse = float((later < COLLAPSED * capacity).any(axis=0).mean())
        return cls(simulation, (later < low_stock).mean(axis=1), collapse)


def started(policy: BeliefPolicy | BeliefReservePlan, replicates: int = 1) -> BeliefManager:
    """A manager who holds the belief of `policy`."""
    return (solution_of(policy) if isinstance(policy, BeliefPolicy) else plan_tables_of(policy)).start(replicates)


def last_quota_of(policy: BeliefPolicy | BeliefReservePlan) -> float | None:
    """Last year's quota, if it is known."""
    if isinstance(policy, BeliefPolicy):
        return policy.last_quota
    last = plan_tables_of(policy).start_state.state.last_quota
    return None if math.isnan(last) else last


def started_fisheries(
    policy: BeliefPolicy | BeliefReservePlan, manager: BeliefManager, count: int, seed: int, observation_sd: float = 0.0
) -> tuple[GrowthFisheries, Indices]:
    """So many fisheries, whose true models and stocks are drawn from a new `manager`'s belief; and those models."""
    truths = np.searchsorted(manager.weights[0].cumsum(), (np.arange(count) + 0.5) / count)
    outlook = manager.outlook
    outside = outlook.belief.densities.mean[0, truths]
    inside = outside if outlook.inside is None else outlook.inside[0, truths]
    sds = outlook.belief.densities.sd[0, truths]
    draws = Draws.seeded(seed, count)
    fisheries = GrowthFisheries(
        manager.problem.fishery,
        truths,
        count,
        draws,
        closure=None if isinstance(policy, BeliefPolicy) else plan_tables_of(policy).closure,
        start=np.array([outside, inside]) * np.exp(sds * draws.growth()[0] - sds**2 / 2),
        first_year=manager.year,
        observation_sd=observation_sd or None,
    )
    return fisheries, truths


def pooled_futures(
    policy: BeliefPolicy | BeliefReservePlan,
    *,
    years: int = 30,
    replicates: int = 2000,
    observation_sd: float = 0.0,
    low_stock: float | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> Futures:
    """As `simulate`, but over the models. Its `low_stock` is the mean of their levels."""
    check_count("years", years, 2, _LONGEST)
    check_count("replicates", replicates, 2, _MOST_REPLICATES)
    check_count("seed", seed, 0, 2**63 - 1)
    check_number("observation_sd", observation_sd, at_least=0, at_most=LARGEST_SD, hint="Write 20% as 0.2.")
    manager = started(policy, replicates)
    problem = manager.problem
    fishery = problem.fishery
    fishery.check_stock("low_stock", low_stock or 0.0)
    each = np.arange(replicates)
    fisheries, truths = started_fisheries(policy, manager, replicates, seed, observation_sd)
    if fishery.horizon:
        run = fishery.horizon - manager.year + 1
    else:
        run = max(years, min(math.ceil(math.log(_TAIL) / math.log(fishery.discount)), _LONGEST))
    stock, catch, weight, estimate = np.empty((4, min(years, run), replicates))
    value, recent, surest = np.zeros((3, replicates))
    for done, year in enumerate(manage(manager, fisheries, run)):
        progress("Simulating", done, run)
        earned = np.maximum(fisheries.earned, 0) ** fishery.catch_power
        value += fishery.discount**done * earned
        recent += (earned - recent) / min(done + 1, 8)
        if done < years:
            stock[done] = year.exploitable
            catch[done] = year.catch
            estimate[done] = manager.estimate
            weight[done] = manager.weights[each, truths]
            surest = manager.weights.max(axis=1)
    after = problem.final_value(fisheries.stock) if fishery.horizon else recent / (1 - fishery.discount)
    value += fishery.discount**run * after

    lows = problem.low_stocks[truths] if low_stock is None else np.full(replicates, low_stock)
    known = np.maximum.accumulate(weight >= KNOWN).mean(axis=1)
    simulation = Simulation(
        truth=ANY_MODEL,
        value=float(value.mean()),
        value_se=float(value.std(ddof=1) / math.sqrt(replicates)),
        mean_catch=float(catch.mean()),
        low_stock=float(lows.mean()),
        risk=float((stock[1:] < lows).any(axis=0).mean()),
        share_known=float(known[-1]),
        years_until_known=int(np.argmax(known >= 0.5)) if known[-1] >= 0.5 else None,
        share_misled=float(((surest >= KNOWN) & (weight[-1] < KNOWN)).mean()),
        stock=stock,
        catch=catch,
        weight=weight,
        estimate=estimate,
    )
    return Futures.of(simulation, problem.capacities[truths], lows)
