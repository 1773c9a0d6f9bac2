"""``seaquota report``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from cases.io.files import FileError
from cases.render.layout import Heading
from cases.topics.common import commands as shared
from cases.topics.common.answer import Answer
from cases.topics.common.commands import JsonFlag, LearningFlag, OverwriteFlag, SchedulerFlag
from cases.topics.common.outputs import Exports, Outputs


def report(
    case: Path,
    /,
    *,
    out: Path | None = None,
    learning: LearningFlag = None,
    search: Annotated[bool, Parameter(show_default=False)] = False,
    scheduler: SchedulerFlag = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write a brief for a manager: one page, which works offline and prints well, for whatever a case holds.

    Args:
        case: A case file.
        out: The .html file to write. The default is the case's name, in this folder.
        search: Search for a better network, even if the case has no [network_search].
    """
    from cases.topics.brief.assembly import SUFFIXES, brief

    if case.suffix.lower() in (".npz", ".csv", ".tsv", ".xlsx"):
        raise FileError(case, "", 'is not a case. For data, write one with [production] and data = "FILE" under it.')
    outputs = Outputs(Exports(overwrite=overwrite))
    notes = list[str]()
    out = out or Path(f"{case.stem}.html")
    outputs.expect(out, SUFFIXES)
    with shared.answering(case, "scheduler", notes=notes) as progress:
        how = {"scheduler": scheduler, "progress": progress}
        read = shared.case_at(case, notes)
        made = brief(case, read, learning or "active", search, how)

    notes = list(dict.fromkeys([*made.warnings, *(text for one in made.parts for text in one.warnings)]))
    if made.converged:
        outputs.write_text(out, lambda: made.page)
    found = [{"topic": one.topic, "recommendation": one.recommendation} for one in made.parts]
    fields = {"file": str(out) if made.converged else None, "parts": found, "columns": read.columns}
    leads = [Heading(one.recommendation) for one in made.parts if made.converged]
    Answer("", leads, "", fields | {"converged": made.converged, "warnings": ()}).show(notes, json)
    made.check_converged()
