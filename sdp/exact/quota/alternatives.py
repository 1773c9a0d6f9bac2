"""What a manager might do instead of following a policy, valued in the same way."""

import numpy as np

from sdp.advice.alternatives import HarvestRate
from sdp.core.types import Floats, silent
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.quota.valuation import Valuer
from sdp.grids.beliefs import fixed_beliefs
from sdp.model.levels import msy_points


def msy_harvest_rate(policy: Policy) -> HarvestRate:
    """The usual rule, for the likeliest model. It keeps the minimum escapement."""
    fishery = policy.fishery
    weights = np.array(policy.fishery.weights)
    tables = tables_of(policy)
    likeliest = int(weights.argmax())
    rate = float(msy_points(fishery).harvest_rate[likeliest])

    def escapements(stocks: Floats) -> Floats:
        return np.maximum((1 - rate) * stocks, np.minimum(stocks, fishery.floor))

    valuer = Valuer(fishery, tables.stocks, fixed_beliefs(weights[None]), policy.grid.noise)
    yearly = np.tile(escapements(tables.stocks), (fishery.horizon or 1, 1, 1))
    found = valuer.value(yearly, tables.tolerance, silent)
    today = float(escapements(np.array(fishery.stock)))
    values = valuer.from_state(fishery.stock, today, weights, found.next_net_value[0])
    converged = bool(found.error_bound <= tables.tolerance)
    return HarvestRate(fishery.names[likeliest], rate, fishery.stock - today, fishery.by_name(values), None, converged)
