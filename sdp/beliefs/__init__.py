"""The solver on beliefs: the best quota for a stock that is surveyed with error, within its managers' limits.

These names are its front door. Its rooms, each of which builds on those before it, are `models`, `filter`,
`managing`, `programme`, `risk`, `policy`, and then `reserve` and `advice`.
"""

from sdp.beliefs.advice.advice import BeliefAdvice, held_by
from sdp.beliefs.advice.futures import Futures, belief_paths, futures_of, quota_for_other
from sdp.beliefs.advice.next_year import by_next_index, next_quotas
from sdp.beliefs.policy.policy import BeliefPolicy
from sdp.beliefs.policy.solving import solve_on_beliefs
from sdp.beliefs.pomdp import pomdp_lines
from sdp.beliefs.reserve.comparison import BeliefReserveAdvice
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.beliefs.risk.warnings import about_outcomes

__all__ = [
    "BeliefAdvice", "BeliefPolicy", "BeliefReserveAdvice", "BeliefReservePlan", "Futures", "about_outcomes",
    "belief_paths", "by_next_index", "futures_of", "held_by", "next_quotas", "pomdp_lines", "quota_for_other",
    "solve_on_beliefs",
]  # fmt: skip
