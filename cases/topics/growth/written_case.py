"""The commented case that `fit` writes."""

from collections.abc import Iterable

from tomlkit.items import Table

from cases.topics.common.cautions import Record
from cases.topics.common.written_cases import Noted, fitted_case, noise_of, reserve_section, rounded, section, stated
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.assessment.growth.fit import GrowthFit
from sdp.model.fishery import Fishery
from sdp.model.growth import GrowthModel
from sdp.model.growth.base import curve_keys


def record_of(data: Broods | CatchSeries) -> Record:
    """The extremes of `data`."""
    if isinstance(data, Broods):
        return Record(fewest_spawners=data.fewest_spawners)
    return Record(record_catch=float(data.catch.max()))


def growth_case(
    fit: GrowthFit, fishery: Fishery, source: str, notes: Iterable[str], record: Record, title: str | None
) -> str:
    """A case for quota, reserve and table, with the `fishery` that was made of `fit`."""
    step = fishery.step
    medians = {one.model.name: one.median for one in fit.models}
    extremes = {key: value for key, value in record._asdict().items() if value is not None}
    return fitted_case(
        f"Growth models that `seaquota fit` fitted to {source}.",
        notes,
        title,
        {"fishery": _fishery(fishery, fit.catchability)},
        "",
        "Each curve gives the mean of the next stock, as the solver needs. A fit to logs gives the median, which is "
        "lower by the factor exp(-sd^2 / 2). The weights are Akaike's, and already count these data: a [history] may "
        "hold only later ones.",
        {"models": [_model(model, medians.get(model.name)) for model in fishery.models]},
        {"reserve": reserve_section(step)},
        {"fitted": section("An answer says first not to use a quota that goes far beyond this.", extremes)},
    )


def _fishery(fishery: Fishery, catchability: float | None) -> Table:
    step = fishery.step
    return section(
        {"stock": Noted(rounded(fishery.stock), f"CHECK: the stock before this {step}'s catch")},
        {} if catchability is None else f"A later stock is its index times {1 / catchability:.6g}.",
        stated(fishery, "unit", "year"),
        {} if step == "year" else {"step": Noted(step, "from spawners to their recruits; every duration counts these")},
        {"discount": Noted(rounded(fishery.discount), f"CHECK: for one {step}"), "noise": noise_of(fishery)},
    )


def _model(model: GrowthModel, median: GrowthModel | None) -> Table:
    numbers = {}
    for key in (*curve_keys(type(model)), "sd", "weight"):
        about = f"{getattr(median, key):.5g} for the median" if median and key in ("r", "K") else ""
        numbers[key] = Noted(rounded(getattr(model, key)), about)
    return section({"name": model.name, "kind": model.kind}, numbers)
