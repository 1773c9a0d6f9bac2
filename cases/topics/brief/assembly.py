"""The brief: one page, which needs no other file, for whatever a case holds."""

from dataclasses import replace
from typing import Any, NamedTuple

from cases.io.files import FileError, Location, check_target, writing
from cases.io.log import ReadLog
from cases.render.brief.parts import Part
from cases.topics.common.case import Case, read_case
from cases.topics.common.cautions import caution_among
from sdp.core.errors import NotConvergedError
from sdp.core.types import Learning, Progress, silent

SUFFIXES = (".html", ".htm")


class Brief(NamedTuple):
    """The `parts`, the `warnings` that belong to none of them, and the `page`, which is empty unless all converged."""

    parts: list[Part]
    warnings: list[str]
    page: str

    @property
    def converged(self) -> bool:
        """Whether every part did."""
        return all(one.converged for one in self.parts)

    def check_converged(self) -> None:
        """Stop at the first part that did not."""
        for one in self.parts:
            if not one.converged:
                raise NotConvergedError(f"{one.topic}: the calculation did not converge, so no brief was written.")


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

    Its warnings, and those from reading the case, stand on the page under the recommendation.

    Args:
        learning: The manager whose quotas it gives.
        search: Search for a better network, even if the case has no [network_search].
        scheduler: The address of a Dask scheduler for the searches.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("coast.toml").write_text('coast = { cells = 20 }\\nspecies = [{ preset = "cabezon" }]')
        >>> sq.write_report("coast.toml", "brief.html")
        >>> "<h2>Recommendation</h2>" in Path("brief.html").read_text(encoding="utf-8")
        True
    """
    check_target(path, SUFFIXES, overwrite)
    read = read_case(case)
    with ReadLog() as log:
        log.warn(*read.warnings)
        made = brief(case, read, learning, search, {"scheduler": scheduler, "progress": progress})
        made.check_converged()
    write_page(made.page, path, overwrite=overwrite)


def write_page(page: str, path: Location, *, overwrite: bool = False) -> None:
    """Write a finished `page`."""
    with writing(path, SUFFIXES, overwrite) as file:
        file.write(page.encode(errors="replace"))


def brief(path: Location, case: Case, learning: Learning, search: bool, how: dict[str, Any]) -> Brief:
    """The brief for `case`, which was read from `path`. `how` has the progress and where to run."""
    from cases.render.brief import page
    from cases.topics.assessment import brief as assessments
    from cases.topics.brief import record
    from cases.topics.networks import results as networks
    from cases.topics.quotas import brief as quotas
    from cases.topics.rules import brief as rules

    inputs = record.inputs_of(path, case)
    parts = []
    if case.data:
        parts.append(assessments.part(case, how["progress"]))
    if case.fishery:
        part = quotas.part(case, learning, how["progress"])
        caution = caution_among([*part.warnings, *case.warnings])
        parts.append(replace(part, recommendation=f"{caution} {part.recommendation}".strip()))
    parts += rules.parts(case, how)
    if case.coast:
        parts.append(networks.part(case, search, how))
    if not parts:
        raise FileError(path, "", "holds nothing to report on. `seaquota example` writes a case to start from.")
    made = Brief(parts, list(case.warnings), page="")
    if not made.converged:
        return made
    flags = [] if learning == "active" else [f"--learning {learning}"]
    if search:
        flags.append("--search")
    to_repeat = record.blocks(inputs, parts, flags)
    html, of_drawing = page.laid_out(case.title or inputs.name, parts, made.warnings, to_repeat, how["progress"])
    return Brief(parts, [*made.warnings, *of_drawing], html)
