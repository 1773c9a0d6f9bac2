"""The brief's part on a production model."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cases.render.brief.parts import Part, Picture, Piece, settings
from cases.render.layout import Listing
from cases.topics.production import answers as production
from cases.topics.production.answers import in_brackets, number, span
from cases.topics.production.figures import plot_fit, plot_kobe, plot_projections
from policies.assessment.production.assess import Assessment
from policies.assessment.production.model import KINDS

_GREEN = 0.6  # the least probability of the Kobe green zone for a catch to be named


def _choice(result: Assessment) -> tuple[str, str]:
    """The sentence that names a catch, if one is safe, and the one that sets it against the last catch."""
    if not result.supported:
        return "", "The data do not support a choice among catches."
    unit = f" {result.series.unit}".rstrip()
    last = float(result.series.catch[-1])
    safe = [one for one in result.projections if (one.p_kobe_green or 0) >= _GREEN]
    if not safe:
        none = f"No catch tried is known to give a {_GREEN:.0%} probability of the Kobe green zone."
        return "", f"{none} The last was {number(last)}{unit}."
    chosen = max(safe, key=lambda one: one.catch)
    advice = (
        f" Of the steady catches tried, {number(chosen.catch)}{unit} is the largest with at least a {_GREEN:.0%} "
        f"probability of a stock above B_MSY, fished below F_MSY, in {chosen.year}."
    )
    way = "more" if chosen.catch > last else "less"
    gap = "the same" if chosen.catch == last else f"{number(abs(chosen.catch - last))}{unit} a year {way}"
    return advice, f"The obvious alternative is to keep the last catch, {number(last)}{unit}. The one named is {gap}."


def part(result: Assessment, options: dict[str, Any], refitted: Callable[..., Assessment | None]) -> Part:
    """The `result` of `assess` with those `options`, beside the same data `refitted` under the other curves."""
    advice, gain = _choice(result)
    rivals = {kind: result if kind == result.model.kind else refitted(kind=kind, shape=None) for kind in KINDS}
    rows = [
        [
            KINDS[kind] if one.supported else f"{KINDS[kind]} (not supported)",
            number(one.msy),
            span(one.estimates["msy"]),
            *(f"{one.estimates[key].value:.2f}" for key in ("b_over_bmsy", "f_over_fmsy")),
            f"{one.aic:.1f}",
        ]
        for kind, one in rivals.items()
        if one
    ]
    projections: list[Piece] = [production.projection_table(result)] if result.projections else []
    return Part(
        topic="Assessment",
        recommendation=production.verdict(result) + advice,
        converged=result.converged,
        seed=options.get("seed", 1),
        warnings=result.warnings,
        gain=[gain],
        risk=[
            (
                "Collapse is the fished area running out of fish. The probabilities leave out noise in growth, so "
                "real risks are wider."
            ),
            *projections,
        ],
        rivals=[
            "The same data under each curve of production. A lower AIC is a better fit.",
            Listing(
                ["Model", f"MSY{in_brackets(result.series.unit)}", "95% interval", "B / B_MSY", "F / F_MSY", "AIC"],
                rows,
                names=1,
            ),
        ],
        look_up=[production.estimate_table(result)],
        figures=[
            Picture(partial(plot_fit, result), "The catch, the fitted biomass, and the fit to each index."),
            Picture(partial(plot_kobe, result), "The stock's path. Lower right is a healthy stock, lightly fished."),
            Picture(partial(plot_projections, result), "The stock under each steady catch."),
        ],
        assumptions=[production.footing(result, options), settings("The model", {"": result.model})],
        accuracy=["The fit converged.", *production.fit_tables(result)],
    )
