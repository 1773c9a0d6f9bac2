"""The flags and steps that several commands share."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases import terminal
from cases.data.dialect import DataWarning
from cases.files import FileError, check_target
from sdp.errors import InputError, NotConvergedError
from sdp.types import Learning, Progress

if TYPE_CHECKING:
    from cases.saved_search import SavedSearch
    from sdp.accuracy import GridCheck
    from sdp.policy import Policy
    from sdp.reserve_plan import ReservePlan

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
OverwriteFlag = Annotated[bool, Parameter(help="Replace files that already exist.", show_default=False)]


def is_saved(source: Path) -> bool:
    """Whether `source` names a saved policy, and not a case."""
    return source.suffix.lower() == ".npz"


def obtain(source: Path, learning: Learning | None, progress: Progress) -> "Policy | ReservePlan":
    """The policy that was saved at `source`, or the one that solves the case there."""
    if not is_saved(source):
        from cases.case import read_case
        from sdp.policy import solve

        case = read_case(source)
        return solve(case._fishery(), learning=learning or "active", grid=case.grid, progress=progress)

    from cases.saved import load
    from sdp.play import policy_of

    saved = load(source)
    if learning not in (None, policy_of(saved).learning):
        problem = f"was saved with --learning {policy_of(saved).learning}. Solve the case again to change that."
        raise FileError(source, "", problem)
    return saved


@contextmanager
def answering(source: Path | str, *flags: str, notes: list[str] | None = None, **renamed: str) -> Iterator[Progress]:
    """Show progress, and lay bad input at the door of one of `flags`, or else of the file `source`.

    `renamed` gives the flag for an argument that Python calls by another name. The readers' warnings go to `notes`.
    """
    try:
        with nullcontext() if notes is None else noting(notes), terminal.working() as progress:
            yield progress
    except FileError:
        raise
    except InputError as error:
        from cases.case import in_case

        if error.key in (*flags, *renamed):
            raise InputError("--" + renamed.get(error.key, error.key).replace("_", "-"), error.problem) from None
        raise in_case(source, error) from None


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add the readers' warnings to `notes`. If the work fails they are shown at once, since they may be the cause."""
    kinds, finished = (DataWarning, UnicodeWarning), False
    try:
        with warnings.catch_warnings(record=True) as caught:
            for kind in kinds:
                warnings.simplefilter("always", kind)
            yield
        finished = True
    finally:
        notes += dict.fromkeys(str(one.message) for one in caught if one.category in kinds)
        terminal.warn(*() if finished else notes)


@contextmanager
def resuming(name: str, checkpoint: Path | None) -> Iterator["SavedSearch | None"]:
    """Save the work of the search `name`, and say when earlier work was used."""
    from cases.saved_search import resumable

    with resumable(name, checkpoint) as saved:
        try:
            yield saved
        except KeyboardInterrupt:
            terminal.tell("Run the same command again to resume." if saved else "The work could not be saved.")
            raise
        if saved and saved.reused:
            terminal.tell(f"Resumed: {saved.reused:,} scores came from saved work.")


class Outputs:
    """The files that a command was asked for: checked before the work, and written only if it converged."""

    def __init__(self, overwrite: bool) -> None:
        self.overwrite = overwrite
        self._paths: list[Path] = []

    def expect(self, path: Path | None, suffixes: Iterable[str]) -> None:
        """Check that `path`, if there is one, can be written."""
        if path is not None:
            check_target(path, suffixes, self.overwrite)
            if path.resolve() in self._paths:
                raise FileError(path, "", "is asked for twice. Name each file once.")
            self._paths.append(path.resolve())

    def expect_figures(self, folder: Path | None, names: Iterable[str]) -> dict[str, Path]:
        """Make `folder`, if there is one, and check that the figures `names` can be drawn in it."""
        if folder is None:
            return {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(folder, "", f"cannot be made a folder: {error.strerror}.") from None
        paths = {name: folder / f"{name}.png" for name in names}
        for path in paths.values():
            self.expect(path, [".png"])
        return paths

    def write(self, path: Path | None, writer: Callable[..., None], make: Callable[[], Any]) -> None:
        """Write what `make` gives to `path`, if there is one."""
        if path is not None:
            writer(make(), path, overwrite=self.overwrite)
            terminal.tell(f"Wrote {path}")


def conclude(notes: Iterable[str], converged: bool, mend: str = "A discount further from 1 converges sooner.") -> None:
    """Follow an answer with its warnings, and stop if it did not converge."""
    terminal.warn(*notes)
    if not converged:
        raise NotConvergedError(
            f"It did not converge. Do not rely on these figures; no file was written. {mend}".strip()
        )


def lead(sentence: str, converged: bool) -> None:
    """Begin an answer with the sentence to act on."""
    terminal.say("" if converged else "NOT CONVERGED.", sentence, style="bold")


def check_fields(check: "GridCheck | None") -> dict[str, Any] | None:
    """A grid check, for JSON."""
    if check is None:
        return None
    return {"grid": check.grid._asdict(), "finer": check.finer, "moves": check.moves, "errors": check.errors}


def on_other_grid(check: "GridCheck") -> str:
    """The start of a sentence about a grid check."""
    return f"On a {'finer' if check.finer else 'coarser'} grid ({check.grid})"
