"""The brief: one page, which needs no other file, for whatever a case holds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cases.io.files import FileError, Location, writing
from cases.render.brief.parts import Part
from cases.topics.common.case import Case
from cases.topics.common.cautions import caution_among
from sdp.core.errors import NotConvergedError
from sdp.core.types import Learning, Progress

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
    from cases.topics.quotas.brief import part as quotas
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


def brief_of(part: Part, notes: list[str], columns: Mapping[str, str], progress: Progress) -> Brief:
    """The brief for the `part` of a result in Python, whose data had those `columns` and warnings."""
    from cases.render.brief import page
    from cases.topics.brief import record

    to_repeat = record.of_run("sq.write_report(result, path), in Python", [], columns, [part])
    return Brief(
        [part], notes, page.laid_out(part.topic, [part], notes, to_repeat, progress)[0] if part.converged else ""
    )
