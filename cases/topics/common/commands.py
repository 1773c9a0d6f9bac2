"""The flags and steps that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from cases.io.files import FileError
from cases.io.log import warnings_on
from cases.io.tables.dialect import Dialect
from cases.render import terminal
from sdp.core.errors import InputError
from sdp.core.types import Learning, Progress

if TYPE_CHECKING:
    from cases.io.saved_search import SavedSearch
    from cases.topics.common.case import Case

Source = Annotated[Path, Parameter(help="A case file, or a policy or reserve plan that was saved.")]
LearningFlag = Annotated[
    Learning | None,
    Parameter(
        help="An active manager (the default) plans for what each catch will teach. A passive one updates the "
        "weights but does not plan for that. With none, the weights never change."
    ),
]
JsonFlag = Annotated[bool, Parameter(help="Print one JSON object, for scripts.", show_default=False)]
SchedulerFlag = Annotated[
    str | None, Parameter(help="Run on the Dask cluster at this address, in place of this machine's threads.")
]
CheckpointFlag = Annotated[
    Path | None, Parameter(help="Keep the finished work in this .sqlite file, and reuse what it holds for this case.")
]
SeedFlag = Annotated[int | None, Parameter(help="The seed of the random draws, in place of the case's.")]
ReplicatesFlag = Annotated[int | None, Parameter(help="The number of replicates, in place of the case's.")]
OverwriteFlag = Annotated[bool, Parameter(help="Replace files that already exist.", show_default=False)]


def case_at(path: Path, notes: list[str]) -> "Case":
    """The case at `path`, whose warnings are added to `notes`."""
    from cases.topics.common.case import read_case

    case = read_case(path)
    notes += case.warnings
    return case


@contextmanager
def answering(
    source: Path | str, *flags: str, notes: list[str], is_data: bool = False, **renamed: str
) -> Iterator[Progress]:
    """Show progress, and have an error of input name the flag to blame, or else the file `source` and its key.

    Args:
        flags: The arguments that are flags of the same name.
        notes: The warnings so far. If the work fails they are shown at once, since they may be the cause.
        is_data: Whether `source` is a table of data, and not a case.
        renamed: The flag for each argument that Python calls by another name.
    """
    if is_data:
        flags += tuple(field.name for field in fields(Dialect))
    try:
        with terminal.working() as progress:
            yield progress
    except Exception as error:
        terminal.warn(*dict.fromkeys([*notes, *warnings_on(error)]))
        if isinstance(error, FileError) or not isinstance(error, InputError):
            raise
        key = error.key.split("[")[0]
        if key in (*flags, *renamed):
            raise InputError("--" + renamed.get(key, key).replace("_", "-"), error.problem) from None
        if is_data:
            raise FileError(source, "" if key == "data" else error.key, error.problem) from None
        from cases.topics.common.case import in_case

        raise in_case(source, error) from None


@contextmanager
def resuming(name: str, checkpoint: Path | None) -> Iterator["SavedSearch | None"]:
    """Save the work of the search `name`, and say when earlier work was used."""
    from cases.io.saved_search import resumable

    with resumable(name, checkpoint) as saved:
        try:
            yield saved
        except KeyboardInterrupt:
            terminal.tell("Run the same command again to resume." if saved else "The work could not be saved.")
            raise
        if saved and saved.reused:
            terminal.tell(f"Resumed: {saved.reused:,} scores came from saved work.")
