"""``seaquota network``."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases.io.log import columns_read
from cases.render import terminal
from cases.topics.common import commands as shared
from cases.topics.common.commands import CheckpointFlag, JsonFlag, SchedulerFlag, SeedFlag
from cases.topics.common.outputs import TABLES, ExportFlags, Outputs
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cases.topics.common.case import Case
    from policies.networks.screening import Screening


def network(
    case: Annotated[Path, Parameter(help="A case file with a [coast], [[species]] and [[proposals]].")],
    /,
    *,
    search: Annotated[bool, Parameter(show_default=False)] = False,
    seed: SeedFlag = None,
    time_limit: float | None = None,
    scheduler: SchedulerFlag = None,
    checkpoint: CheckpointFlag = None,
    out: Path | None = None,
    profiles: Path | None = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Compare networks of reserves along a coast, for several species, or search for a better one.

    Args:
        search: Search for the layouts that the case's [network_search] asks for. An interrupted search resumes.
        time_limit: The search's limit in seconds, in place of the case's.
        out: Write the layouts that the search found to this .toml file, as [[proposals]].
        profiles: Write each cell's abundance, fishing mortality and fecundity to this .csv, .xlsx or .md file.
    """
    from cases.render.table_files import write_rows
    from cases.topics.common.case import coast_of
    from cases.topics.common.written_cases import write_case
    from cases.topics.networks import answers as told
    from cases.topics.networks import solving
    from policies.networks.screening import MANAGEMENTS, screen_networks

    outputs = Outputs(exports)
    notes = list[str]()
    advice = None
    outputs.expect(out, [".toml"])
    outputs.expect(profiles, TABLES)
    of_search = {"seed": seed, "time-limit": time_limit, "checkpoint": checkpoint, "out": out}
    for flag, value in of_search.items():
        if value is not None and not search:
            raise InputError(f"--{flag}", "needs --search.")
    with shared.answering(case, "scheduler", "seed", "time_limit", notes=notes) as progress:
        read = shared.case_at(case, notes)
        coast = coast_of(read)
        drawings = _drawings(read, search)
        outputs.expect_figures(drawings)
        how: dict[str, Any] = {"scheduler": scheduler, "progress": progress}
        with shared.resuming(str(case.resolve()), checkpoint) if search else nullcontext() as saved:
            if search:
                advice = solving.searched(read, {"seed": seed, "time_limit": time_limit}, saved=saved, **how)
        shown = (*read.proposals, *(one.proposal for one in advice.layouts)) if advice else read.proposals
        result = screen_networks(coast, read.species, shown, **how)

    notes += [*result.warnings, *(advice.warnings if advice else ())]
    lines = told.as_proposals([one.proposal for one in advice.layouts]) if advice else []
    if json:
        found = {"search": told.search_fields(advice)} if advice else {}
        terminal.show_json(told.fields(result) | found | {"columns": read.columns, "warnings": notes})
    elif advice:
        shared.lead(told.search_verdict(advice), result.converged)
        pasting = "To see these layouts in full, paste them into the case:"
        terminal.show(*told.search_tables(advice), pasting, lines, footing=told.search_footing(advice))
    else:
        shared.lead(told.verdict(result), result.converged)
        tables = [
            table
            for kind in MANAGEMENTS
            for table in (*told.outcome_tables(result, kind), told.path_table(result, kind))
        ]
        terminal.show(*tables, told.sensitivity_table(result), footing=told.footing(result))
    if read.columns and not json:
        terminal.say(columns_read(read.columns), style="dim")
    shared.conclude(notes, result.converged, "A larger effort_spread settles more readily.")
    outputs.write(out, write_case, lambda: "\n".join(["", *lines, ""]))
    outputs.write(profiles, write_rows, result.profiles)
    outputs.export((advice or result).to_dataframe, drawings, result, advice)


def _drawings(read: "Case", search: bool) -> dict[str, Callable[["Screening", Any], "Figure"]]:
    from cases.topics.networks import figures as drawn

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
