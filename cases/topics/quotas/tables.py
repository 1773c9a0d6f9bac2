"""Look-up tables: the quota at round stocks, by the weights of the models."""

from collections.abc import Sequence

import numpy as np

from cases.render import words
from cases.render.layout import Column, Layout, Panel
from cases.topics.quotas.belief_tables import by_next_survey, by_stock_and_last_quota
from cases.topics.quotas.look_up import QuotaTable, round_stocks
from sdp.beliefs.policy.policy import BeliefPolicy
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats
from sdp.exact.quota.policy import Policy, checked_state, tables_of
from sdp.exact.reserve.plan import ReservePlan, checked_densities, outside_escapements, policy_of, reserve_stands
from sdp.model.fishery import Fishery, from_logs, logarithm
from sdp.solvers import AnyPolicy

_LADDER = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
_MOST_STEPS = 100
_MANAGERS = {
    "active": "These quotas plan for what each catch will teach.",
    "passive": "These quotas treat the weights as fixed, and the weights are updated each year.",
    "none": "These quotas treat the weights as fixed, and the weights are never updated.",
}


def quota_table(
    policy: AnyPolicy,
    *,
    step: float | None = None,
    top: float | None = None,
    weight_steps: int | None = None,
    year: int = 1,
    inside: float | None = None,
) -> QuotaTable:
    """The quota at round stocks, as each model's weight runs from 0 to 1 and the rest keep today's proportions.

    For a policy or a plan on beliefs, it is the quota by estimated stock and, under a limit on change, by last year's
    quota. Only `step` and `top` then apply.

    Args:
        policy: A policy, or a plan with a reserve.
        step: The step between stocks. The default is a round one.
        top: The largest stock.
        weight_steps: The number of even steps from 0 to 1, in place of the usual seven weights.
        year: The year of a finite horizon or of a reserve, from 1.
        inside: The amount of fish inside the reserve, if one stands in that year.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> table = sq.quota_table(sq.solve(fishery), step=500, top=1000, weight_steps=2)
        >>> table.quotas.round(-1)  # at stocks of 0, 500 and 1,000, as the Ricker model's weight rises
        array([[  0.,   0.,   0.],
               [  0., 120.,  90.],
               [240., 620., 590.]])
    """
    if not isinstance(policy, Policy | ReservePlan):
        given = {"weight_steps": weight_steps is not None, "inside": inside is not None}
        given["year"] = year not in (1, policy.year)
        for key in filter(given.get, given):
            raise InputError(key, "does not apply to a policy that holds its own belief. Update that with new data.")
        return by_stock_and_last_quota(policy, step, top)
    base = policy_of(policy)
    fishery = base.fishery
    _, today = checked_state(fishery, None, None, year)
    standing = policy if isinstance(policy, ReservePlan) and reserve_stands(policy, year) else None
    if inside is not None and standing is None:
        raise InputError("inside", "applies only to a reserve plan, in a year when the reserve stands.")
    if weight_steps is not None:
        check_count("weight_steps", weight_steps, 1, _MOST_STEPS)
    ladder = _LADDER if weight_steps is None else np.linspace(0, 1, weight_steps + 1).round(12).tolist()
    varied = range(len(today) if len(today) > 2 else 1)
    groups = [varying(today, model, sorted({*ladder, round(today[model], 12)})) for model in varied]
    open_share = 1 - standing.reserve.size if standing else 1.0
    stocks = round_stocks(fishery, 0.0, open_share * max(1.2 * fishery.capacity, fishery.stock), step, top)

    weights = np.tile(np.concatenate(groups), (len(stocks), 1, 1))
    each_stock = np.repeat(stocks, weights.shape[1])
    each_belief = weights.reshape(-1, len(today))
    title = "Quota by stock and weight" + (f", year {year} of {fishery.horizon}" if fishery.horizon else "")
    if standing:
        inside = standing.reserve.size * fishery.stock if inside is None and year == 1 else inside
        density = np.full(len(each_stock), checked_densities(standing, 0.0, inside)[1][0])
        outside = each_stock / open_share
        quotas = open_share * (outside - outside_escapements(standing, outside, density, each_belief, year))
        title += f", year {year} of the reserve, with {words.amount(inside or 0, fishery, inside or 0)} inside it"
    else:
        quotas = each_stock - tables_of(base).escapements(each_stock, each_belief, year)
    quotas = quotas.reshape(weights.shape[:2])

    by_panel = np.split(quotas, np.cumsum([len(group) for group in groups[:-1]], dtype=int), axis=1)
    places = words.decimals(stocks[-1])
    panels = [_panel(fishery, model, groups[model], by_panel[model], places) for model in varied]
    stock_column = Column.of_round(words.with_unit("Stock outside" if standing else "Stock", fishery), stocks)
    return QuotaTable(fishery.names, stocks, weights, quotas, Layout(title, stock_column, panels, _notes(base)))


def next_year_table(
    policy: Policy | BeliefPolicy | BeliefReservePlan,
    escapement: float | None = None,
    *,
    catch: float | None = None,
    step: float | None = None,
    top: float | None = None,
) -> QuotaTable:
    """Next year's weights and quota, for each stock that may be seen then.

    `escapement` is the stock left after this year's catch. The default is what this year's quota leaves. Give this
    year's `catch` in its place for a policy or a plan on beliefs, whose table is by next year's survey and says how
    likely each result is.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> table = sq.next_year_table(sq.solve(fishery), step=200)
        >>> table.stocks, table.quotas[:, 0].round()
        (array([200., 400., 600., 800.]), array([  0.,   0., 165., 365.]))
    """
    if not isinstance(policy, Policy):
        if escapement is not None:
            raise InputError("escapement", "is not known when the stock is uncertain. Give the catch in its place.")
        return by_next_survey(policy, catch, step, top)
    fishery = policy.fishery
    if catch is not None:
        if escapement is not None:
            raise InputError("catch", "cannot go with an escapement. Give one of them.")
        check_number("catch", catch, at_least=0, at_most=fishery.stock, hint="It cannot exceed the stock.")
        escapement = fishery.stock - catch
    escapement = policy.escapement() if escapement is None else escapement
    fishery.check_stock("escapement", escapement)
    if fishery.horizon == 1:
        raise InputError("horizon", "is 1, so there is no next year to make a table for.")
    expected = fishery.grow(np.array(float(escapement)))
    today = np.array(fishery.weights)
    if expected @ today == 0:
        raise InputError("escapement", f"of {escapement:g} leaves no stock for next year under any model.")
    likely = np.array([noise.factor([-3, 3]) for noise in fishery.noises]) * expected[:, None]
    stocks = round_stocks(fishery, likely[today > 0].min(), likely[today > 0].max(), step, top)
    stocks = stocks[stocks > 0]

    evidence = fishery.log_likelihoods(np.full(len(stocks), float(escapement)), stocks)
    weights = from_logs(logarithm(today) + (np.zeros_like(evidence) if policy.learning == "none" else evidence))
    quotas = stocks - tables_of(policy).escapements(stocks, weights, year=2)

    label = words.with_unit("Quota", fishery)
    columns = [Column(label, label, quotas, words.decimals(stocks[-1]))]
    if len(today) > 1:
        for name, updated in zip(fishery.names, weights.T, strict=True):
            columns.append(Column(f"Weight of {name}", f"Weight of {name}", updated, 3))
    title = f"Next year's quota, if this year's catch leaves {words.amount(escapement, fishery, fishery.stock)}"
    stock_column = Column.of_round(words.with_unit("Stock next year", fishery), stocks)
    layout = Layout(title, stock_column, [Panel("", columns)], [_MANAGERS[policy.learning]] if len(today) > 1 else [])
    return QuotaTable(fishery.names, stocks, weights[:, None], quotas[:, None], layout)


def varying(today: Floats, model: int, shares: Sequence[float] | Floats) -> Floats:
    """``weights[column, model]`` that give `model` each of `shares`, and split the rest as `today` does."""
    if len(today) == 1:
        return np.ones((1, 1))
    own = np.arange(len(today)) == model
    rest = np.where(own, 0.0, today if today[~own].sum() > 0 else 1.0)
    share = np.array(shares, dtype=float)[:, None]
    return np.asarray(share * own + (1 - share) * rest / rest.sum())


def _panel(fishery: Fishery, model: int, weights: Floats, quotas: Floats, places: int) -> Panel:
    names = fishery.names
    quota = words.with_unit("Quota", fishery)
    if len(names) == 1:
        return Panel("", [Column(quota, quota, quotas[:, 0], places)])
    columns = []
    for belief, values in zip(weights, quotas.T, strict=True):
        heading = words.weight(belief[model]) + ("*" if belief[model] == round(fishery.weights[model], 12) else "")
        shares = "; ".join(f"{name} {words.weight(share)}" for name, share in zip(names, belief, strict=True))
        columns.append(Column(heading, f"{quota} at {shares}", values, places))
    rest = f"the rest is on {names[1]}" if len(names) == 2 else "the others keep today's proportions"
    return Panel(f"{quota} by the weight of {names[model]} ({rest})", columns)


def _notes(policy: Policy) -> list[str]:
    if len(policy.fishery.models) == 1:
        return []
    notes = ["* Today's weight.", _MANAGERS[policy.learning]]
    if policy.learning == "active":
        notes.append(
            "They can jump between columns, from probing a low stock to a high one: do not average across a jump."
        )
    return notes
