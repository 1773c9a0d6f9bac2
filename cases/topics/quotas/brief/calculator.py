"""What the brief's form looks a quota up in."""

import base64
from typing import Any

import numpy as np

from cases.render import words
from cases.render.brief.parts import Calculator
from sdp.beliefs import next_quotas
from sdp.exact import escapement_curves
from sdp.management.policy import Plan, SolvedPolicy
from sdp.model.fishery import FARTHEST_STOCK

_LARGEST_PLAN = 12e6  # bytes of a reserve plan that the page will carry


def this_year(policy: SolvedPolicy, plan: Plan | None) -> Calculator:
    """The form for a stock that is seen exactly: this year's quota by stock and weights."""
    fishery = policy.fishery
    label = "Quota with no reserve" if plan else "Quota"
    policies = [_curves(policy) | {"output": "quota", "label": label, "open": 1}]
    if plan and escapement_curves(plan).values.nbytes <= _LARGEST_PLAN:
        label = f"Quota if {words.percent(plan.reserve.size)} closes now"
        policies.append(_curves(plan) | {"output": "reserve-quota", "label": label, "open": 1 - plan.reserve.size})
    data = {"policies": policies, "unit": words.plain(fishery.unit), "largestStock": FARTHEST_STOCK * fishery.capacity}
    return Calculator(words.with_unit("Stock before the catch", fishery), fishery.stock, policy.today.weights, data)


def _curves(policy: SolvedPolicy) -> dict[str, Any]:
    stocks, floor, beliefs, values = escapement_curves(policy)
    known = np.flatnonzero(beliefs.by_code >= 0)
    places = {"levels": beliefs.levels.tolist(), "codes": known[beliefs.by_code[known].argsort()].tolist()}
    objective = _encoded(values, values.dtype.newbyteorder("<"))
    return places | {"stocks": stocks.tolist(), "floor": floor, "bytes": values.itemsize, "objective": objective}


def next_year(policy: SolvedPolicy, beside_reserve: bool) -> Calculator:
    """The form for an estimated stock: next year's quota by this year's catch and the survey, with no reserve."""
    fishery = policy.fishery
    step = fishery.step
    found = next_quotas(policy)
    quota = round(policy.quota(), words.decimals(policy.today.stock))
    entries = {"catch": f"This {step}'s catch", "last-quota": f"This {step}'s quota, as set"}
    form = {
        "heading": f"Next {step}'s quota" + (", if no reserve is closed" if beside_reserve else ""),
        "fields": [[name, words.plain(words.with_unit(label, fishery)), quota] for name, label in entries.items()],
    }
    tables = found.outcomes._asdict() | {"surveys": found.surveys[:-1]}
    tables |= {name: getattr(found, name) for name in ("catches", "quotas", "lowest", "highest", "tried")}
    data = {
        "form": form,
        "unit": words.plain(fishery.unit),
        "tables": {name: _encoded(table, "<f4") for name, table in tables.items()},
        "rough": _encoded(np.packbits(found.rough, axis=0, bitorder="little"), "u1"),
    }
    label = words.with_unit(f"Next {step}'s survey", fishery) + ", or blank if none"
    return Calculator(label, float(f"{found.expected_survey:.2g}"), {}, data)


def _encoded(numbers: Any, kind: Any) -> str:
    return base64.b64encode(np.ascontiguousarray(numbers, kind).tobytes()).decode()
