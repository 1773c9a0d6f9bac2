"""A catch-at-age assessment in words, as tables and for JSON."""

from dataclasses import asdict
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.production.answers import amount, coverage, in_brackets, number, span, with_interval
from policies.assessment.catch_at_age.advice import TARGET
from policies.assessment.catch_at_age.assess import (
    AgeAssessment,
    findings_of,
    reported_areas,
    yearly_estimate,
    yearly_rows,
)
from policies.assessment.catch_at_age.checks import AgeFit, IndexFit, misfit
from policies.assessment.catch_at_age.data import WHOLE
from policies.assessment.catch_at_age.movement import WIDEST_RATE
from policies.assessment.fitting.estimates import Estimate

CONFIGURATIONS = {"single": "One pooled area", "separate": "Separate areas", "multi_area": "Linked areas"}


def named(fit: IndexFit | AgeFit) -> str:
    """The source, and its area if there are several."""
    return fit.series.source if fit.series.area == WHOLE else f"{fit.series.source}, {fit.series.area}"


def _with_shares(one: Estimate, places: int = 0) -> tuple[str, str]:
    """A share and its interval, in percent."""
    ends = "" if one.lower is None or one.upper is None else f"{one.lower:.{places}%} to {one.upper:.{places}%}"
    return f"{one.value:.{places}%}", ends


def verdict(result: AgeAssessment) -> str:
    """The sentence to act on."""
    if not result.converged:
        return "NOT CONVERGED. These data and this model give no answer that can be used."
    biomass = result.spawning_biomass
    unit = result.data.unit
    if not result.supported:
        fit = (
            f"The best fit has a female spawning biomass of {amount(biomass.value, unit)}, but the interval is "
            f"{span(biomass)}."
        )
        return f"These data cannot support an estimate of the stock's size: see the warnings. {fit}"
    depletion, ends = _with_shares(result.depletion)
    return (
        f"Female spawning biomass at the start of {result.year} is {amount(biomass.value, unit)} ({span(biomass)}), "
        f"which is {depletion} of the unfished one ({ends})."
    )


def change_from(catch: float, last: float, year: int, unit: str) -> str:
    """How an advised `catch` stands to the `last` one, which was that of `year`."""
    if not last:
        return f"after no catch in {year}"
    change = catch / last - 1
    way = "more" if change > 0 else "less"
    size = "about the same as" if abs(change) < 0.005 else f"{abs(change):.0%} {way} than"
    return f"{size} the {amount(last, unit)} caught in {year}"


def action(result: AgeAssessment) -> str:
    """The catch to take, and its change from the last."""
    if result.advised_catch is None:
        return "No catch can be advised."
    unit = result.data.unit
    change = change_from(result.advised_catch, float(result.data.catch[-1].sum()), result.data.last_year, unit)
    return f"Catch no more than {amount(result.advised_catch, unit)} in {result.year}, {change}."


def status_table(result: AgeAssessment) -> Listing:
    """The spawning biomass of the whole stock and of each area."""
    rows = []
    for place, area in enumerate(reported_areas(result)):
        biomass, depletion = (yearly_estimate(result, name, -1, place) for name in ("spawning_biomass", "depletion"))
        rows.append([area if place else "Whole stock", *with_interval(biomass), *_with_shares(depletion)])
    unit = in_brackets(result.data.unit)
    how = CONFIGURATIONS[result.model.configuration] if result.data.areas[1:] else "One area"
    title = f"{how}, {result.data.first_year} to {result.data.last_year}: the stock in {result.year}"
    return Listing(
        ["", f"Female spawning biomass{unit}", "95% interval", "Of unfished", "95% interval"], rows, title, 1
    )


def tables(result: AgeAssessment) -> list[Listing]:
    """The status, the movement, the parameters and the fit."""
    moves = [
        [one.origin, one.destination, *_with_shares(one.estimate, 1), "yes" if one.determined else "no"]
        for one in result.movement
    ]
    parameters = [
        [one.name, number(one.value), "" if one.standard_error is None else words.figure(one.standard_error, 2)]
        for one in result.parameters
    ]
    fits = [
        [f"{kind}: {named(one)}", *coverage(one.series.years), f"{misfit([one]):.2f}"]
        for kind, own in (("Index", result.indices), ("Ages", result.ages))
        for one in own
    ]
    return [
        status_table(result),
        Listing(["From", "To", "A year", "95% interval", "Determined"], moves, "Movement", 2),
        Listing(["", "Estimate", "Standard error"], parameters, "Parameters", 1),
        Listing(["", "Years", "Values", "Misfit"], fits, "Fit", 1),
    ]


def footing(result: AgeAssessment) -> str:
    """What the figures rest on."""
    known = f"steepness ({result.model.steepness:g})"
    if not result.model.estimate_mortality:
        rate = result.model.natural_mortality
        known += " and natural mortality at age" if isinstance(rate, tuple) else f" and natural mortality ({rate:g})"
    text = "Spawning biomass is that of females, taken as half of the mature fish: double it for both sexes. "
    if result.advised_catch is not None:
        text += (
            f"The advised catch is at the harvest rate of MSY, or the lower one that holds the stock at {TARGET:.0%} "
            "of the unfished one. It falls in proportion below that, and shares the fishing among areas as last year. "
        )
    text += f"The intervals take the catch, growth, maturity, {known} as exact. "
    if result.movement:
        text += "Each survey is taken to give totals for an area, with one catchability for all. "
        text += f"A rate is determined if its interval is within {100 * WIDEST_RATE:g} points. "
    text += "Misfit is the size of the residuals, of an index or of the mean age, in standard errors: 1 is as expected."
    return text


def fields(result: AgeAssessment) -> dict[str, Any]:
    """The result for JSON."""

    def series(one: IndexFit | AgeFit, **more: Any) -> dict[str, Any]:
        which = {"source": one.series.source, "area": one.series.area, "misfit": misfit([one])}
        return which | {"years": one.series.years, "expected": one.expected, "residuals": one.residuals, **more}

    estimates = {name: getattr(result, name) for name in ("spawning_biomass", "depletion", "unfished_biomass")}
    return {
        "model": "catch_at_age",
        "configuration": result.model.configuration,
        "year": result.year,
        **{name: one.value for name, one in estimates.items()},
        "biomass_of": "females",
        "advised_catch": result.advised_catch,
        "last_catch": float(result.data.catch[-1].sum()),
        "converged": result.converged,
        "supported": result.supported,
        "findings": list(dict.fromkeys(one.code for one in findings_of(result))),
        "estimates": estimates,
        "parameters": [one._asdict() for one in result.parameters],
        "movement": [
            {"from": one.origin, "to": one.destination, **asdict(one.estimate), "determined": one.determined}
            for one in result.movement
        ],
        "years": yearly_rows(result),
        "indices": [series(one, observed=one.series.values, catchability=one.catchability) for one in result.indices],
        "ages": [series(one, observed=one.series.shares, ages=one.series.ages, sizes=one.sizes) for one in result.ages],
        "unit": result.data.unit,
    }
