"""``seaquota network``."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from cases.render.table_files import FORMATS
from cases.topics.common import commands as shared
from cases.topics.common.commands import CheckpointFlag, JsonFlag, SchedulerFlag, SeedFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from sdp.core.errors import InputError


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
    from cases.topics.common.case import coast_of
    from cases.topics.networks import results
    from cases.topics.networks.answers import as_proposals
    from policies.networks.screening import screen_networks

    outputs = Outputs(exports)
    notes = list[str]()
    advice = None
    outputs.expect(out, [".toml"])
    outputs.expect(profiles, FORMATS)
    of_search = {"seed": seed, "time-limit": time_limit, "checkpoint": checkpoint, "out": out}
    for flag, value in of_search.items():
        if value is not None and not search:
            raise InputError(f"--{flag}", "needs --search.")
    with shared.answering(case, "scheduler", "seed", "time_limit", notes=notes) as progress:
        read = shared.case_at(case, notes)
        coast = coast_of(read)
        stated = [one.name for one in read.proposals]
        outputs.expect_figures([*results.drawings(stated, ""), "front"] if search else results.drawings(stated))
        how: dict[str, Any] = {"scheduler": scheduler, "progress": progress}
        with shared.resuming(str(case.resolve()), checkpoint) if search else nullcontext() as saved:
            if search:
                advice = results.searched(read, {"seed": seed, "time_limit": time_limit}, saved=saved, **how)
        shown = (*read.proposals, *(one.proposal for one in advice.layouts)) if advice else read.proposals
        result = screen_networks(coast, read.species, shown, **how)

    told = results.answer_of_both(result, advice, stated) if advice else results.answer_of(result)
    told.reading(read.columns).give(notes, json, "A larger effort_spread settles more readily.")
    if advice:
        lines = as_proposals([one.proposal for one in advice.layouts])
        outputs.write_text(out, lambda: "\n".join(["", *lines, ""]))
    outputs.write_rows(profiles, result.profiles)
    outputs.export(told.rows, told.figures)
