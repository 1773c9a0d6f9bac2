"""A production model's assessment as an answer, and as a part of the brief."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from cases.render import words
from cases.render.brief.parts import Part, Picture, Piece, settings
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.production import answers as production
from cases.topics.production.answers import amount, chance, in_brackets, with_interval
from cases.topics.production.figures import FIGURES, plot_fit, plot_kobe, plot_projections
from policies.assessment.production.assess import Assessment, assess, options_of
from policies.assessment.production.model import KINDS
from sdp.core.errors import InputError
from sdp.core.types import Progress, silent

_GREEN = 0.6  # the least probability of the Kobe green zone for a catch to be named
_COLLAPSE = (
    "Collapse is the fished area running out of fish. The probabilities leave out noise in growth, so real risks are "
    "wider."
)
_RIVALS = "The same data under each curve of production, with profile intervals. A lower AIC is a better fit."


def answer_of(result: Assessment) -> Answer:
    """All that is said of `result`."""
    verdict = production.verdict(result)
    told = Answer.of(result, verdict, production.tables(result), production.footing(result), production.fields, FIGURES)
    return told.reading(result.series.columns, result.series.warnings)


def _lead(result: Assessment) -> str:
    """The action, its change from the last catch, and the chief risk."""
    unit = result.series.unit
    last = float(result.series.catch[-1])
    today = f"{amount(last, unit)} of {result.series.last_year}"
    if not result.supported:
        return (
            f"Do not raise the catch above the {today} on this assessment. The data do not support a choice among "
            "catches. The chief risk is that the stock is much smaller than the best fit says."
        )
    rated = [one for one in result.projections if one.p_kobe_green is not None]
    if not rated:
        return (
            f"Do not change the catch from the {today} on this brief alone. The chief risk is unmeasured: a catch is "
            "named only from projections with replicates."
        )
    safe = [one for one in rated if (one.p_kobe_green or 0) >= _GREEN]
    goal = f"a {_GREEN:.0%} probability of a stock above B_MSY, fished below F_MSY, in {rated[0].year}"
    if safe:
        chosen = max(safe, key=lambda one: one.catch)
        action = f"Set the catch at {amount(chosen.catch, unit)} a year" if chosen.catch else "Close the fishery"
        reason = f"The catch named is the largest of the steady ones tried that has at least {goal}."
    else:
        chosen = min(rated, key=lambda one: one.catch)
        action = f"Hold the catch under {amount(chosen.catch, unit)} a year" if chosen.catch else "Close the fishery"
        reason = f"Even the lowest catch tried does not give {goal}."
    change = f"From the {today}, the catch {words.moves_by(chosen.catch / last)}."
    if not last:
        change = f"There was no catch in {result.series.last_year}."
    risk = (
        f"The chief risk is a stock below B_MSY in {chosen.year}, with a probability of "
        f"{chance(1 - (chosen.p_above_bmsy or 0))}; that of a collapse is "
        f"{chance(chosen.p_collapse)}. Both leave out noise in growth."
    )
    return f"{action}. {change} {risk} {reason}"


def _alternative(result: Assessment) -> str:
    """What comes of keeping the last catch."""
    last = float(result.series.catch[-1])
    sentence = f"The obvious alternative is to keep the last catch, {amount(last, result.series.unit)}."
    for one in result.projections if result.supported else ():
        if math.isclose(one.catch, last, rel_tol=5e-3):
            return f"{sentence} That leaves the stock at {one.b_over_bmsy.value:.2f} times B_MSY in {one.year}."
    return sentence


def _rival_row(kind: str, one: Assessment | None) -> list[str]:
    if one is None:
        return [f"{KINDS[kind]} (no fit)", "", "", "", "", ""]
    return [
        KINDS[kind] if one.supported else f"{KINDS[kind]} (not supported)",
        *with_interval(one.estimates["msy"]),
        *(f"{one.estimates[key].value:.2f}" for key in ("b_over_bmsy", "f_over_fmsy")),
        f"{one.aic:.1f}",
    ]


def refitted(fit: Callable[[Any], Any], model: Any, changes: dict[str, Any]) -> Any:
    """The `fit` of `model` with those `changes`, or None if the data do not allow it."""
    try:
        found = fit(replace(model, **changes))
    except InputError:
        return None
    return found if found.converged else None


def part_of(result: Assessment, progress: Progress = silent) -> Part:
    """The `result`, beside the same data under the other curves."""

    def under(kind: Any) -> Assessment | None:
        """The rivals' intervals are by profile likelihood, and only the curve may differ between the rows."""
        if kind == result.model.kind and options_of(result)["intervals"] == "profile":
            return result
        changes = {} if kind == result.model.kind else {"kind": kind, "shape": None}
        return refitted(partial(assess, result.series, replicates=0, peels=0, progress=progress), result.model, changes)

    rows = [_rival_row(kind, under(kind)) for kind in KINDS]
    headings = ["Model", f"MSY{in_brackets(result.series.unit)}", "95% interval", "B / B_MSY", "F / F_MSY", "AIC"]
    projections: list[Piece] = [production.projection_table(result)] if result.projections else []
    return Part(
        topic="Assessment",
        recommendation=f"{_lead(result)} {production.verdict(result)}",
        converged=result.converged,
        seed=options_of(result)["seed"],
        warnings=result.warnings,
        gain=[_alternative(result)],
        risk=[_COLLAPSE, *projections],
        rivals=[_RIVALS, Listing(headings, rows, names=1)],
        look_up=[production.estimate_table(result)],
        figures=[
            Picture(partial(plot_fit, result), "The catch, the fitted biomass, and the fit to each index."),
            Picture(partial(plot_kobe, result), "The stock's path. Lower right is a healthy stock, lightly fished."),
            Picture(partial(plot_projections, result), "The stock under each steady catch."),
        ],
        assumptions=[production.footing(result), settings("The model", {"": result.model})],
        accuracy=["The fit converged.", *production.fit_tables(result)],
    )
