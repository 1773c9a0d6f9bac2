"""The commented case that `advise` writes."""

from collections.abc import Iterable

import tomlkit
from tomlkit.items import Table

from cases.topics.common.case import FORMAT
from cases.topics.common.written_cases import Entry, Noted, case_text, reserve_section, rounded, section
from policies.advice.result import StockAdvice
from sdp.model.fishery import Fishery
from sdp.model.growth import GrowthModel
from sdp.model.growth.base import OWN_SURVEY_KEYS, curve_keys
from sdp.model.limits import Limits


def advice_case(advice: StockAdvice, source: str, notes: Iterable[str]) -> str:
    """A case for quota, reserve, table and simulate, with the very fishery that was solved."""
    assert advice.policy is not None
    fishery = advice.policy.fishery
    limits = {key: _written(getattr(fishery.limits, key)) for key in Limits.case_keys}
    about = "Draws of the posterior, of equal weight. Each curve gives the median of the next stock."
    if advice.look_up and advice.year:
        about += f" A survey is a value of {advice.look_up.name}, at the start of its year."
    return case_text(
        f"The fishery that `seaquota advise` fitted to {source}."
        + (f" Year 1 is {advice.year}." if advice.year else ""),
        *(f"Warning: {note}" for note in notes),
        {"format": FORMAT, "fishery": _fishery(fishery)},
        {"limits": section({key: value for key, value in limits.items() if value is not None})},
        {"reserve": reserve_section(fishery.step)},
        "",
        about,
        {"models": [_model(model) for model in fishery.models]},
    )


def _written(value: object) -> object:
    return rounded(value) if isinstance(value, float) else value


def _fishery(fishery: Fishery) -> Table:
    noise = tomlkit.inline_table()
    noise.update(kind=fishery.noise.kind, sd=rounded(fishery.noise.sd))
    entries: list[Entry] = [{"stock": Noted(rounded(fishery.stock), f"before this {fishery.step}'s catch")}]
    entries.append({"discount": rounded(fishery.discount), "noise": noise})
    for key in ("unit", "step", "catch_timing", "observation_sd", "last_quota", "catch_power", "min_escapement"):
        if getattr(fishery, key) != getattr(Fishery, key):
            entries.append({key: _written(getattr(fishery, key))})
    return section(*entries)


def _model(model: GrowthModel) -> Table:
    keys = [key for key in (*curve_keys(type(model)), "sd", *OWN_SURVEY_KEYS) if getattr(model, key) is not None]
    return section({"name": model.name, "kind": model.kind}, {key: rounded(getattr(model, key)) for key in keys})
