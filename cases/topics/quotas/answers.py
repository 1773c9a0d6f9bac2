"""This year's quota in words, as tables and for JSON."""

from typing import TYPE_CHECKING, Any

from cases.render import words
from cases.render.layout import Block, Listing
from sdp.exact.quota.advice import Advice
from sdp.grids.accuracy import GridCheck
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    import pandas


def _fish(advice: Advice, number: float) -> str:
    return words.amount(number, advice.policy.fishery, advice.stock)


def which_quota(fishery: Fishery, year: int | None = None) -> str:
    """What the quota of `year`, or else the present one, is called."""
    if year is None:
        return f"this {fishery.step}'s quota"
    return f"the quota for {fishery.step} {year}" + (f" of {fishery.horizon}" if fishery.horizon else "")


def change(fishery: Fishery, quota: float, last: float, scale: float) -> str:
    """How `quota` differs from the `last`, as a phrase."""
    if last == 0:
        return f"after a closure last {fishery.step}"
    rise = quota / last - 1
    if abs(rise) < 5e-4:
        return f"the same as last {fishery.step}"
    share = f"{abs(rise):.1%}" if abs(rise) < 0.0995 else f"{abs(rise):.0%}"
    return f"{'up' if rise > 0 else 'down'} {share} from last {fishery.step}'s {words.amount(last, fishery, scale)}"


def verdict(advice: Advice, year: int = 1, last: float | None = None) -> str:
    """The sentence to act on, with the change from the `last` quota if that is known."""
    fishery = advice.policy.fishery
    when = which_quota(fishery, year if fishery.horizon else None)
    quota, left, stock = (_fish(advice, number) for number in (advice.quota, advice.escapement, advice.stock))
    since = "" if last is None else f", {change(fishery, advice.quota, last, advice.stock)}"
    if advice.quota > 0:
        return f"Set {when} at {quota}{since}, which leaves {left} of {stock}."
    return f"Set {when} at 0{since}: leave the whole stock of {stock} to grow."


def expected_value(advice: Advice) -> str:
    """The value, and the quotas that come near it."""
    fishery = advice.policy.fishery
    ranges = [
        f"from {_fish(advice, low)} to {_fish(advice, high)}" for low, high in advice.near_best_quotas if high > low
    ]
    near = f" This {fishery.step}, any quota {words.listed(ranges, 'or')} comes within 0.1% of that." if ranges else ""
    return f"The expected {words.value_name(fishery)} is {words.value(advice.value, fishery)}.{near}"


def by_model(advice: Advice) -> list[Block]:
    """What each model would mean, if there are several."""
    if len(advice.weights) == 1:
        return []
    places = words.decimals(max(advice.value_if_known.values()))
    rows = [
        [
            name,
            words.weight(weight),
            words.fixed(advice.value_by_model[name], places),
            words.fixed(advice.value_if_known[name], places),
            _fish(advice, advice.quota_if_known[name]),
        ]
        for name, weight in advice.weights.items()
    ]
    table = Listing(["Model", "Weight", "Value if true", "Value if known", "Quota if known"], rows, names=1)
    if advice.value <= 0:
        return [table]
    added = words.fixed(advice.perfect_information, places)
    share = advice.perfect_information / advice.value
    return [table, f"Being told the true model today would add {added}, or {share:.1%}, to the value."]


def accuracy(advice: Advice) -> str:
    """How far the quota and the value move on another grid."""
    if (check := advice.grid_check) is None:
        return ""
    moved = abs(check.moves["value"]) / advice.value if advice.value else 0.0
    shown = f"{moved:.3%}" if moved >= 1e-5 else "under 0.001%"
    return (
        f"{on_other_grid(check)} the quota moves by {_fish(advice, abs(check.moves['quota']))} and the value by "
        f"{shown}."
    )


def fields(advice: Advice) -> dict[str, Any]:
    """The advice for JSON."""
    same = (
        "quota escapement value value_by_model converged error_bound stock weights near_best_quotas quota_if_known "
        "value_if_known perfect_information warnings"
    )
    return {key: getattr(advice, key) for key in same.split()} | {
        "learning": advice.policy.learning,
        "unit": advice.policy.fishery.unit,
        "grid": advice.policy.grid._asdict(),
        "grid_check": check_fields(advice.grid_check),
    }


def as_row(found: dict[str, Any]) -> "pandas.DataFrame":
    """A quota beside a reserve, as a row for each model."""
    import pandas

    shared = {key: found[key] for key in ("year", "quota", "escapement")}
    return pandas.DataFrame([{"model": name, "weight": weight, **shared} for name, weight in found["weights"].items()])


def check_fields(check: GridCheck | None) -> dict[str, Any] | None:
    """A grid check, for JSON."""
    if check is None:
        return None
    return {"grid": check.grid._asdict(), "finer": check.finer, "moves": check.moves, "errors": check.errors}


def on_other_grid(check: GridCheck) -> str:
    """The start of a sentence about a grid check."""
    return f"On a {'finer' if check.finer else 'coarser'} grid ({check.grid})"
