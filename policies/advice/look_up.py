"""The next quota, by the next value of the index, or by the size of the run."""

import math
from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.belief import Belief, updated
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.core.types import Floats
from sdp.model.fishery import survey_sds_in

_ROWS = 12
_REACH = 2.5  # SDs of the next index value


class LookUp(NamedTuple):
    """The `quotas` for `quota_year`, if the index `name` comes out at each of `values` in `year`.

    For spawners and recruits, the values are the run itself, and there are no years.
    """

    name: str
    year: int | None
    quota_year: int | None
    values: Floats
    stocks: Floats
    quotas: Floats


def by_next_index(policy: BeliefPolicy, name: str, year: int, is_seen: bool) -> LookUp:
    """After the quota of `year` is caught. If that year's index `is_seen` already, the next is the year after's."""
    solution = solution_of(policy)
    problem = solution.problem
    quota = policy.quota()
    sds = survey_sds_in(policy.fishery, 2)
    before = solution.after(quota, np.full(1, np.nan))[0] if is_seen else solution.state.belief
    own_sds = before.densities.sd[0]
    spreads = np.hypot(own_sds, sds)
    expected = np.log(problem.catchabilities * before.densities.mean[0]) - spreads**2 / 2
    reach = _REACH * math.sqrt(expected.var() + (spreads**2).mean())
    values = _round_values(math.exp(expected.mean() - reach), math.exp(expected.mean() + reach))
    if is_seen:
        belief = solution.after(quota, values)[0]
    else:  # it tells of this year's stock, which then grows and is fished unseen
        misses = np.log(values)[:, None] - expected
        odds = np.exp(-((misses / spreads) ** 2) / 2) / spreads + 1e-300
        narrowed = own_sds * sds / spreads
        means = before.densities.mean * np.exp((own_sds / spreads) ** 2 * misses + (narrowed**2 - own_sds**2) / 2)
        now = Belief.lognormal(odds / odds.sum(axis=1, keepdims=True), means, narrowed)
        belief = updated(problem, now, np.full(len(values), quota), np.full(len(values), np.nan), sds, True).belief
    quotas, _ = solution.quotas(2, belief, quota)
    return LookUp(name, year + 1 if is_seen else year, year + 1, values, belief.estimate, quotas)


def by_run(policy: BeliefPolicy, largest: float) -> LookUp:
    """This generation's quota, for runs up to the `largest`."""
    solution = solution_of(policy)
    runs = _round_values(largest / _ROWS / 2, largest)
    quotas, _ = solution.quotas(1, solution.at_stocks(runs), solution.state.last_quota)
    return LookUp("Run", None, None, runs, runs, quotas)


def _round_values(low: float, high: float) -> Floats:
    """About a dozen round numbers above 0, that span `low` to `high`."""
    least = max(high - low, 0.05 * high) / _ROWS
    power = 10.0 ** math.floor(math.log10(least))
    step = power * next(size for size in (1, 2, 2.5, 5, 10) if size * power >= least)
    counts = range(max(math.floor(low / step), 1), math.ceil(high / step) + 1)
    return np.array([float(f"{count * step:.10g}") for count in counts])
