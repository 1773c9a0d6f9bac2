"""A standardised index in words, as tables and for JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.surveys.figures import plot_indices
from policies.assessment.surveys.standardise import Standardisation
from policies.assessment.surveys.trends import Agreement, Regression


def answer_of(result: Standardisation, terms: Sequence[str] = ()) -> Answer:
    """All that is said of `result`, whose model has those `terms` if they are known."""
    model = "negative binomial" if result.series[0].power is None else "Tweedie"
    footing = f"A {model} model of {words.listed(terms)}." if terms else f"A {model} model."
    footing += " Each interval is for that year against the mean of all years. Tests take the years as independent."
    details = partial(_fields, terms=terms)
    return Answer.of(result, _verdict(result), _tables(result), footing, details, {"indices": plot_indices})


def _fields(result: Standardisation, terms: Sequence[str]) -> dict[str, Any]:
    tests = {
        key: [asdict(one) | {"significant": one.significant} for one in getattr(result, key)]
        for key in ("trends", "differences", "habitat")
    }
    lists = {key: getattr(result, key) for key in ("years", "series", "left_out", "raw_mean", "gears")}
    first = result.series[0]
    kind = "negative_binomial" if first.power is None else "tweedie"
    model = {"model": kind, "alpha": first.alpha, "power": first.power, "slopes": result.slopes}
    return {**lists, **tests, **model, "converged": result.converged, "terms": terms}


def _where(one: Regression | Agreement) -> str:
    return " ".join(filter(None, (one.gear, one.region))) or "All"


def _verdict(result: Standardisation) -> str:
    first = result.years[0]
    last = result.years[-1]
    name = result.series[0].gear
    moving = []
    for test in result.trends:
        if test.significant:
            direction = "rises" if test.slope > 0 else "falls"
            moving.append(f"{direction} in {_where(test)}" if len(result.trends) > 1 else direction)
    trend = "No trend is beyond chance." if result.trends else ""
    if moving:
        trend = f"It {words.listed(moving)}, beyond chance."
    subject = f"The {name} index" if name else "The index"
    return f"{subject} is {last.index:.2f} in {last.year}, where {first.year} is 1. {trend}".rstrip()


def _tables(result: Standardisation) -> Iterator[Listing]:
    for one in result.series:
        rows = [
            [
                str(own.year),
                words.figure(own.index, 3),
                f"{words.figure(own.lower, 3)} to {words.figure(own.upper, 3)}",
                words.figure(own.raw / one.years[0].raw, 3),
                f"{own.hauls:,}",
            ]
            for own in one.years
        ]
        spread = f"alpha {one.alpha:.3f}" if one.power is None else f"{one.alpha:.3g}, power {one.power:.2f}"
        title = f"{one.name or 'The whole survey'} (dispersion {spread})"
        yield Listing(["Year", "Index", "95% interval", "Raw mean", "Hauls"], rows, title, names=1)
    rows = [
        [" ".join(filter(None, (one.gear, one.region, one.term, one.level))), f"{one.hauls:,}"]
        for one in result.left_out
    ]
    yield Listing(["Level", "Hauls"], rows, "Left out, since nothing was caught", names=1)
    pairs = [(_where(one), f"{math.expm1(one.slope):+.1%}") for one in result.trends]
    yield from _tests(result.trends, "Trends", "Change a year", pairs)
    pairs = [(f"{_where(one)} over {one.term}", words.figure(math.exp(one.slope), 3)) for one in result.differences]
    yield from _tests(result.differences, "Regions", "Ratio of catch rates", pairs)
    pairs = [(f"{_where(one)} on {one.term}", words.figure(one.slope, 3)) for one in result.habitat]
    yield from _tests(result.habitat, "Habitat", "Slope of the log index", pairs)
    rows = [
        [f"{_where(one)} with {one.other}", f"{one.first_year}-{one.last_year}", f"{one.correlation:.2f}"]
        for one in (*result.raw_mean, *result.gears)
    ]
    yield Listing(["Index", "Years", "Correlation"], rows, "Agreement, in logs", names=1)


def _tests(tests: Sequence[Regression], title: str, heading: str, effects: list[tuple[str, str]]) -> Iterator[Listing]:
    if tests:
        rows = [
            [*effect, f"{one.p:.2g}", "yes" if one.significant else "no"]
            for one, effect in zip(tests, effects, strict=True)
        ]
        title += f": significant below p = {tests[0].threshold:.2g}"
        if tests[0].threshold < 0.05:
            title += " (Bonferroni)"
        yield Listing(["Index", heading, "p", "Significant"], rows, title, names=1)
