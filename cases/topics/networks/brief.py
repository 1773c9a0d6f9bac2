"""The brief's part on a network of reserves."""

from functools import partial
from typing import Any

from cases.render.brief.parts import Part, Picture, settings
from cases.topics.common.case import Case, coast_of
from cases.topics.networks import answers as told
from cases.topics.networks import solving
from cases.topics.networks.brief_lead import recommendation
from cases.topics.networks.figures import plot_coast, plot_front, plot_recovery
from policies.networks.coast import Proposal
from policies.networks.screening import screen_networks


def part(case: Case, search: bool, how: dict[str, Any]) -> Part:
    """The proposals, and the best layout if the case or the user asks for a search."""
    coast = coast_of(case)
    advice = solving.searched(case, {}, **how) if search or case.network_search else None
    proposals = (*case.proposals, *([advice.best.proposal] if advice else ()))
    result = screen_networks(coast, case.species, proposals, **{key: how[key] for key in ("scheduler", "progress")})
    shown = advice.best.proposal.name if advice else told.leader(result)
    figures = [Picture(partial(plot_coast, result, shown), f"Each species along the coast, under {shown}.")]
    if proposals:
        figures.append(Picture(partial(plot_recovery, result), "The years after the reserves close."))
    if advice:
        figures.append(Picture(partial(plot_front, advice), "The trade-off, and where the reserves lie."))
    return Part(
        topic="Network of reserves",
        recommendation=recommendation(result, shown, advice),
        converged=result.converged,
        seed=advice.search.seed if advice else None,
        warnings=[*result.warnings, *(advice.warnings if advice else ())],
        gain=[
            f"The obvious alternative is no reserves. {told.verdict(result, shown)}",
            *told.outcome_tables(result, "good"),
            told.path_table(result, "good"),
        ],
        risk=["The main risk is that fishing outside is not held down.", *told.outcome_tables(result, "failed")],
        rivals=[told.sensitivity_table(result)] if proposals else [],
        look_up=[[*map(_described, proposals)], *(told.search_tables(advice) if advice else ())],
        figures=figures,
        assumptions=[
            settings("The coast", {"": coast}),
            settings("The species", {one.name: one for one in result.species}),
        ],
        accuracy=[told.footing(result), told.search_footing(advice) if advice else ""],
    )


def _described(one: Proposal) -> str:
    fishing = "" if one.fishing == 1 else f", with fishing at {one.fishing:.0%}"
    return f"{one.name}: cells {told.stretches(one.closed)}{fishing}"
