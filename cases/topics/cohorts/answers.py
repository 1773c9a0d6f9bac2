"""A cohort assessment in words, as tables and for JSON."""

from dataclasses import asdict
from typing import Any

from cases.io.log import UNUSED
from cases.render import words
from cases.render.layout import Listing
from cases.topics.catch_at_age.answers import change_from
from cases.topics.production.answers import (
    amount,
    chance,
    coverage,
    in_brackets,
    number,
    probability,
    span,
    with_interval,
)
from policies.assessment.cohorts.advice.forecast import RECRUITMENT_YEARS
from policies.assessment.cohorts.advice.outlook import RECENT
from policies.assessment.cohorts.advice.reference import LOW_SHARE, RISK
from policies.assessment.cohorts.assess import CohortAssessment, workings, yearly_rows
from policies.assessment.cohorts.model import main_ages
from policies.assessment.cohorts.refits import QUANTITIES, Refit

_SHOWN_YEARS = 5
_WHY = {
    "fmsy": "That is the catch at F_MSY.",
    "below_trigger": "That is the catch at F_MSY, reduced because the stock is below B_trigger.",
    "below_limit": "That is the most that leaves the stock at B_lim.",
    "no_catch": "No catch is small enough to keep the stock safely above B_lim.",
}
_BASES = {
    "yield": "Highest long-run landings",
    "risk": f"Highest F with a long-run risk of {RISK:.0%} or less",
    "breakpoint": "Below it, recruitment has fallen",
    "lowest": "The lowest seen; no fall in recruitment shows",
    "unfished": f"{LOW_SHARE:.0%} of unfished; no fall in recruitment shows",
    "given": "As given",
}


def fbar_ages(result: CohortAssessment) -> str:
    """The ages of the mean F."""
    assert result.model.fbar is not None
    first, last = result.model.fbar
    return f"age {first}" if first == last else f"ages {first} to {last}"


def action(result: CohortAssessment) -> str:
    """The catch to take, its change from the last, and the chief risk."""
    ahead = result.forecast
    points = result.reference_points
    if not result.converged:
        return "NOT CONVERGED. These data and this model give no answer that can be used."
    if ahead is None or points is None:
        return "No catch can be advised: these data do not determine the stock's size. See the warnings."
    unit = result.data.unit
    advice = ahead.options[0]
    change = change_from(advice.catch, ahead.last_catch, ahead.last_catch_year, unit)
    what = f"Catch no more than {amount(advice.catch, unit)}" if advice.catch else "Take no catch"
    return (
        f"{what} in {ahead.year}, {change}. {_WHY[ahead.basis]} The chief risk is a spawning biomass below B_lim "
        f"({amount(points.blim, unit)}) in {ahead.year + 1}: its probability is {chance(advice.risk)}."
    )


def status(result: CohortAssessment) -> str:
    """Where the stock and the fishing stand."""
    if not result.converged:
        return ""
    points = result.reference_points
    biomass = f"{amount(result.ssb.value, result.data.unit)} ({span(result.ssb)})"
    fishing = f"{result.fbar.value:.2f}"
    if points:
        biomass += f", {result.ssb.value / points.blim:.2f} times B_lim"
        fishing += f", against an F_MSY of {points.fmsy:.2f}"
    return (
        f"The spawning biomass of both sexes in {result.year} is {biomass}. "
        f"Mean F at {fbar_ages(result)} in {result.data.last_catch_year} was {fishing}."
    )


def options_table(result: CohortAssessment) -> Listing:
    """The catch options."""
    ahead = result.forecast
    if ahead is None:
        return Listing([], [])
    unit = in_brackets(result.data.unit)
    discards = ahead.options[-1].landings < 0.9995 * ahead.options[-1].catch
    rows = [
        [
            one.name,
            number(one.catch),
            *([number(one.landings)] if discards else []),
            *map(number, one.fleets.values()),
            f"{round(100 * (one.catch / ahead.last_catch - 1)):+d}%".replace("+0%", "0%"),
            f"{one.fbar:.2f}",
            *with_interval(one.ssb),
            probability(one.risk),
        ]
        for one in ahead.options
    ]
    headings = ["", f"Catch{unit}", *(["Landed"] if discards else []), *ahead.options[0].fleets, "Change", "Mean F"]
    headings += [f"Spawners in {ahead.year + 1}", "95% interval", "Below B_lim"]
    return Listing(headings, rows, f"Catch options for {ahead.year}", 1)


def points_table(result: CohortAssessment) -> Listing:
    """The reference points."""
    points = result.reference_points
    if points is None:
        return Listing([], [])
    margin = _BASES["given"] if result.model.btrigger else "B_lim, plus a margin for error"
    spr = "" if points.fspr is None else f"{points.fspr:.2f}"
    rows = [
        ["F_MSY", _BASES[points.fmsy_basis], f"{points.fmsy:.2f}"],
        ["F0.1", "Landings per recruit rise a tenth as fast as at 0", f"{points.f01:.2f}"],
        [f"F{points.spr:.0%}", f"Leaves {points.spr:.0%} of the spawners per recruit", spr],
        ["B_lim", _BASES[points.blim_basis], number(points.blim)],
        ["B_trigger", margin, number(points.btrigger)],
    ]
    return Listing(["", "Basis", "Value"], rows, "Reference points", 2)


def years_table(result: CohortAssessment, count: int = _SHOWN_YEARS) -> Listing:
    """The stock in its last `count` years."""

    def shown(row: dict[str, Any], name: str) -> list[str]:
        style = "{:.2f}".format if name == "fbar" else number
        ends = row[f"{name}_lower"], row[f"{name}_upper"]
        return [style(row[name]), "" if ends[0] is None else " to ".join(map(style, ends))]

    rows = [
        [str(row["year"]), *(cell for name in QUANTITIES for cell in shown(row, name))]
        for row in yearly_rows(result)[-count:]
    ]
    names = (f"Spawners{in_brackets(result.data.unit)}", "Mean F", f"Recruits, age {result.data.first_age}")
    return Listing(["", *(cell for name in names for cell in (name, "95% interval"))], rows, "The stock", 1)


def sources_table(result: CohortAssessment) -> Listing:
    """What was fitted, how closely, and what leaving out each survey does."""
    kinds = {one.name: one.kind.replace("_", " ") for one in result.data.surveys}
    changes = {one.name: _change(result, one) for one in result.without_surveys}
    rows = [
        [
            one.name,
            kinds[one.name] if one.ages is None else "-".join(map(str, sorted({one.ages.min(), one.ages.max()}))),
            *coverage(one.years),
            f"{one.scatter:.2f}",
            *([changes.get(f"Without {one.name}", "")] if changes else []),
        ]
        for one in result.sources
    ]
    headings = ["", "Ages", "Years", "Values", "Log scatter", *(["Spawners without it"] if changes else [])]
    return Listing(headings, rows, "Fit", 2)


def _change(result: CohortAssessment, other: Refit) -> str:
    if not other.converged:
        return "no fit"
    return f"{other.ssb[-1] / workings(result)[0].kept.series['ssb'][0][len(other.ssb) - 1] - 1:+.0%}"


def parameters_table(result: CohortAssessment, starting: str = "", title: str = "Parameters") -> Listing:
    """Those whose names have that start."""
    rows = [[name, *with_interval(one)] for name, one in result.parameters.items() if name.startswith(starting)]
    return Listing(["", "Estimate", "95% interval"], rows, title, 1)


def retrospective(result: CohortAssessment) -> str:
    """Mohn's rho."""
    if not result.mohns_rho:
        return ""
    names = {"ssb": "spawning biomass", "fbar": "mean F", "recruits": "recruits"}
    rhos = words.listed(f"{rho:+.2f} for {names[key]}" for key, rho in result.mohns_rho.items())
    return f"Mohn's rho over {words.years(sum(one.converged for one in result.retrospective))} is {rhos}."


def footing(result: CohortAssessment) -> str:
    """What the figures rest on."""
    model = result.model
    oldest = result.data.ages[-1]
    text = ["Spawners are the biomass of both sexes, at spawning time."]
    if not result.data.unit:
        text.append("Biomass is the files' numbers times their weights: tonnes, for thousands and kilograms.")
    why = ", where most of the catch is" if model.fbar == main_ages(result.data) else ""
    text.append(f"Mean F is at {fbar_ages(result)}{why}.")
    text.append(f"Age {oldest} is {'a' if model.plus_group else 'not a'} plus group,")
    text.append(
        "and each age has its own F." if model.flat_from == oldest else f"and F is flat from age {model.flat_from}."
    )
    if ahead := result.forecast:
        how = "as given" if model.interim_catch is not None else "with F unchanged"
        text.append(
            f"The catch in {ahead.year - 1} is taken as {amount(ahead.interim_catch, result.data.unit)}, {how}, "
            f"which leaves spawners of {number(ahead.ssb.value)} in {ahead.year}. The forecast takes the biology and "
            f"selectivity of the last {RECENT} years, and recruits like those of the last {RECRUITMENT_YEARS}."
        )
    text.append("The intervals take natural mortality, weights and maturity as exact, and the risks take B_lim so.")
    return " ".join(text)


def files_read(result: CohortAssessment) -> str:
    """Which files were used, as what, and which were left."""
    files = result.data.files
    used = "; ".join(f"{name} as {role}" for name, role in files.items() if role != UNUSED)
    left = [name for name, role in files.items() if role == UNUSED]
    return f"Read: {used}." + (f" Not used: {', '.join(left)}." if left else "") if used else ""


def fields(result: CohortAssessment) -> dict[str, Any]:
    """The result for JSON."""
    ahead = result.forecast
    return {
        "model": "cohorts",
        "converged": result.converged,
        "supported": result.supported,
        "findings": list(dict.fromkeys(one.code for one in workings(result)[2])),
        "biomass_of": "both sexes",
        "year": result.year,
        "advised_catch": result.advised_catch,
        "last_catch": ahead.last_catch if ahead else None,
        "fbar_ages": result.model.fbar,
        "ages": result.data.ages,
        "settings": asdict(result.model) | {"seed": result.seed},
        "years": yearly_rows(result),
        "reference_points": result.reference_points,
        "forecast": ahead and vars(ahead) | {"options": [one._asdict() for one in ahead.options]},
        "numbers": result.numbers,
        "fishing_mortality": result.fishing_mortality,
        "parameters": dict(result.parameters),
        "sources": [one._asdict() | {"scatter": one.scatter} for one in result.sources],
        "mohns_rho": result.mohns_rho,
        "retrospective": [one._asdict() for one in result.retrospective],
        "without_surveys": [one._asdict() for one in result.without_surveys],
        "unit": result.data.unit,
        "files": dict(result.data.files),
    }
