"""Density ratios in words, as tables and for JSON."""

from collections.abc import Iterator
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.rules.answers import described, number
from cases.topics.surveys.figures import plot_ratios
from policies.assessment.fitting.samples import some
from policies.assessment.surveys.ratio import DensityRatios, YearRatio
from policies.rules.base import Rule


def answer_of(result: DensityRatios, rule: Rule | None = None, advice: dict[str, Any] | None = None) -> Answer:
    """All that is said of `result`, and of the `advice` of any `rule` that reads it."""
    inside, outside = (some((site for site, own in result.sites.items() if own == side), 40) for side in (True, False))
    footing = f"Inside: {inside}. Outside: {outside}. "
    if result.years[0].year <= result.young_until:
        footing += "* The stock inside is taken to be still rebuilding. "
    footing += "Intervals come from resampling whole sites, and are wide where sites are few."
    return Answer.of(result, _verdict(result, rule, advice), _tables(result), footing, fields, {"ratios": plot_ratios})


def fields(result: DensityRatios, advice: dict[str, Any] | None = None, **bootstrap: int) -> dict[str, Any]:
    """The same for JSON, with the settings of the `bootstrap`."""
    return {
        "years": result.years,
        "species": [{"name": name, "years": years} for name, years in result.species.items()],
        "advice": advice,
        "sites": result.sites,
        "young_until": result.young_until,
        **bootstrap,
        "converged": True,  # means and a fixed number of resamples: nothing here iterates
    }


def _cell(one: YearRatio) -> list[str]:
    span = (
        ""
        if one.lower is None or one.upper is None
        else f"{words.figure(one.lower, 2)} to {words.figure(one.upper, 2)}"
    )
    return ["none" if one.ratio is None else f"{one.ratio:.2f}", span]


def _verdict(result: DensityRatios, rule: Rule | None, advice: dict[str, Any] | None) -> str:
    last = result.years[-1]
    action = ""
    value, span = _cell(last)
    interval = f" (95%: {span})" if span else ""
    seen = f"In {last.year} the density outside was {value} of that inside{interval}."
    if rule and advice:
        change = advice["change_percent"]
        moved = "" if change is None else f"{abs(change):.1f}% {'more' if change > 0 else 'less'} than in {last.year}"
        effort = "" if advice["effort"] is None else number(advice["effort"])
        setting = ", ".join(filter(None, (effort, moved)))
        action = f"The {described(rule).lower()} sets effort in {advice['year']} at {setting}."
    young = "The reserve may be too young for the ratio to be trusted." if last.year <= result.young_until else ""
    seen = f"There is no ratio for {last.year}." if last.ratio is None else seen
    return " ".join(filter(None, (seen, action, young)))


def _tables(result: DensityRatios) -> Iterator[Listing]:
    rows = [
        [
            f"{one.year}*" if one.year <= result.young_until else str(one.year),
            *_cell(one),
            *("" if mean is None else words.figure(mean, 3) for mean in (one.outside, one.inside)),
            f"{one.sites_outside}, {one.sites_inside}",
        ]
        for one in result.years
    ]
    title = "All species, each scaled by its mean density inside" if result.species else ""
    yield Listing(["Year", "Ratio", "95% interval", "Outside", "Inside", "Sites out, in"], rows, title, names=1)
    if result.species:
        rows = [[name, *_cell(years[-1])] for name, years in result.species.items()]
        yield Listing(["Species", "Ratio", "95% interval"], rows, f"By species, in {result.years[-1].year}", names=1)
