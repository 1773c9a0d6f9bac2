"""The flags and steps that several commands share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from cases.io.files import FileError
from cases.io.tables.dialect import recording
from cases.render import terminal
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.types import Learning, Progress

if TYPE_CHECKING:
    from cases.io.saved_search import SavedSearch
    from sdp.quota.policy import Policy
    from sdp.reserve.plan import ReservePlan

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


def is_saved(source: Path) -> bool:
    """Whether `source` names a saved policy, and not a case."""
    return source.suffix.lower() == ".npz"


def obtain(source: Path, learning: Learning | None, progress: Progress) -> "Policy | ReservePlan":
    """The policy that was saved at `source`, or the one that solves the case there."""
    if not is_saved(source):
        from cases.topics.common.case import read_case
        from sdp.quota.policy import solve

        case = read_case(source)
        return solve(case._fishery(), learning=learning or "active", grid=case.grid, progress=progress)

    from cases.io.saved_policy import load
    from sdp.reserve.plan import policy_of

    saved = load(source)
    if learning not in (None, policy_of(saved).learning):
        problem = f"was saved with --learning {policy_of(saved).learning}. Solve the case again to change that."
        raise FileError(source, "", problem)
    return saved


@contextmanager
def answering(source: Path | str, *flags: str, notes: list[str], **renamed: str) -> Iterator[Progress]:
    """Show progress, and lay bad input at the door of one of `flags`, or else of the file `source`.

    `renamed` gives the flag for an argument that Python calls by another name. The readers' warnings go to `notes`.
    """
    try:
        with noting(notes), terminal.working() as progress:
            yield progress
    except FileError:
        raise
    except InputError as error:
        from cases.topics.common.case import in_case

        if error.key in (*flags, *renamed):
            raise InputError("--" + renamed.get(error.key, error.key).replace("_", "-"), error.problem) from None
        raise in_case(source, error) from None


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add the readers' warnings to `notes`. If the work fails they are shown at once, since they may be the cause."""
    try:
        with recording(notes):
            yield
    except Exception:
        terminal.warn(*notes)
        raise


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


def conclude(
    notes: Iterable[str], converged: bool, remedy: str = "A discount further from 1 converges sooner."
) -> None:
    """Follow an answer with its warnings, and stop if it did not converge."""
    terminal.warn(*notes)
    if not converged:
        raise NotConvergedError(
            f"It did not converge. Do not rely on these figures; no file was written. {remedy}".strip()
        )


def lead(sentence: str, converged: bool) -> None:
    """Begin an answer with the sentence to act on."""
    terminal.say("" if converged else "NOT CONVERGED.", sentence, style="bold")
