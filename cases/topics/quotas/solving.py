"""The policy that a case or a saved file leads to."""

from pathlib import Path
from typing import TYPE_CHECKING

from cases.io.files import FileError
from cases.topics.common.commands import case_at
from sdp.core.types import Learning, Progress

if TYPE_CHECKING:
    from sdp.quota.policy import Policy
    from sdp.reserve.plan import ReservePlan

IF_NOT_CONVERGED = "A discount further from 1 converges sooner."


def is_saved(source: Path) -> bool:
    """Whether `source` names a saved policy, and not a case."""
    return source.suffix.lower() == ".npz"


def obtain(source: Path, learning: Learning | None, notes: list[str], progress: Progress) -> "Policy | ReservePlan":
    """The policy that was saved at `source`, or the one that solves the case there, whose warnings go to `notes`."""
    if not is_saved(source):
        from cases.topics.common.case import fishery_of
        from sdp.quota.policy import solve

        case = case_at(source, notes)
        return solve(fishery_of(case), learning=learning or "active", grid=case.grid, progress=progress)

    from cases.io.saved_policy import load
    from sdp.reserve.plan import policy_of

    saved = load(source)
    if learning not in (None, policy_of(saved).learning):
        problem = f"was saved with --learning {policy_of(saved).learning}. Solve the case again to change that."
        raise FileError(source, "", problem)
    return saved
