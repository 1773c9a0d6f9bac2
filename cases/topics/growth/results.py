"""Fitted growth models in words, as tables and for JSON."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.common.cautions import caution_among, do_not_use
from cases.topics.growth.figures import plot_growth_fit
from cases.topics.growth.written_case import record_of
from policies.assessment.growth.fit import FittedGrowth, GrowthFit, data_of
from sdp.model.fishery import Fishery
from sdp.model.growth import GrowthModel
from sdp.model.growth.base import curve_keys


def answer_of(result: GrowthFit, fishery: Fishery | None = None, notes: Iterable[str] = ()) -> Answer:
    """All that is said of `result`, and of the `fishery` that was made of it, with the warnings `notes`."""
    fishery = fishery or result.fishery()
    data = data_of(result)
    left = sum((one.model.weight or 0) * one.escapement for one in result.models)
    far_beyond = record_of(data).caution(fishery.stock - left, fishery.stock)
    warnings = case_warnings(result, [*notes, *data.warnings])
    warnings += filter(None, [far_beyond.replace("this quota", "this fit's quota")])
    footing = f"One step is a {result.step}. Today's stock is taken as {_amount(result, fishery.stock)}."
    if result.catchability is not None:
        footing += f" A stock is its index times {words.figure(1 / result.catchability)}."
    details = partial(_fields, fishery=fishery, supported=not caution_among(warnings))
    told = Answer.of(result, _verdict(result), _tables(result), footing, details, {"curves": plot_growth_fit})
    return told.reading(data.columns, warnings)


def case_warnings(result: GrowthFit, notes: Iterable[str]) -> list[str]:
    """Those that go into a case, with any reason not to use it first. `quota` checks its own against the record."""
    doubt = [do_not_use("a quota from this fit", result.doubt)] if result.doubt else []
    return [*doubt, *notes, *result.warnings]


def _curve(model: GrowthModel) -> dict[str, float]:
    return {key: getattr(model, key) for key in curve_keys(type(model))}


def _fields(result: GrowthFit, fishery: Fishery, supported: bool) -> dict[str, Any]:
    def fitted(one: FittedGrowth) -> dict[str, Any]:
        curve = {
            **_curve(one.median or one.model),
            "curve": "median" if one.median else "mean",
            "mean": _curve(one.model),
        }
        more = {key: getattr(one, key) for key in ("log_likelihood", "aicc", "escapement", "msy", "observation_sd")}
        return {"kind": one.model.kind, **curve, "sd": one.model.sd, "weight": one.model.weight, **more}

    rivals = [
        {"name": one.name, "kind": one.kind, **_curve(one), "sd": one.sd, "weight": one.weight} for one in result.rivals
    ]
    kept = {key: getattr(result, key) for key in ("escapement_range", "catchability", "step", "unit", "converged")}
    return {
        "models": [*map(fitted, result.models)],
        "rivals": rivals,
        "stock": fishery.stock,
        "discount": fishery.discount,
        **kept,
        "supported": supported,
    }


def _amount(result: GrowthFit, number: float) -> str:
    return f"{words.figure(number, 3)} {result.unit}".rstrip()


def _verdict(result: GrowthFit) -> str:
    best = result.best
    low, high = result.escapement_range
    weight = best.model.weight or 0
    lead = f"The data {'favour' if weight >= 0.75 else 'do not settle on one model, and lean to'} {best.model.title}"
    span = f"at least {words.figure(low, 3)}" if high is None else f"{words.figure(low, 3)} to {words.figure(high, 3)}"
    choice = f"{lead} (weight {words.weight(weight)}). " if len(result.models) > 1 else ""
    return (
        f"{choice}Under {best.model.title}, an escapement of {_amount(result, best.escapement)} (95%: {span}) gives "
        f"the greatest mean yield, {_amount(result, best.msy)} a {result.step}."
    )


def _tables(result: GrowthFit) -> Iterator[Listing]:
    def row(model: GrowthModel) -> list[str]:
        curve = _curve(model)
        more = "".join(f", {key} {words.figure(curve[key], 3)}" for key in curve if key not in ("r", "K"))
        return [model.name + more, words.weight(model.weight or 0), *map(words.figure, (curve["r"], curve["K"]))]

    rows = [
        [
            *row(one.model),
            f"{one.model.sd:.3f}",
            words.figure(one.escapement, 3),
            words.figure(one.msy, 3),
            f"{one.aicc:.1f}",
        ]
        for one in result.models
    ]
    headings = ["Model", "Weight", "r", "K", "Noise SD", "Escapement", "MSY", "AICc"]
    yield Listing(headings, rows, "Curves of the mean next stock, which the solver uses", 1)
    medians = [row(one.median) for one in result.models if one.median]
    yield Listing(headings[:4], medians, "The same fits as curves of the median, as least squares on logs gives", 1)
    if len(result.rivals) > len(result.models):
        yield Listing(headings[:4], [*map(row, result.rivals)], "The rivals in the case", 1)
