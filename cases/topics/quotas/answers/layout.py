"""A table of quotas, set out for a terminal, a spreadsheet or a page."""

from collections.abc import Iterator

import numpy as np

from cases.render import words
from cases.render.layout import Column, Layout, Panel
from cases.topics.quotas.phrases import MOST_NAMED
from sdp.management.quota_table import QuotaTable, conditions_of

_MANAGERS = {
    "active": "These quotas plan for what each catch will teach.",
    "passive": "These quotas treat the weights as fixed, and the weights are updated each year.",
    "none": "These quotas treat the weights as fixed, and the weights are never updated.",
}


def layout_of(table: QuotaTable) -> Layout:
    """How `table` is set out for a reader."""
    held = conditions_of(table)
    return _by_stock(table) if (held.catch, held.escapement) == (None, None) else _next_year(table)


def _by_stock(table: QuotaTable) -> Layout:
    held = conditions_of(table)
    fishery = held.fishery
    year = held.today.year
    quota = words.with_unit("Quota", fishery)
    places = words.decimals(table.stocks[-1])
    stock = "Estimated stock" if held.today.is_estimate else "Stock" if held.inside is None else "Stock outside"
    title = "Quota by estimated stock" if held.today.is_estimate else "Quota by stock and weight"
    panels = [Panel("", [Column(quota, quota, table.quotas[:, 0], places)])]
    notes = []
    if held.today.is_estimate:
        notes.append(
            "The estimated stock is the filtered estimate, which weighs each survey against what was expected. Do not "
            "look a survey up here. The table holds for the present weights, and for an estimate as sure as the "
            "present one."
        )
    if table.last_quotas is not None:
        title += f" and last {fishery.step}'s quota"
        panels = [_by_last_quota(table, table.last_quotas.tolist(), places)]
    if len(held.varied) > 1:
        panels = [_by_weight(table, model, places) for model in dict.fromkeys(held.varied)]
        notes += ["* Today's weight.", _MANAGERS[held.learning]]
    if len(held.varied) > 1 and held.learning == "active":
        notes.append(
            "They can jump between columns, from probing a low stock to a high one: do not average across a jump."
        )
    if fishery.horizon:
        title += f", {fishery.step} {year} of {fishery.horizon}"
    if held.has_reserve:
        title += f", in {fishery.step} {year} of the reserve"
    if held.inside is not None:
        title += f", with {words.amount(held.inside, fishery, held.inside)} inside it"
    return Layout(title, Column.of_round(words.with_unit(stock, fishery), table.stocks), panels, notes)


def _by_last_quota(table: QuotaTable, lasts: list[float], places: int) -> Panel:
    held = conditions_of(table)
    quota = words.with_unit("Quota", held.fishery)
    before = f"last {held.fishery.step}'s quota"
    columns = []
    for last, quotas in zip(lasts, table.quotas.T, strict=True):
        heading = words.fixed(last, places)
        mark = "*" if last == held.today.last_quota else ""
        columns.append(Column(heading + mark, f"{quota} if {before} was {heading}", quotas, places))
    return Panel(f"{quota} by {before}" + ("" if held.today.last_quota is None else " (* is the actual one)"), columns)


def _by_weight(table: QuotaTable, model: int, places: int) -> Panel:
    held = conditions_of(table)
    names = table.names
    quota = words.with_unit("Quota", held.fishery)
    today = round(held.today.weights[names[model]], 12)
    columns = []
    for column in np.flatnonzero(np.equal(held.varied, model)):
        weights = table.weights[0, column]
        heading = words.weight(weights[model]) + ("*" if weights[model] == today else "")
        shares = "; ".join(f"{name} {words.weight(share)}" for name, share in zip(names, weights, strict=True))
        columns.append(Column(heading, f"{quota} at {shares}", table.quotas[:, column], places))
    rest = f"the rest is on {names[1]}" if len(names) == 2 else "the others keep today's proportions"
    return Panel(f"{quota} by the weight of {names[model]} ({rest})", columns)


def _next_year(table: QuotaTable) -> Layout:
    held = conditions_of(table)
    fishery = held.fishery
    scale = float(table.stocks[-1] if table.surveys is None else np.median(table.stocks))
    places = words.decimals(scale)
    named = [(words.with_unit("Quota", fishery), table.quotas[:, 0], places)]
    if 1 < len(table.names) <= MOST_NAMED or (table.surveys is None and len(table.names) > 1):
        named += [(f"Weight of {name}", own, 3) for name, own in zip(table.names, table.weights[:, 0].T, strict=True)]
    if table.surveys is None or table.chances is None:
        left = words.amount(held.escapement or 0.0, fishery, held.today.stock)
        title = f"Next year's quota, if this year's catch leaves {left}"
        key = Column.of_round(words.with_unit("Stock next year", fishery), table.stocks)
        notes = [_MANAGERS[held.learning]] if len(table.names) > 1 else []
    else:
        catch = words.amount(held.catch or 0.0, fishery, scale)
        title = f"Next {fishery.step}'s quota by its survey, after a catch of {catch}"
        is_relative = any(model.catchability not in (None, 1) for model in fishery.models)
        key = Column.of_round("Survey" if is_relative else words.with_unit("Survey", fishery), table.surveys)
        estimate = words.with_unit("Estimated stock", fishery)
        named[:0] = [("Chance (%)", 100 * table.chances, 1), (estimate, table.stocks, places)]
        notes = [*_about_surveys(table, scale)]
    columns = [Column(name, name, values, decimals) for name, values, decimals in named]
    return Layout(title, key, [Panel("", columns)], notes)


def _about_surveys(table: QuotaTable, scale: float) -> Iterator[str]:
    held = conditions_of(table)
    yield (
        "The chance is that of a survey nearer to that row than to any other. With no survey, the quota is "
        f"{words.amount(held.unsurveyed or 0.0, held.fishery, scale)}."
    )
    if held.exhausted >= 0.0005:
        yield f"The chance that no fish are left is {held.exhausted:.1%}."
    if held.has_reserve:
        yield f"The table takes {held.share_inside:.1%} of the survey to be inside the reserve, as is expected."
