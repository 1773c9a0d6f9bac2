"""A policy as today's quota and its look-up tables."""

from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Block
from cases.topics.common.answer import Answer
from cases.topics.quotas import phrases
from cases.topics.quotas.answers.layout import layout_of
from cases.topics.quotas.figures.policy import plot_policy
from sdp.management.look_up import next_year_table
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import QuotaTable, columns_of, conditions_of


def answer(policy: SolvedPolicy, table: QuotaTable, coming: QuotaTable | None, is_for_today: bool = True) -> Answer:
    """Today's quota, and then next year's table if one is `coming`, and `table`."""
    today = policy.today
    fishery = policy.fishery
    quota = policy.quota()
    stock = words.amount(today.stock, fishery, today.stock)
    lead = "Read the quota from the row of the stock that is seen."
    if today.is_estimate:
        setting = phrases.setting(fishery, today.year, quota, today.last_quota, today.stock)
        lead = f"At an estimated stock of {stock}, {setting}."
    elif is_for_today:
        lead = f"At today's stock of {stock}, set the quota at {words.amount(quota, fishery, today.stock)}."
    blocks: list[Block] = []
    for layout in map(layout_of, filter(None, (coming, table))):
        blocks += [f"{layout.title}:", layout]
    fields = {"rows": _rows(table)} | ({"next_year": _rows(coming)} if coming else {})
    facts = {"quota": quota, "stock": today.stock, "year": today.year, **phrases.policy_fields(policy)}
    facts |= {"converged": policy.converged, "warnings": policy.warnings}
    figures = {"policy": partial(plot_policy, policy, year=conditions_of(table).today.year)}
    return Answer(lead, blocks, "", fields | facts, table.to_dataframe, figures)


def coming_table(policy: SolvedPolicy) -> QuotaTable | None:
    """The table by next year's survey, for a policy that filters its surveys and has a next year."""
    today = policy.today
    goes_on = today.year != policy.fishery.horizon and today.stock > 1e-9 * policy.fishery.capacity
    return next_year_table(policy) if today.is_estimate and goes_on else None


def _rows(table: QuotaTable) -> list[dict[str, Any]]:
    columns = {key: values.tolist() for key, values in columns_of(table).items()}
    return [
        {key: values[cell] for key, values in columns.items()}
        | {"weights": dict(zip(table.names, weights, strict=True))}
        for cell, weights in enumerate(table.weights.reshape(-1, len(table.names)).tolist())
    ]
