"""The brief: one page, which needs no other file, for whatever a case holds."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cases.io.files import FileError, Location, check_target, read_text, write_text
from cases.io.log import ReadLog
from cases.io.toml import LARGEST
from cases.render.brief.parts import Part, Piece, Verbatim
from cases.topics.common.case import Case, read_case
from cases.topics.common.cautions import caution_among
from cases.topics.common.results import answer_of, part_of
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.results import Result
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
    case: Location | Result,
    path: Location,
    *,
    learning: Learning = "active",
    search: bool = False,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> None:
    """Write the brief for `case`, a case file or a result, to `path`, which must end in ``.html``.

    Its warnings, and those from reading the case or the data, stand on the page under the recommendation.

    Args:
        learning: The manager whose quotas it gives. This and the next two are for a case file.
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
    with ReadLog() as log:
        if isinstance(case, Result):
            for key, given in {"learning": learning != "active", "search": search, "scheduler": scheduler}.items():
                if given:
                    raise InputError(key, "goes only with a case file. A result is written as it was found.")
            made = _brief_of(case, progress)
        else:
            read = read_case(case)
            log.warn(*read.warnings)
            made = brief(case, read, learning, search, {"scheduler": scheduler, "progress": progress})
        made.check_converged()
    write_text(made.page, path, overwrite=overwrite)


def brief(path: Location, case: Case, learning: Learning, search: bool, how: dict[str, Any]) -> Brief:
    """The brief for `case`, which was read from `path`. `how` has the progress and where to run."""
    from cases.topics.assessment.solving import assessed
    from cases.topics.brief import record
    from cases.topics.networks import results as networks
    from cases.topics.quotas.brief import part as quotas
    from cases.topics.rules import brief as rules

    name = Path(path).name
    text = read_text(path, LARGEST, ReadLog())  # the case has the warnings already
    checksums = record.checksums_of([path, *case.files])
    parts = []
    if case.data:
        parts.append(part_of(assessed(case, how["progress"]), how["progress"]))
    if case.fishery:
        parts.append(_cautioned(quotas.part(case, learning, how["progress"]), case.warnings))
    parts += rules.parts(case, how)
    if case.coast:
        parts.append(networks.part(case, search, how))
    if not parts:
        raise FileError(path, "", "holds nothing to report on. `seaquota example` writes a case to start from.")
    flags = ([] if learning == "active" else ["--learning", learning]) + (["--search"] if search else [])
    to_repeat = record.of_run(shlex.join(["seaquota", "report", name, *flags]), checksums, case.columns, parts)
    to_repeat += [f"The case, {name}:", Verbatim(text)]
    return _laid_out(case.title or name, parts, list(case.warnings), to_repeat, how["progress"])


def _brief_of(result: Result, progress: Progress) -> Brief:
    from cases.topics.brief import record

    told = answer_of(result)
    part = _cautioned(part_of(result, progress), told.warnings())
    to_repeat = record.of_run("sq.write_report(result, path), in Python", [], told.fields.get("columns", {}), [part])
    return _laid_out(part.topic, [part], told.warnings(), to_repeat, progress)


def _cautioned(part: Part, notes: Sequence[str]) -> Part:
    """`part`, which begins with any reason not to use it."""
    caution = caution_among([*part.warnings, *notes])
    return part if caution in part.recommendation else replace(part, recommendation=f"{caution} {part.recommendation}")


def _laid_out(title: str, parts: list[Part], notes: list[str], to_repeat: list[Piece], progress: Progress) -> Brief:
    from cases.render.brief import page

    if not all(one.converged for one in parts):
        return Brief(parts, notes, page="")
    html, of_drawing = page.laid_out(title, parts, notes, to_repeat, progress)
    return Brief(parts, [*notes, *of_drawing], html)
