"""The simplest rule that comes near a policy: a share of the filtered estimate above a threshold, within the limits."""

from dataclasses import replace
from functools import cache

import numpy as np

from sdp.advice.alternatives import SimpleRule
from sdp.beliefs.advice.comparisons import Comparer
from sdp.beliefs.filter.belief import Outlook
from sdp.beliefs.managing.allowed import Allowed
from sdp.core.types import Floats
from sdp.management.manager import Starter
from sdp.model.levels import typical_capacity
from sdp.simulation.risk import yearly_risk

_ROUNDS = 4
_MOST_SHARE = 1.5
_CUTS = 6


def simplest_rule(comparer: Comparer) -> SimpleRule:
    """The best such rule in round numbers, by a pattern search in simulation from a line through the policy."""
    solution = comparer.solution
    origin = solution.origin
    limit = comparer.policy.risk_limit
    prices = solution.strategy.prices

    def starter(share: float, threshold: float) -> Starter:
        def choose(year: int, outlook: Outlook, quotas: Allowed) -> Floats:
            return share * np.maximum(outlook.estimate - threshold, 0.0)

        return origin.starter(choose, solution.learns)

    centre, quota, share = _line_through(comparer)

    def rule_at(point: tuple[float, float]) -> tuple[float, float]:
        """A point has the logs of factors on the quota at the usual stock, and on the share."""
        level = quota * np.exp(point[0])
        slope = float(np.clip(share * np.exp(point[1]), level / centre, _MOST_SHARE))
        return _rounded(slope), _rounded(max(centre - level / _rounded(slope), 0.0))

    @cache
    def priced_value(rule: tuple[float, float]) -> float:
        trial = origin.value_trial(starter(*rule), replicates=400, tail=0.1, seed=5)
        return trial.value.mean - prices.charge(trial.low, origin.state.year, origin.problem.fishery.discount)

    point = (0.0, 0.0)
    steps = np.array([0.12, 0.35])
    for _ in range(_ROUNDS):
        moves = [(0, 0), (steps[0], 0), (-steps[0], 0), (0, steps[1]), (0, -steps[1])]
        tried = [(point[0] + level, point[1] + slope) for level, slope in moves]
        best = max(tried, key=lambda one: priced_value(rule_at(one)))
        steps *= 0.5 if best == point else 0.85
        point = best

    risk = None
    for cut in range(_CUTS if limit else 0):
        trial = origin.risk_trial(starter(*rule_at(point)), limit, effort=0.5)
        risk = yearly_risk(trial, origin.risk_years(limit))
        if limit is None or risk <= limit.held_to or cut == _CUTS - 1:
            break
        point = point[0] - min(0.03 + 0.15 * np.log(risk / limit.held_to), 0.3), point[1]
    rule = rule_at(point)
    difference = comparer.difference(comparer.trial(origin, starter(*rule)))
    if limit is None or risk is None:
        return SimpleRule(*rule, difference, None)
    return SimpleRule(*rule, replace(difference, risk=risk), risk <= limit.held_to)


def _line_through(comparer: Comparer) -> tuple[float, float, float]:
    """The usual estimate under the policy, its quota there, and the slope of its quota with no limit on change."""
    solution = comparer.solution
    own = comparer.own
    least = 1e-3 * typical_capacity(solution.problem.fishery)
    stocks = np.maximum(np.quantile(own.estimate, [0.25, 0.5, 0.75]), least) * [0.95, 1, 1.05]
    manager = solution.start(len(stocks)).supposing(stocks, last_quota=np.nan)
    manager.year += len(own.estimate) - 1
    quotas = manager.quota()
    quota = max(float(np.median(own.quota[len(own.quota) // 3 :])), float(own.quota.mean()) / 2, 1e-3 * stocks[1])
    return float(stocks[1]), quota, max(float((quotas[2] - quotas[0]) / (stocks[2] - stocks[0])), quota / stocks[1])


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")
