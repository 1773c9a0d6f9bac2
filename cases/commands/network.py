"""``seaquota network``."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases import terminal
from cases.commands import shared
from cases.commands.shared import CheckpointFlag, JsonFlag, OverwriteFlag, SchedulerFlag
from sdp.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cases.case import Case
    from policies.search.network_search import NetworkAdvice
    from policies.search.screening import Screening


def network(
    case: Annotated[Path, Parameter(help="A case file with a [coast], [[species]] and [[proposals]].")],
    /,
    *,
    search: Annotated[bool, Parameter(show_default=False)] = False,
    seed: int | None = None,
    time_limit: float | None = None,
    scheduler: SchedulerFlag = None,
    checkpoint: CheckpointFlag = None,
    out: Path | None = None,
    profiles: Path | None = None,
    proposals: Path | None = None,
    figures: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Compare networks of reserves along a coast, for several species, or search for a better one.

    Args:
        search: Search for the layouts that the case's [network_search] asks for. An interrupted search resumes.
        seed: The search's seed, in place of the case's.
        time_limit: The search's limit in seconds, in place of the case's.
        out: Write the results, or with --search the layouts and the front, to this .csv file.
        profiles: Write each cell's abundance, fishing mortality and fecundity to this .csv file.
        proposals: Write the layouts that the search found to this .toml file, as [[proposals]].
        figures: Draw the coast, the years after closing, the sensitivity and the search's front into this folder.
    """
    from cases import network_words
    from cases.case import read_case
    from cases.figures import save
    from cases.table_files import write_rows
    from cases.written_cases import write_case
    from policies.search.screening import screen_networks

    outputs, notes, advice = shared.Outputs(overwrite), list[str](), None
    for path, suffix in ((out, ".csv"), (profiles, ".csv"), (proposals, ".toml")):
        outputs.expect(path, [suffix])
    of_search = {"seed": seed, "time-limit": time_limit, "checkpoint": checkpoint, "proposals": proposals}
    for flag, value in of_search.items():
        if value is not None and not search:
            raise InputError(f"--{flag}", "needs --search.")
    with shared.answering(case, "scheduler", "seed", "time_limit", notes=notes) as progress:
        read = read_case(case)
        coast, drawings = read._coast(), _drawings(read, search)
        paths = outputs.expect_figures(figures, drawings)
        how: dict[str, Any] = {"scheduler": scheduler, "progress": progress}
        with shared.resuming(str(case.resolve()), checkpoint) if search else nullcontext() as saved:
            if search:
                advice = searched(read, {"seed": seed, "time_limit": time_limit}, saved=saved, **how)
        shown = (*read.proposals, *(one.proposal for one in advice.layouts)) if advice else read.proposals
        result = screen_networks(coast, read.species, shown, **how)

    notes += [*result.warnings, *(advice.warnings if advice else ())]
    if json:
        found = {"search": network_words.search_fields(advice)} if advice else {}
        terminal.show_json(network_words.fields(result) | found | {"warnings": notes})
    elif advice:
        _show_search(advice, result.converged)
    else:
        _show(result)
    shared.conclude(notes, result.converged, "A larger effort_spread settles more readily.")
    outputs.write(out, write_rows, (advice or result).to_dataframe)
    outputs.write(profiles, write_rows, result.profiles)
    found_lines = network_words.as_proposals([one.proposal for one in advice.layouts]) if advice else []
    outputs.write(proposals, write_case, lambda: "\n".join(["", *found_lines, ""]))
    for name, path in paths.items():
        outputs.write(path, save, partial(drawings[name], result, advice))


def searched(read: "Case", changes: dict[str, Any], **how: Any) -> "NetworkAdvice":
    """The search that `read` asks for, with those `changes` that are not None."""
    from dataclasses import replace

    from policies.search.network_goal import NetworkSearch
    from policies.search.network_search import search_networks

    goal = read.network_search or NetworkSearch.like(read.proposals, read._coast().cells)
    goal = replace(goal, **{key: value for key, value in changes.items() if value is not None})
    return search_networks(read._coast(), read.species, read.proposals, goal, **how)


def _drawings(read: "Case", search: bool) -> dict[str, Callable[["Screening", Any], "Figure"]]:
    from cases.figures import networks as drawn

    def of_proposal(name: str, result: "Screening", _: Any) -> "Figure":
        return drawn.plot_coast(result, name)

    drawings: dict[str, Callable[[Screening, Any], Figure]] = {
        f"coast-{place}": partial(of_proposal, one.name) for place, one in enumerate(read.proposals, start=1)
    }
    if search:
        drawings["coast-found"] = lambda result, advice: drawn.plot_coast(result, advice.best.proposal.name)
        drawings["front"] = lambda _, advice: drawn.plot_front(advice)
    if not drawings:
        return {"coast": lambda result, _: drawn.plot_coast(result)}
    return drawings | {
        "recovery": lambda result, _: drawn.plot_recovery(result),
        "recovery-failed": lambda result, _: drawn.plot_recovery(result, "failed"),
        "sensitivity": lambda result, _: drawn.plot_sensitivity(result),
    }


def _show(result: "Screening") -> None:
    from cases import network_words as told

    shared.lead(told.verdict(result), result.converged)
    for management in ("good", "failed"):
        for table in (*told.outcome_tables(result, management), told.path_table(result, management)):
            if table.rows:
                terminal.show_table(*table)
    if result.proposals:
        terminal.show_table(*told.sensitivity_table(result))
    terminal.say(told.footing(result), style="dim")


def _show_search(advice: "NetworkAdvice", converged: bool) -> None:
    from cases import network_words as told

    shared.lead(told.search_verdict(advice), converged)
    for table in told.search_tables(advice):
        terminal.show_table(*table)
    terminal.say("To see these layouts in full, paste them into the case:")
    terminal.show_list(told.as_proposals([one.proposal for one in advice.layouts]))
    terminal.say(told.search_footing(advice), style="dim")
