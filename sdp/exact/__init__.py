"""The solver for a stock that is known exactly. These names are its front door."""

from sdp.exact.curves import escapement_curves
from sdp.exact.quota.advice import Advice
from sdp.exact.quota.policy import Policy
from sdp.exact.quota.tensors import decision_problem, long_run, transition_tensor
from sdp.exact.reserve.comparison import ReserveAdvice
from sdp.exact.reserve.plan import ReservePlan

__all__ = [
    "Advice", "Policy", "ReserveAdvice", "ReservePlan", "decision_problem", "escapement_curves", "long_run",
    "transition_tensor",
]  # fmt: skip
