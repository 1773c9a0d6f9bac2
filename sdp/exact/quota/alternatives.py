"""What a manager might do instead of following a policy, valued in the same way."""

from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats, silent
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.quota.valuation import Valuer
from sdp.grids.beliefs import fixed_beliefs


class HarvestRate(NamedTuple):
    """Taking the share `rate` of the stock every year, which gives MSY if `model` is true."""

    model: str
    rate: float
    quota: float
    value_by_model: Floats
    converged: bool


def msy_harvest_rate(policy: Policy) -> HarvestRate:
    """The usual rule, for the likeliest model. It keeps the minimum escapement."""
    fishery = policy.fishery
    weights = np.array(policy.fishery.weights)
    tables = tables_of(policy)
    likeliest = fishery.models[int(weights.argmax())]
    left = np.linspace(0, likeliest.K, 4001)[1:]
    best = int((likeliest(left) - left).argmax())
    rate = max(1 - float(left[best] / likeliest(left)[best]), 0.0)

    def escapements(stocks: Floats) -> Floats:
        return np.maximum((1 - rate) * stocks, np.minimum(stocks, fishery.floor))

    valuer = Valuer(fishery, tables.stocks, fixed_beliefs(weights[None]), policy.grid.noise)
    yearly = np.tile(escapements(tables.stocks), (fishery.horizon or 1, 1, 1))
    found = valuer.value(yearly, tables.tolerance, silent)
    today = float(escapements(np.array(fishery.stock)))
    values = valuer.from_state(fishery.stock, today, weights, found.next_net_value[0])
    return HarvestRate(likeliest.name, rate, fishery.stock - today, values, found.error_bound <= tables.tolerance)
