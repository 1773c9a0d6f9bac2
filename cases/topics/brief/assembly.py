"""The brief: one page, which needs no other file, for whatever a case holds."""

from typing import Any

from cases.io.files import FileError, Location, check_target, writing
from cases.render.brief.parts import Part
from cases.topics.common.case import read_case
from sdp.core.errors import NotConvergedError
from sdp.core.types import Learning, Progress, silent

SUFFIXES = (".html", ".htm")


def write_report(
    case: Location,
    path: Location,
    *,
    learning: Learning = "active",
    search: bool = False,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> None:
    """Write the brief for the case file `case` to `path`, which must end in ``.html``.

    Args:
        learning: The manager whose quotas it gives.
        search: Search for a better network, even if the case has no [network_search].
        scheduler: The address of a Dask scheduler for the searches.
    """
    check_target(path, SUFFIXES, overwrite)
    write_page(
        brief(case, learning, search, {"scheduler": scheduler, "progress": progress})[0], path, overwrite=overwrite
    )


def write_page(page: str, path: Location, *, overwrite: bool = False) -> None:
    """Write a finished `page`."""
    with writing(path, SUFFIXES, overwrite) as file:
        file.write(page.encode(errors="replace"))


def brief(case: Location, learning: Learning, search: bool, how: dict[str, Any]) -> tuple[str, list[Part], list[str]]:
    """The page, its parts, and the warnings from reading the case. `how` has the progress and where to run."""
    from cases.io.tables.dialect import recording
    from cases.render.brief import page
    from cases.topics.assessment import brief as assessments
    from cases.topics.brief import record
    from cases.topics.networks import brief as networks
    from cases.topics.quotas import brief as quotas
    from cases.topics.rules import brief as rules

    with recording(notes := list[str]()):
        read = read_case(case)
    inputs = record.inputs_of(case, read)
    notes += record.cautions(inputs)
    parts = [
        *([assessments.part(read, how["progress"])] if read.data else ()),
        *([quotas.part(read, learning, how["progress"])] if read.fishery else ()),
        *rules.parts(read, how),
        *([networks.part(read, search, how)] if read.coast else ()),
    ]
    if not parts:
        raise FileError(case, "", "holds nothing to report on. `seaquota example` writes a case to start from.")
    for failed in (one for one in parts if not one.converged):
        raise NotConvergedError(f"{failed.topic}: the calculation did not converge, so no brief was written.")
    flags = [*[f"--learning {learning}"] * (learning != "active"), *["--search"] * search]
    progress = how["progress"]
    return (
        page.laid_out(read.title or inputs.name, parts, notes, record.blocks(inputs, parts, flags), progress),
        parts,
        notes,
    )
