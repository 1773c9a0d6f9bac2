"""The commented case that `advise` writes."""

from collections.abc import Iterable

from tomlkit.items import Table

from cases.topics.common.written_cases import Noted, fitted_case, noise_of, reserve_section, rounded, section, stated
from policies.advice.result import StockAdvice
from sdp.model.fishery import Fishery
from sdp.model.growth import GrowthModel
from sdp.model.growth.base import OWN_SURVEY_KEYS, curve_keys
from sdp.model.limits import Limits


def advice_case(advice: StockAdvice, source: str, notes: Iterable[str], title: str | None) -> str:
    """A case for quota, reserve, table and simulate, with the very fishery that was solved."""
    fishery = advice.operating_model()
    limits = stated(fishery.limits, *Limits.case_keys)
    limits |= {key: getattr(fishery.limits, key) for key in ("risk_from", "risk_years")}  # even at their defaults
    about = "Draws of the posterior, of equal weight. Each curve gives the median of the next stock."
    if advice.look_up and advice.year:
        about += f" A survey is a value of {advice.look_up.name}, at the start of its year."
    return fitted_case(
        f"The fishery that `seaquota advise` fitted to {source}.",
        notes,
        title,
        {"fishery": _fishery(fishery), "limits": section(limits)},
        {"reserve": reserve_section(fishery.step)},
        "",
        about,
        {"models": [_model(model) for model in fishery.models]},
    )


def _fishery(fishery: Fishery) -> Table:
    keys = "unit", "year", "step", "catch_timing", "observation_sd", "last_quota", "catch_power", "min_escapement"
    return section(
        {"stock": Noted(rounded(fishery.stock), f"before this {fishery.step}'s catch")},
        {"discount": rounded(fishery.discount), "noise": noise_of(fishery)},
        stated(fishery, *keys),
    )


def _model(model: GrowthModel) -> Table:
    keys = [key for key in (*curve_keys(type(model)), "sd", *OWN_SURVEY_KEYS) if getattr(model, key) is not None]
    return section({"name": model.name, "kind": model.kind}, {key: rounded(getattr(model, key)) for key in keys})
