"""The brief's part on an assessment."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from cases.render.brief.parts import Part, Picture, Piece, settings
from cases.render.layout import Listing
from cases.topics.assessment import solving
from cases.topics.catch_at_age import answers as ages
from cases.topics.catch_at_age import figures as age_figures
from cases.topics.common.case import Case
from cases.topics.production import answers as production
from cases.topics.production.answers import number, span
from cases.topics.production.figures import plot_fit, plot_kobe, plot_projections
from policies.assessment.catch_at_age.assess import AgeAssessment
from policies.assessment.production.assess import Assessment
from policies.assessment.production.model import KINDS
from sdp.core.errors import InputError
from sdp.core.types import Progress

_GREEN, _LIMIT = 0.6, 0.2  # the least chance of the Kobe green zone for a catch to be named; a low depletion


def part(case: Case, progress: Progress) -> Part:
    """The assessment that `case` states, beside its rivals."""
    result = solving.assessed(case, progress)
    return _production(case, result, progress) if isinstance(result, Assessment) else _ages(case, result, progress)


def _refitted(case: Case, progress: Progress, **changes: Any) -> Any:
    """The assessment under another model, or None if the data do not allow it."""
    try:
        found = solving.assessed(case, progress, **changes)
    except InputError:
        return None
    return found if found.converged else None


def _production(case: Case, result: Assessment, progress: Progress) -> Part:
    unit, last = f" {result.series.unit}".rstrip(), float(result.series.catch[-1])
    safe = [one for one in result.projections if (one.p_kobe_green or 0) >= _GREEN and result.supported]
    chosen = max(safe, key=lambda one: one.catch, default=None)
    advice, gain = "", "The data do not support a choice among catches."
    if chosen:
        advice = (
            f" Of the steady catches tried, {number(chosen.catch)}{unit} is the largest with at least a "
            f"{_GREEN:.0%} chance "
            f"of a stock above B_MSY, fished below F_MSY, in {chosen.year}."
        )
        gain = f"The obvious alternative is to keep the last catch, {number(last)}{unit}. The one named is "
        gain += (
            "the same."
            if chosen.catch == last
            else f"{number(abs(chosen.catch - last))}{unit} a year {'more' if chosen.catch > last else 'less'}."
        )
    elif result.supported:
        gain = (
            f"No catch tried is known to give a {_GREEN:.0%} chance of the Kobe green zone. The last was "
            f"{number(last)}{unit}."
        )
    quick = replace(case, _assessment_options={"replicates": 0, "peels": 0})
    rivals = {
        kind: result if kind == result.model.kind else _refitted(quick, progress, kind=kind, shape=None)
        for kind in KINDS
    }
    rows = [
        [
            KINDS[kind] + " (not supported)" * (not one.supported),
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
        seed=case._assessment_options.get("seed", 1),
        warnings=result.warnings,
        gain=[gain],
        risk=[
            (
                "Collapse is the fished area running out of fish. The chances leave out noise in growth, so real "
                "risks are wider."
            ),
            *projections,
        ],
        rivals=[
            "The same data under each curve of production. A lower AIC is a better fit.",
            Listing(
                ["Model", f"MSY{f' ({unit[1:]})' * bool(unit)}", "95% interval", "B / B_MSY", "F / F_MSY", "AIC"],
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
        assumptions=[production.footing(result, case._assessment_options), settings("The model", {"": result.model})],
        accuracy=["The fit converged.", *production.fit_tables(result)],
    )


def _ages(case: Case, result: AgeAssessment, progress: Progress) -> Part:
    status, *others = ages.tables(result)
    unit, chosen, several = f" {result.data.unit}".rstrip(), result.model.configuration, len(result.data.areas) > 1
    rivals = {
        name: result if name == chosen else _refitted(case, progress, configuration=name)
        for name in ages.CONFIGURATIONS
        if several
    }
    named = {ages.CONFIGURATIONS[name]: one for name, one in rivals.items()} or {"As stated": result}
    for factor in (0.8, 1.25) * (not result.model.estimate_mortality):
        rate = factor * result.model.natural_mortality
        named[f"Natural mortality {rate:.3g}"] = _refitted(case, progress, natural_mortality=rate)
    rows = [
        [
            name + " (not supported)" * (not one.supported),
            number(one.spawning_biomass.value),
            span(one.spawning_biomass),
            f"{one.depletion.value:.0%}",
        ]
        for name, one in named.items()
        if one
    ]
    pooled = rivals.get("single") if chosen != "single" else None
    return Part(
        topic="Assessment",
        recommendation=ages.verdict(result),
        converged=result.converged,
        warnings=result.warnings,
        gain=[
            f"The obvious alternative is one assessment of all areas pooled. It would put the spawning biomass at "
            f"{number(pooled.spawning_biomass.value)}{unit}, "
            f"{pooled.spawning_biomass.value / result.spawning_biomass.value - 1:+.0%} from this one."
        ]
        if pooled
        else [],
        risk=[*_age_risk(result)] if result.converged else [],
        rivals=[
            Listing(
                ["", f"Spawning biomass{f' ({unit[1:]})' * bool(unit)}", "95% interval", "Of unfished"], rows, names=1
            )
        ],
        look_up=[status, *others[:-2]],
        figures=[
            Picture(partial(age_figures.plot_spawning, result), "The assessed stock, in all and by area."),
            Picture(partial(age_figures.plot_index_fits, result), "The fit to each index."),
            Picture(partial(age_figures.plot_age_fits, result), "The fit to the age samples."),
        ],
        assumptions=[ages.footing(result), settings("The model", {"": result.model})],
        accuracy=["The fit converged.", *others[-2:]],
    )


def _age_risk(result: AgeAssessment) -> Iterator[str]:
    def chance(level: float) -> str:
        below = 0.5 * math.erfc(
            math.log(result.depletion.value / level)
            / max(float(result._errors["depletion"][-1, 0]), 1e-9)
            / math.sqrt(2)
        )
        return "under 1%" if below < 0.01 else "over 99%" if below > 0.99 else f"{below:.0%}"

    yield (
        f"The chance that the stock is below {2 * _LIMIT:.0%} of the unfished one is {chance(2 * _LIMIT)}, "
        f"and below {_LIMIT:.0%}, "
        f"{chance(_LIMIT)}. That takes the model as right, so real risks are wider."
    )
