"""Networks of reserves as answers, and as a part of the brief."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cases.render.brief.parts import Part, Picture, settings
from cases.render.drawing_types import Drawings
from cases.render.layout import Block
from cases.topics.common.answer import Answer
from cases.topics.common.case import Case, coast_of, overridden
from cases.topics.networks import answers as told
from cases.topics.networks.brief_lead import recommendation
from cases.topics.networks.figures import plot_coast, plot_front, plot_recovery, plot_sensitivity
from policies.networks.coast import Proposal
from policies.networks.goal import NetworkSearch
from policies.networks.screening import MANAGEMENTS, Screening, screen_networks
from policies.networks.search import NetworkAdvice, search_networks


def answer_of(result: Screening) -> Answer:
    """All that is said of `result`. Its main figure is the coast under the proposal that keeps the most fish."""
    tables = [
        table for kind in MANAGEMENTS for table in (*told.outcome_tables(result, kind), told.path_table(result, kind))
    ]
    tables.append(told.sensitivity_table(result))
    names = [one.name for one in result.proposals]
    main = {f"coast-{place}": plot_coast for place, name in enumerate(names, start=1) if name == told.leader(result)}
    return Answer.of(
        result, told.verdict(result), tables, told.footing(result), told.fields, {**main, **drawings(names)}
    )


def answer_of_search(advice: NetworkAdvice) -> Answer:
    """All that is said of the layouts that a search found."""
    blocks: list[Block] = [*told.search_tables(advice), "To see these layouts in full, paste them into the case:"]
    blocks.append(told.as_proposals([one.proposal for one in advice.layouts]))
    words = told.search_verdict(advice), blocks, told.search_footing(advice)
    return Answer.of(advice, *words, told.search_fields, {"front": plot_front})


def answer_of_both(result: Screening, advice: NetworkAdvice, stated: Sequence[str]) -> Answer:
    """The search's answer, with the `result` of screening its layouts beside the `stated` proposals."""
    found = answer_of_search(advice)
    figures = {name: partial(draw, result) for name, draw in drawings(stated, advice.best.proposal.name).items()}
    return found._replace(
        fields={"converged": result.converged, "warnings": found.warnings(result.warnings)},
        details=lambda: told.fields(result) | {"search": found.details()},
        figures={**figures, **found.figures},
    )


def drawings(proposals: Sequence[str], found: str | None = None) -> Drawings:
    """The figures of a screening of the named `proposals`, and of the layout that a search `found`."""
    coasts = {f"coast-{place}": name for place, name in enumerate(proposals, start=1)}
    coasts |= {} if found is None else {"coast-found": found}
    if not coasts:
        return {"coast": plot_coast}
    return {
        **{key: partial(plot_coast, proposal=name) for key, name in coasts.items()},
        "recovery": plot_recovery,
        "recovery-failed": partial(plot_recovery, management="failed"),
        "sensitivity": plot_sensitivity,
    }


def searched(read: Case, changes: dict[str, Any], **how: Any) -> NetworkAdvice:
    """The search for a network that a case asks for, with those `changes` that are not None."""
    goal = overridden(read.network_search or NetworkSearch.like(read.proposals, coast_of(read).cells), changes)
    return search_networks(coast_of(read), read.species, read.proposals, goal, **how)


def part(case: Case, search: bool, how: dict[str, Any]) -> Part:
    """The proposals, and the best layout if the case or the user asks for a search."""
    advice = searched(case, {}, **how) if search or case.network_search else None
    proposals = (*case.proposals, *([advice.best.proposal] if advice else ()))
    return part_of(screen_networks(coast_of(case), case.species, proposals, **how), advice)


def part_of(result: Screening, advice: NetworkAdvice | None = None) -> Part:
    """The screening, and any search whose best layout is in it."""
    proposals = result.proposals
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
            settings("The coast", {"": result.coast}),
            settings("The species", {one.name: one for one in result.species}),
        ],
        accuracy=[told.footing(result), told.search_footing(advice) if advice else ""],
    )


def _described(one: Proposal) -> str:
    fishing = "" if one.fishing == 1 else f", with fishing at {one.fishing:.0%}"
    return f"{one.name}: cells {told.stretches(one.closed)}{fishing}"
