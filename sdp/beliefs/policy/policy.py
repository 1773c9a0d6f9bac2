"""The policy for a stock that is surveyed with error, or that is managed within limits."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sdp.beliefs.filter.belief import Belief, todays_belief, updated
from sdp.beliefs.managing.allowed import Allowed, Outlook, allowed
from sdp.beliefs.managing.manager import BeliefManager, State, survey_sds_for
from sdp.beliefs.managing.origin import Trial, value_trial
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.programme.learning import MOST_IN_FULL
from sdp.beliefs.programme.stages import RiskPrices, Stages
from sdp.beliefs.programme.strategy import Planner, Strategy
from sdp.beliefs.programme.tables import BeliefGridSize
from sdp.beliefs.risk.price import RiskLimit, RiskTuner, Tuned
from sdp.core.errors import GridTooLargeError, InputError, check_number
from sdp.core.memory import fits, memory_limit, shown_size
from sdp.core.results import Result
from sdp.core.types import Floats, Learning, Progress, silent
from sdp.grids.grid import Grid
from sdp.management.manager import Manager
from sdp.model.fishery import Fishery
from sdp.model.noise import LARGEST_SD

if TYPE_CHECKING:
    import pandas

MOST_MODELS = 200
TOLERANCE = 1e-3
MAX_ITERATIONS = 4000
_FINE = BeliefGridSize(stock=56, sd=6, quota=40, survey=12)
_COARSE = BeliefGridSize(stock=40, sd=4, quota=32, survey=9)  # pooling many models averages out their grids' errors
_FEW = 8  # models


class PastYear(NamedTuple):
    """A year that the belief has taken in: its `catch`, and the `survey` that followed it, or NaN.

    `surprise` is by how many SDs that survey missed the model that came nearest.
    """

    year: int  # from 1 for the case's own, so that the years of its history are 0 or less
    catch: float
    survey: float
    surprise: float


@dataclass(frozen=True, eq=False)
class Solution:
    """What lies behind a `BeliefPolicy`: the solved `strategy`, and the `state` from which it goes on."""

    problem: Problem
    strategy: Strategy
    state: State
    learns: bool
    past: tuple[PastYear, ...]
    checked: Trial | None = None  # the trial that measured the risk from `state`, if there has been one

    def start(self, replicates: int) -> BeliefManager:
        """A manager who follows the strategy."""
        return BeliefManager(self.problem, self.state, self.strategy.chooser(self.problem), replicates, self.learns)

    def quotas(self, year: int, belief: Belief, last: ArrayLike) -> tuple[Floats, Allowed]:
        """The quota at each replicate's `belief` and `last` quota, and the quotas that were allowed."""
        outlook = Outlook(belief)
        lasts = np.broadcast_to(np.asarray(last, dtype=float), len(belief.weights))
        window = Allowed(*(end[:, 0] for end in allowed(self.problem, outlook, lasts[:, None])))
        return np.clip(self.strategy.best(self.problem, year, outlook, window)[0], *window), window

    def after(self, catch: float, surveys: Floats, sd: float | None = None) -> tuple[Belief, Floats]:
        """Next year's belief after this year's `catch` and each of `surveys`, and how surprising each would be."""
        sds = survey_sds_for(self.problem, self.state.year + 1, sd)
        belief = self.state.belief.repeated(len(surveys))
        return updated(self.problem, belief, np.full(len(surveys), catch), surveys, sds, self.learns)

    def at_stocks(self, stocks: Floats) -> Belief:
        """Today's belief, with every model's stock scaled so that the estimate is each of `stocks`."""
        belief = self.state.belief
        means = belief.densities.mean * (stocks[:, None] / belief.estimate[0])
        return Belief.lognormal(belief.weights, means, belief.densities.sd)

    @cached_property
    def trial(self) -> Trial:
        """The simulation that gives the policy's value."""
        return value_trial(self.problem, self.state, self.start)


@dataclass(frozen=True, eq=False)
class BeliefPolicy(Result):
    """The best quota for any belief about the stock and the model, and the belief that it holds now.

    `solve` gives one for a fishery with noisy surveys, limits or diminishing returns, or with very many models.

    Attributes:
        fishery: The problem that was solved.
        learning: Which manager it is for.
        grid: The numbers of points that were used for each model.
        risk_limit: How the limit on risk was applied, if there is one.

    Example:
        >>> fishery = sq.Fishery(
        ...     [sq.Schaefer(r=0.35, K=1000)], stock=700, discount=0.95, noise=sq.Noise("lognormal", 0.15),
        ...     observation_sd=0.25, catch_power=0.5,
        ... )
        >>> policy = sq.solve(fishery)
        >>> next_year = policy.updated(catch=policy.quota(), survey=500)
        >>> [round(amount, -1) for amount in (policy.quota(), next_year.estimate, next_year.quota())]
        [140.0, 570.0, 100.0]
    """

    fishery: Fishery
    learning: Learning
    grid: BeliefGridSize
    risk_limit: RiskLimit | None
    _solution: Solution = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether the solver reached its tolerance."""
        return self._solution.strategy.converged

    @property
    def method(self) -> str:
        """How the rival models were dealt with, in words."""
        count = len(self.fishery.models)
        if count == 1:
            return "dynamic programming on the belief about the stock"
        if self.learning != "active":
            return f"the pooled action values of {count} models"
        if self._solution.strategy.doubt is None:
            return (
                f"the pooled action values of {count} models, since planning for learning gained nothing in simulation"
            )
        if count <= MOST_IN_FULL:
            return f"the pooled action values of {count} models, with learning planned for in full"
        return f"the pooled action values of {count} models, with learning planned for among three groups of them"

    @property
    def year(self) -> int:
        """The year that `quota` is for, from 1 for the case's own."""
        return self._solution.state.year

    @property
    def estimate(self) -> float:
        """The estimate of this year's stock: each model's mean, averaged geometrically by the weights."""
        return float(self._solution.state.belief.estimate[0])

    @property
    def weights(self) -> dict[str, float]:
        """Each model's weight now."""
        return self.fishery.by_name(self._solution.state.belief.weights[0])

    @property
    def last_quota(self) -> float | None:
        """Last year's quota, if it is known."""
        last = self._solution.state.last_quota
        return None if math.isnan(last) else last

    def quota(self, stock: float | None = None, *, last_quota: float | None = None) -> float:
        """This year's total allowable catch; or what it would be at another estimated `stock` or `last_quota`."""
        solution = self._solution
        for key, amount in (("stock", stock), ("last_quota", last_quota)):
            if amount is not None:
                self.fishery.check_stock(key, amount)
        belief = solution.state.belief if stock is None else solution.at_stocks(np.array([float(stock)]))
        last = solution.state.last_quota if last_quota is None else last_quota
        return float(solution.quotas(self.year, belief, last)[0][0])

    def value(self) -> float:
        """The mean discounted value that the policy earned in simulation. `advise` gives its standard error."""
        return self._solution.trial.value.mean

    def start(self, replicates: int = 1) -> Manager:
        """A manager who follows the policy in so many fisheries, from the belief that it holds now."""
        return self._solution.start(replicates)

    def updated(
        self, catch: float, survey: float | None = None, *, survey_sd: float | None = None, quota: float | None = None
    ) -> "BeliefPolicy":
        """The same policy a year later.

        Args:
            catch: This year's catch.
            survey: Next year's survey estimate, or None if there was no survey. 0 means that no fish are left.
            survey_sd: The SD of its log, if that is not what was planned for.
            quota: The quota that was set this year, if it was not the policy's own.
        """
        fishery = self.fishery
        solution = self._solution
        if self.year == fishery.horizon:
            raise InputError("horizon", f"ends with year {self.year}, so there is no later quota.")
        check_year_data(fishery, catch, survey, survey_sd, quota)
        seen = math.nan if survey is None else survey
        belief, surprise = solution.after(float(catch), np.array([float(seen)]), survey_sd)
        state = State(self.year + 1, belief, self.quota() if quota is None else float(quota))
        past = (*solution.past, PastYear(self.year, float(catch), float(seen), float(surprise[0])))
        return moved_to(self, state, past)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each of a range of estimated stocks, with this year's quota there."""
        import pandas

        solution = self._solution
        stocks = np.linspace(0, 1.25 * max(self.estimate, solution.problem.typical_capacity), 51)
        quotas, _ = solution.quotas(self.year, solution.at_stocks(stocks), solution.state.last_quota)
        return pandas.DataFrame({"stock": stocks, "quota": quotas})


def solution_of(policy: BeliefPolicy) -> Solution:
    """What lies behind `policy`, for the project's own use."""
    return policy._solution


def moved_to(policy: BeliefPolicy, state: State, past: tuple[PastYear, ...]) -> BeliefPolicy:
    """`policy` at a later `state`, which the years `past` led to."""
    return replace(policy, _solution=replace(policy._solution, state=state, past=past, checked=None))


def check_year_data(
    fishery: Fishery, catch: float, survey: float | None, survey_sd: float | None, quota: float | None
) -> None:
    """Refuse a year's data from a user that cannot be right."""
    fishery.check_stock("catch", catch)
    if survey is not None and not (isinstance(survey, float) and math.isnan(survey)):
        check_number("survey", survey, at_least=0, at_most=1e30)
    if survey_sd is not None:
        check_number("survey_sd", survey_sd, at_least=0, at_most=LARGEST_SD)
    if quota is not None:
        fishery.check_stock("quota", quota)


def solve_on_beliefs(
    fishery: Fishery,
    learning: Learning = "active",
    grid: Grid | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    progress: Progress = silent,
) -> BeliefPolicy:
    """`solve`, for a fishery that needs a belief about its stock."""
    if len(fishery.models) > MOST_MODELS:
        raise InputError(
            "models", f"are {len(fishery.models):,}, and the limit is {MOST_MODELS}. Keep a sample of them."
        )
    problem = Problem(fishery)
    size = _grid_size(fishery, grid or Grid())
    belief, surprises = todays_belief(problem)
    state = State(1, belief, math.nan if fishery.last_quota is None else float(fishery.last_quota))
    tolerance *= 1 if len(fishery.models) <= _FEW else 3
    planner = Planner(problem, state, learning, size, tolerance, max_iterations)
    strategy, limit, checked = planned(planner, state, learning != "none", progress)
    past = _history_years(fishery, surprises)
    return BeliefPolicy(
        fishery, learning, size, limit, Solution(problem, strategy, state, learning != "none", past, checked)
    )


def planned(planner: Planner, state: State, learns: bool, progress: Progress, like: Strategy | None = None) -> Tuned:
    """The strategy that meets any limit on risk. One for a comparison starts from one `like` it, and is not checked."""
    if planner.problem.limits.risk is None:
        return planner.solve(RiskPrices(), progress), None, None
    if like is None:
        return RiskTuner(planner, state, learns, progress).tune()
    return RiskTuner(planner, state, learns, progress, effort=0.5).tune(like.prices, check=False)


def _grid_size(fishery: Fishery, grid: Grid) -> BeliefGridSize:
    count = len(fishery.models)
    usual = _FINE if count <= _FEW else _COARSE
    size = usual._replace(stock=grid.stock or usual.stock, survey=grid.noise or usual.survey)
    rows = size.stock * size.sd * size.quota
    years = sum(Stages.of(fishery, RiskPrices(fishery.limits.risk_years if fishery.limits else 1)))
    surveys = len(set(np.atleast_1d(fishery.observation_sd).tolist())) + (fishery.survey_every > 1)
    check_memory(count * rows * (12 * years + 32 * size.survey * surveys), size)
    return size


def check_memory(needs: float, size: BeliefGridSize) -> None:
    """Refuse work on a grid of that `size` if the bytes that it `needs` would not fit."""
    if not fits(needs):
        problem = f"of {size} needs about {shown_size(needs)} of memory, and {shown_size(memory_limit())} can be used."
        raise GridTooLargeError("grid", f"{problem} Use fewer stocks, models or years.")


def _history_years(fishery: Fishery, surprises: list[float]) -> tuple[PastYear, ...]:
    if not surprises or fishery.history is None:
        return ()
    history = fishery.history
    surveys = [*(history.surveys or history.stocks), fishery.stock][1 : len(surprises) + 1]
    years = range(1 - len(surprises), 1)
    return tuple(map(PastYear, years, history.catches, surveys, surprises))
