"""Look-up tables for a stock that is seen exactly: by stock and weights, and by next year's stock."""

from collections.abc import Callable

import numpy as np

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import Conditions, QuotaTable, Rows, varying
from sdp.model.fishery import from_logs, logarithm

_LADDER = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
_MOST_STEPS = 100


def by_weights(
    policy: SolvedPolicy,
    quotas_at: Callable[[Floats, Floats], Floats],
    rows: Rows,
    weight_steps: int | None,
    year: int,
    inside: float | None = None,
) -> QuotaTable:
    """The quotas as each model's weight runs from 0 to 1. With an amount `inside`, the rows are the stock outside."""
    fishery = policy.fishery
    today = np.array(fishery.weights)
    check_count("weight_steps", weight_steps, 1, _MOST_STEPS, optional=True)
    ladder = _LADDER if weight_steps is None else np.linspace(0, 1, weight_steps + 1).round(12).tolist()
    models = range(len(today) if len(today) > 2 else 1)
    groups = [varying(today, model, sorted({*ladder, round(today[model], 12)})) for model in models]
    varied = tuple(model for model in models for _ in groups[model])
    open_share = 1 - policy.closure.reserve.size if policy.closure else 1.0
    stocks = rows.stocks(fishery, 0.0, open_share * max(1.2 * fishery.capacity, fishery.stock))
    weights = np.tile(np.concatenate(groups), (len(stocks), 1, 1))
    quotas = quotas_at(np.repeat(stocks, len(varied)), weights.reshape(-1, len(today))).reshape(len(stocks), -1)
    held = Conditions(fishery, policy.learning, policy.today._replace(year=year), varied, inside is not None, inside)
    return QuotaTable(fishery.names, stocks, weights, quotas, held)


def by_next_stock(policy: SolvedPolicy, rows: Rows, escapement: float | None, catch: float | None) -> QuotaTable:
    """Next year's weights and quota for each stock that may follow an `escapement`, or a `catch`, or the quota."""
    fishery = policy.fishery
    if catch is not None:
        if escapement is not None:
            raise InputError("catch", "cannot go with an escapement. Give one of them.")
        check_number("catch", catch, at_least=0, at_most=fishery.stock, hint="It cannot exceed the stock.")
    if escapement is None:
        escapement = fishery.stock - (policy.quota() if catch is None else catch)
    fishery.check_stock("escapement", escapement)
    if fishery.horizon == 1:
        raise InputError("horizon", "is 1, so there is no next year to make a table for.")
    expected = fishery.grow(np.array(float(escapement)))
    today = np.array(fishery.weights)
    if expected @ today == 0:
        raise InputError("escapement", f"of {escapement:g} leaves no stock for next year under any model.")
    likely = np.array([noise.factor([-3, 3]) for noise in fishery.noises]) * expected[:, None]
    stocks = rows.stocks(fishery, likely[today > 0].min(), likely[today > 0].max())
    stocks = stocks[stocks > 0]

    evidence = fishery.log_likelihoods(np.full(len(stocks), float(escapement)), stocks)
    weights = from_logs(logarithm(today) + (np.zeros_like(evidence) if policy.learning == "none" else evidence))
    quotas = policy._quotas_at(stocks, weights, None, 2)
    held = Conditions(fishery, policy.learning, policy.today, escapement=escapement)
    return QuotaTable(fishery.names, stocks, weights[:, None], quotas[:, None], held)
