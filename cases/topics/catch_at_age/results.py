"""A catch-at-age assessment as an answer, and as a part of the brief."""

import math
from functools import partial
from typing import Any

import numpy as np

from cases.render.brief.parts import Part, Picture, settings
from cases.render.layout import Listing
from cases.topics.catch_at_age import answers as ages, figures as age_figures
from cases.topics.common.answer import Answer
from cases.topics.production.answers import amount, chance, in_brackets, number, with_interval
from cases.topics.production.results import refitted
from policies.assessment.catch_at_age.advice import TARGET
from policies.assessment.catch_at_age.assess import AgeAssessment, assess_ages, first_deviation, log_error
from sdp.core.types import Progress, silent

_LIMIT = 0.2  # a low depletion


def answer_of(result: AgeAssessment) -> Answer:
    """All that is said of `result`."""
    verdict = ages.verdict(result)
    told = Answer.of(result, verdict, ages.tables(result), ages.footing(result), ages.fields, age_figures.FIGURES)
    return told.reading(result.data.columns, result.data.warnings)


def part_of(result: AgeAssessment, progress: Progress = silent) -> Part:
    """The `result`, beside the same data in other configurations and with other natural mortalities."""

    def varied(**changes: Any) -> Any:
        changes["first_deviation"] = first_deviation(result)  # its default would move with the rest
        return refitted(partial(assess_ages, result.data, progress=progress), result.model, changes)

    status, movement, parameters, fit = ages.tables(result)
    chosen = result.model.configuration
    several = len(result.data.areas) > 1
    rivals = {name: result if name == chosen else varied(configuration=name) for name in ages.CONFIGURATIONS if several}
    named = {ages.CONFIGURATIONS[name]: one for name, one in rivals.items()} or {"As stated": result}
    for factor in () if result.model.estimate_mortality else (0.8, 1.25):
        rate = np.multiply(factor, result.model.natural_mortality).tolist()
        name = f"{factor - 1:+.0%} at every age" if isinstance(rate, list) else f"{rate:.3g}"
        named[f"Natural mortality {name}"] = varied(natural_mortality=rate)
    rows = [
        [
            name if one.supported else f"{name} (not supported)",
            *with_interval(one.spawning_biomass),
            f"{one.depletion.value:.0%}",
            "" if one.advised_catch is None else number(one.advised_catch),
        ]
        for name, one in named.items()
        if one
    ]
    units = in_brackets(result.data.unit)
    headings = ["", f"Female spawning biomass{units}", "95% interval", "Of unfished", f"Advised catch{units}"]
    pooled = rivals.get("single") if chosen != "single" else None
    return Part(
        topic="Assessment",
        recommendation=_recommendation(result),
        converged=result.converged,
        warnings=result.warnings,
        gain=[_if_pooled(result, pooled)] if pooled else [],
        risk=[_risk(result)] if result.converged else [],
        rivals=["Each row changes only the thing that it names.", Listing(headings, rows, names=1)],
        look_up=[status, movement],
        figures=[
            Picture(partial(age_figures.plot_spawning, result), "The assessed stock, in all and by area."),
            Picture(partial(age_figures.plot_index_fits, result), "The fit to each index."),
            Picture(partial(age_figures.plot_age_fits, result), "The fit to the age samples."),
        ],
        assumptions=[ages.footing(result), settings("The model", {"": result.model})],
        accuracy=["The fit converged.", parameters, fit],
    )


def _if_pooled(result: AgeAssessment, pooled: AgeAssessment) -> str:
    biomass = pooled.spawning_biomass.value
    return (
        "The obvious alternative is one assessment of all areas pooled. It would put the spawning biomass at "
        f"{amount(biomass, result.data.unit)}, {biomass / result.spawning_biomass.value - 1:+.0%} from this one."
    )


def _recommendation(result: AgeAssessment) -> str:
    if not result.supported:
        return f"{ages.action(result)} {ages.verdict(result)}"
    level = _LIMIT if result.depletion.value < 1.25 * _LIMIT else TARGET
    risk = (
        f"The chief risk is a stock below {level:.0%} of the unfished one: its probability is {_below(result, level)}."
    )
    return f"{ages.action(result)} {risk} {ages.verdict(result)}"


def _below(result: AgeAssessment, level: float) -> str:
    error = max(log_error(result, "depletion", -1, 0), 1e-9)
    share = 0.5 * math.erfc(math.log(result.depletion.value / level) / error / math.sqrt(2))
    return chance(share)


def _risk(result: AgeAssessment) -> str:
    return (
        f"The probability that the stock is below {TARGET:.0%} of the unfished one is {_below(result, TARGET)}, "
        f"and below {_LIMIT:.0%}, {_below(result, _LIMIT)}. That takes the model as right, so real risks are wider."
    )
