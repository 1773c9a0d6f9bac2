"""The policy that a case or a saved file leads to."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cases.io.files import FileError
from cases.topics.common.cautions import Record
from cases.topics.common.commands import case_at
from sdp.core.types import Learning, Progress

if TYPE_CHECKING:
    from sdp.advice.quota import Seen
    from sdp.management.policy import SolvedPolicy

IF_NOT_CONVERGED = "A discount further from 1 converges sooner."


class Obtained(NamedTuple):
    """A `policy`, what is still to be looked up in it, and the `record` of the data that its case was fitted to."""

    policy: "SolvedPolicy"
    seen: "Seen"
    record: Record


def is_saved(source: Path) -> bool:
    """Whether `source` names a saved policy, and not a case."""
    return source.suffix.lower() == ".npz"


def obtain_for(source: Path, seen: "Seen", learning: Learning | None, notes: list[str], progress: Progress) -> Obtained:
    """The policy that was saved at `source`, or the one that solves the case there. Its warnings go to `notes`."""
    from cases.io.saved_policy import read_saved
    from sdp.solvers import solve_for

    if not is_saved(source):
        from cases.topics.common.case import fishery_of

        case = case_at(source, notes)
        return Obtained(*solve_for(fishery_of(case), seen, learning or "active", case.grid, progress), case.record)
    policy, warnings = read_saved(source)
    notes += warnings
    if learning not in (None, policy.learning):
        raise FileError(
            source, "", f"was saved with --learning {policy.learning}. Solve the case again to change that."
        )
    return Obtained(policy, seen._replace(is_saved=True), Record())


def obtain(source: Path, learning: Learning | None, notes: list[str], progress: Progress) -> "SolvedPolicy":
    """The same, for its own stock and weights."""
    from sdp.advice.quota import Seen

    policy, _, record = obtain_for(source, Seen(), learning, notes, progress)
    notes[:0] = against_record(record, policy.quota(), policy.fishery.stock)
    return policy


def against_record(record: Record, quota: float, stock: float) -> list[str]:
    """A warning, to go before all others, if `quota` goes far beyond the data that the case was fitted to."""
    return [*filter(None, [record.caution(quota, stock)])]
