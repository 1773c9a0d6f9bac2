"""The value of each escapement in the first year, for a page that must find the best one at any stock and weights."""

from typing import NamedTuple

from sdp.core.types import Floats, ShortFloats
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.reserve.plan import ReservePlan, escapement_values_of
from sdp.grids.beliefs import BeliefGrid
from sdp.management.policy import SolvedPolicy


class EscapementCurves(NamedTuple):
    """``values[inside, belief, escapement]``, with no first axis if the reserve does not bear on them.

    No catch may leave less than ``stocks[floor]``.
    """

    stocks: Floats
    floor: int
    beliefs: BeliefGrid
    values: Floats | ShortFloats


def escapement_curves(policy: SolvedPolicy) -> EscapementCurves:
    """Those of a policy or a plan whose stock is seen exactly."""
    base = policy.without_reserve
    assert isinstance(base, Policy)
    tables = tables_of(base)
    curves = EscapementCurves(tables.stocks, int(tables.floor), tables.beliefs, tables.escapement_value())
    if isinstance(policy, ReservePlan) and policy.learning == "active":
        return curves._replace(values=escapement_values_of(policy)[0])
    return curves
