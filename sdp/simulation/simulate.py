"""What a policy brings in simulated fisheries: yield, risk, and the time that it takes to learn."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent
from sdp.management.growth_fisheries import Deviates
from sdp.management.loop import Year
from sdp.management.policy import SolvedPolicy
from sdp.model.levels import COLLAPSED, collapsed_stocks, low_stocks
from sdp.model.noise import LARGEST_SD
from sdp.simulation.sample import Sample
from sdp.simulation.trial import follow, years_to_value

KNOWN = 0.95  # the weight at which a model counts as known
ANY_MODEL = "Any, by weight"
_LONGEST_RUN = 2000  # years
_MOST_BELIEFS = 4 * 10**6  # replicates times models
_MOST_RECORDS = 5 * 10**7


class Run(NamedTuple):
    """What was simulated."""

    policy: SolvedPolicy
    seed: int
    observation_sd: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation(Result):
    """The simulated results of one policy, under one true model or over them all.

    Attributes:
        truth: The name of the true model, or "Any, by weight".
        value: The mean discounted catch, or profit, over the fishery's whole horizon.
        value_se: Its standard error.
        mean_catch: The mean yearly catch over the recorded years.
        low_stock: The level below which a stock, before the catch, counts as low. Over the models, it is their mean.
        risk: The chance that the stock is ever low in the recorded years after the first. `ever_low` is the same.
        share_known: The chance that the true model's weight reaches 0.95 within the recorded years.
        years_until_known: The median number of years that takes, or None if fewer than half get there.
        share_misled: The chance that a wrong model has such a weight in the last recorded year.
        risk_by_year: The chance of a low stock in each of those years. The highest is the `yearly_risk`.
        collapse: The chance that the stock falls under 1% of K in them.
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
    risk_by_year: tuple[float, ...] = field(repr=False, default=())
    collapse: float = 0.0
    _run: Run | None = field(repr=False, default=None)

    @property
    def yearly_risk(self) -> float:
        """The highest chance of a low stock in one year. This is what a limit on risk holds."""
        return max(self.risk_by_year, default=0.0)

    @property
    def ever_low(self) -> float:
        """The chance that the stock is low in at least one year."""
        return self.risk

    @property
    def estimate_error(self) -> float:
        """The root mean square of the log of the estimate over the true stock, while there is one."""
        alive = self.stock > COLLAPSED * self.stock[0].mean()
        if self.estimate is None or not alive.any():
            return 0.0
        return float(np.sqrt(np.mean(np.log(self.estimate[alive] / self.stock[alive]) ** 2)))

    @property
    def solver_value(self) -> float | None:
        """The solver's own value under the same true model, where it has one that was not simulated."""
        return self._run.policy._solved_values().get(self.truth) if self._run else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The policy's reasons for caution, and any value of the solver's that the simulation does not bear out."""
        run = run_of(self)
        solved = self.solver_value
        is_test = not run.observation_sd and self.stock.shape[1] >= 100
        if solved is None or not is_test or abs(self.value - solved) <= 4 * self.value_se + 0.005 * self.value:
            return run.policy.warnings
        return *run.policy.warnings, (
            f"If {self.truth} is true, the solver's value ({solved:,.6g}) differs from the simulated one "
            f"({self.value:,.6g}) by more than chance. Set a finer grid."
        )

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year and replicate."""
        year, replicate = np.indices(self.stock.shape).reshape(2, -1) + 1
        paths = {"stock": self.stock.ravel(), "catch": self.catch.ravel(), "weight": self.weight.ravel()}
        return pandas.DataFrame({"year": year, "replicate": replicate, **paths})


def run_of(simulation: Simulation) -> Run:
    """What `simulation` was of."""
    if simulation._run is None:
        raise InputError("simulation", "must come from `simulate`.")
    return simulation._run


def simulate(
    policy: SolvedPolicy,
    truth: str | None = None,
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
        truth: The name of one of the fishery's models. Without it, each is true in its share of the fisheries.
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
    fishery = policy.fishery
    today = policy.today
    weights = np.array([*today.weights.values()])
    if truth is None and len(weights) == 1:
        truth = fishery.names[0]
    if truth is not None:
        weights = np.eye(len(weights))[fishery.model_index("truth", truth)]
    _check(years, replicates, observation_sd, seed)
    if truth is None and replicates * len(weights) > _MOST_BELIEFS:
        raise InputError("replicates", f"times models may be at most {_MOST_BELIEFS:,}. Ask for fewer.")
    sample = Sample.equal(weights, replicates)
    lows = low_stocks(fishery)[sample.truths]
    if low_stock is not None:
        fishery.check_stock("low_stock", low_stock)
        lows = np.full(replicates, float(low_stock))
    manager, fisheries = policy._in_simulation(sample.truths, Deviates.seeded(seed, replicates), observation_sd)
    run = years_to_value(fishery, today.year, policy.closure, least=years)
    surest = np.zeros(replicates)

    def watch(done: int, year: Year) -> None:
        progress(f"Simulating {truth or 'all models'}", done, run)
        if done == min(years, run) - 1:
            surest[:] = manager.weights.max(axis=1)

    trial = follow(manager, fisheries, sample, run, years, watch)
    later = trial.stock[1:]
    known_by_year = np.maximum.accumulate(trial.weight >= KNOWN).mean(axis=1)
    return Simulation(
        truth=ANY_MODEL if truth is None else truth,
        value=float(trial.values.mean()),
        value_se=float(trial.values.std(ddof=1) / math.sqrt(replicates)),
        mean_catch=float(trial.catch.mean()),
        low_stock=float(lows.mean() if np.ptp(lows) else lows[0]),
        risk=float((later < lows).any(axis=0).mean()),
        risk_by_year=tuple((later < lows).mean(axis=1).tolist()),
        collapse=float((later < collapsed_stocks(fishery)[sample.truths]).any(axis=0).mean()),
        share_known=float(known_by_year[-1]),
        years_until_known=int(np.argmax(known_by_year >= 0.5)) if known_by_year[-1] >= 0.5 else None,
        share_misled=float(((surest >= KNOWN) & (trial.weight[-1] < KNOWN)).mean()),
        stock=trial.stock,
        catch=trial.catch,
        weight=trial.weight,
        estimate=trial.estimate,
        _run=Run(policy, seed, observation_sd),
    )


def _check(years: int, replicates: int, observation_sd: float, seed: int) -> None:
    check_count("years", years, 2, _LONGEST_RUN)
    check_count("replicates", replicates, 2, 10**6)
    check_count("seed", seed, 0, 2**63 - 1)
    check_number("observation_sd", observation_sd, at_least=0, at_most=LARGEST_SD, hint="Write 20% as 0.2.")
    if years * replicates > _MOST_RECORDS:
        raise InputError("replicates", f"times years may be at most {_MOST_RECORDS:,}. Ask for fewer of either.")
