"""A production model's assessment, for a person and for JSON."""

import math
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.production.assess import Assessment, bootstrap_count, fit_of, options_of
from policies.assessment.production.kernel import LOG_START, MIGRATION, SHAPE
from policies.assessment.production.model import KINDS
from policies.assessment.production.result import ProductionResult, by_year, findings_of, status_paths
from sdp.core.types import Indices

_AMOUNTS = ("K", "msy", "b_msy", "next_biomass", "next_catch_at_fmsy")


def fields(result: Assessment) -> dict[str, Any]:
    """The result for JSON."""
    best = fit_of(result).best
    used = {"initial_depletion": math.exp(best[LOG_START]), "shape": float(best[SHAPE])}
    used |= {"migration": float(best[MIGRATION])} if result.model.reserve_size else {}
    return {
        "model": result.model.kind,
        **used,
        **{name: one.value for name, one in result.estimates.items()},
        "msy_with_reserve": result.msy_with_reserve,
        "estimates": dict(result.estimates),
        "log_likelihood": result.log_likelihood,
        "aic": result.aic,
        **shared_fields(result),
        **options_of(result),
    }


def shared_fields(result: ProductionResult) -> dict[str, Any]:
    """Those that either method of fitting gives."""
    indices = [
        {
            "name": one.index.name,
            "area": one.index.area,
            "catchability": one.catchability,
            "sd": one.sd,
            "years": _rows(
                year=one.index.years, observed=one.index.values, expected=one.expected, residual=one.residuals
            ),
        }
        for one in result.indices
    ]
    return {
        "converged": result.converged,
        "supported": result.supported,
        "findings": list(dict.fromkeys(one.code for one in findings_of(result))),
        "years": _rows(**by_year(result)),
        "indices": indices,
        "projections": result.projections,
        "retrospective": [
            {"last_year": one.last_year, "msy": one.msy, "b_over_bmsy": float(one.b_over_bmsy[-1])}
            for one in result.retrospective
        ],
        "mohn_rho": result.mohn_rho,
        "unit": result.series.unit,
    }


def _rows(**columns: Any) -> list[dict[str, Any]]:
    return [
        {name: None if math.isnan(value) else value for name, value in zip(columns, row, strict=True)}
        for row in zip(*columns.values(), strict=True)
    ]


def label_of(name: str, result: ProductionResult) -> str:
    """What a person calls one of the estimates."""
    series = result.series
    labels = {
        "msy": "MSY",
        "b_msy": "B_MSY",
        "f_msy": "F_MSY",
        "b_over_bmsy": f"B / B_MSY in {series.last_year}",
        "f_over_fmsy": f"F / F_MSY in {series.last_year}",
        "next_b_over_bmsy": f"B / B_MSY in {series.last_year + 1}",
        "next_biomass": f"Biomass in {series.last_year + 1}",
        "next_catch_at_fmsy": "Its catch at F_MSY",
    }
    return labels.get(name, name) + (in_brackets(series.unit) if name in _AMOUNTS else "")


def estimate_table(result: Assessment) -> Listing:
    """The estimates with their intervals."""
    series = result.series
    names = "msy", "b_over_bmsy", "f_over_fmsy", "next_b_over_bmsy", "next_biomass", "b_msy", "f_msy", "r", "K"
    labels = {name: label_of(name, result) for name in names}
    labels |= {"initial_depletion": f"B / K in {series.first_year}", "shape": "Shape", "migration": "Migration"}
    if result.model.reserve_size:
        labels["msy"] = f"MSY, with no reserve{in_brackets(series.unit)}"
    rows = [[labels[name], *with_interval(result.estimates[name])] for name in labels if name in result.estimates]
    title = f"{KINDS[result.model.kind]} model, {series.first_year} to {series.last_year}"
    return Listing(["", "Estimate", "95% interval"], rows, title, 1)


def tables(result: Assessment) -> list[Listing]:
    """The estimates, the projections, the fit and the retrospective analysis."""
    return [estimate_table(result), *([projection_table(result)] if result.projections else []), *fit_tables(result)]


def fit_tables(result: ProductionResult) -> list[Listing]:
    """The last two of those."""
    rows = [
        [
            one.index.name + (f" ({one.index.area})" if result.model.reserve_size else ""),
            *coverage(one.index.years),
            f"{one.sd:.3f}",
            f"{one.residuals[worst]:+.2f} in {one.index.years[worst]}",
        ]
        for one in result.indices
        for worst in [abs(one.residuals).argmax()]
    ]
    found = [Listing(["Index", "Years", "Values", "SD of log residuals", "Largest"], rows, "Fit", 1)]
    if result.retrospective:
        now = status_paths(result)[0][0]
        rows = [
            [str(one.last_year), number(one.msy), f"{one.b_over_bmsy[-1]:.2f}", f"{now[len(one.b_over_bmsy) - 1]:.2f}"]
            for one in result.retrospective
        ]
        title = f"Retrospective: Mohn's rho is {words.fixed(result.mohn_rho or 0, 2)}"
        found.append(Listing(["Data up to", "MSY", "B / B_MSY then", "As now seen"], rows, title))
    return found


def footing(result: Assessment) -> str:
    """What the figures rest on."""
    options = options_of(result)
    start = math.exp(fit_of(result).best[LOG_START])
    refits = bootstrap_count(result)
    method = "bootstrap" if refits and options["intervals"] == "bootstrap" else "profile likelihood"
    sentences = [] if "initial_depletion" in result.estimates else [f"The stock is taken to start at {start:g} K."]
    sentences.append("B is at the start of the year, and F is the catch over it.")
    if result.converged:
        sentences.append(f"Intervals are by {method}.")
    if refits:
        sentences.append(f"Probabilities are from {refits:,} bootstrap fits (seed {options['seed']}).")
    sentences.append(f"Growth is taken to be free of noise, so real risks are wider. AIC {result.aic:.1f}.")
    return " ".join(sentences)


def verdict(result: Assessment) -> str:
    """The sentences to act on."""
    if not result.converged:
        return "NOT CONVERGED. These data and this model give no answer that can be used."
    unit = result.series.unit
    last = result.series.last_year
    msy, biomass, fishing = (result.estimates[name] for name in ("msy", "b_over_bmsy", "f_over_fmsy"))
    if not result.supported:
        fit = f"The best fit has an MSY of {amount(msy.value, unit)}, but the interval is {span(msy)}."
        return f"These data cannot support an estimate of the stock's size or MSY: see the warnings. {fit}"

    def side(one: Estimate) -> str:
        assert one.lower is not None
        assert one.upper is not None
        way = "above" if one.value > 1 else "below"
        return f"probably {way}" if one.lower < 1 < one.upper else way

    reserve = "" if result.msy_with_reserve is None else f", or {number(result.msy_with_reserve)} with the reserve"
    return (
        f"MSY is {amount(msy.value, unit)} a year ({span(msy)}){reserve}. In {last} the stock was {side(biomass)} "
        f"B_MSY ({biomass.value:.2f}), and fishing was {side(fishing)} F_MSY ({fishing.value:.2f})."
    )


def projection_table(result: ProductionResult) -> Listing:
    """The stock under each steady catch."""
    unit = in_brackets(result.series.unit)
    places = words.decimals(max(one.catch for one in result.projections) or 1, 3)
    rows = [
        [
            words.fixed(one.catch, max(places, 0)),
            f"{one.b_over_bmsy.value:.2f}",
            "" if one.b_over_bmsy.lower is None else f"{one.b_over_bmsy.lower:.2f} to {one.b_over_bmsy.upper:.2f}",
            *map(probability, (one.p_above_bmsy, one.p_kobe_green, one.p_collapse)),
        ]
        for one in result.projections
    ]
    headings = [f"Catch{unit}", "B / B_MSY", "95% interval", "Above B_MSY", "Kobe green", "Collapse"]
    shown = 2 if result.projections[0].p_collapse is None else len(headings)
    title = f"In {result.projections[0].year}, after a steady catch from {result.series.last_year + 1}"
    title += "" if result.supported else " (not to be relied on)"
    return Listing(headings[:shown], [row[:shown] for row in rows], title)


def probability(share: float | None) -> str:
    """A whole percentage that never claims certainty."""
    if share is None:
        return ""
    if share < 0.01:
        return "<1%"
    return ">99%" if share > 0.99 else f"{share:.0%}"


def chance(share: float | None) -> str:
    """The same within a sentence."""
    return probability(share).replace("<", "under ").replace(">", "over ")


def in_brackets(unit: str) -> str:
    """A `unit` for the end of a heading, if there is one."""
    return f" ({unit})" if unit else ""


def number(value: float) -> str:
    """An estimate."""
    return words.figure(value, 3) if abs(value) > 1e-9 else "0"


def span(one: Estimate) -> str:
    """Its interval, if it has one."""
    return "" if one.lower is None or one.upper is None else f"{number(one.lower)} to {number(one.upper)}"


def with_interval(one: Estimate) -> tuple[str, str]:
    """Both, as cells of a table."""
    return number(one.value), span(one)


def amount(value: float, unit: str) -> str:
    """An estimate with its `unit`, if there is one."""
    return f"{number(value)} {unit}".rstrip()


def coverage(years: Indices) -> tuple[str, str]:
    """The span of the `years` of a series that was fitted, and the number of its values, as cells of a table."""
    return f"{years.min()}-{years.max()}", str(len(years))
