"""The policy that a case or a saved file leads to, and the answer that a command gives from it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cases.io.files import FileError
from cases.topics.common.commands import case_at
from sdp.core.errors import InputError
from sdp.core.types import Learning, Progress

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from sdp.model.fishery import Fishery
    from sdp.solvers import AnyPolicy

IF_NOT_CONVERGED = "A discount further from 1 converges sooner."
NEXT_YEAR = "To go on a year, give the catch and the survey to `seaquota update`, with a policy that --save wrote."
USE_UPDATE = f"does not apply to a policy that holds its own belief about the stock. {NEXT_YEAR}"


class Today(NamedTuple):
    """What flags put in place of the case's own. An exact policy is looked up there; any other is solved anew."""

    stock: float | None = None
    weights: list[float] | None = None
    last_quota: float | None = None

    def applied_to(self, fishery: "Fishery") -> "Fishery":
        """`fishery` with this stock and these weights."""
        history = fishery.history
        if self.stock is not None:
            if any(model.stock is not None for model in fishery.models):
                raise InputError("stock", "cannot stand in for the models' own stocks. Change those in the case.")
            if history and len(history.surveys) > len(history.catches):
                raise InputError("stock", "is not used, since the history ends with this year's survey. Change that.")
            fishery = replace(fishery, stock=self.stock)
        if self.weights is not None:
            if history:
                raise InputError("weights", "cannot go with a [history], which gives today's. Change the models' own.")
            weights = fishery.check_weights("weights", self.weights).tolist()
            models = [replace(model, weight=own) for model, own in zip(fishery.models, weights, strict=True)]
            fishery = replace(fishery, models=models)
        return fishery


def is_saved(source: Path) -> bool:
    """Whether `source` names a saved policy, and not a case."""
    return source.suffix.lower() == ".npz"


def obtain(
    source: Path, learning: Learning | None, notes: list[str], progress: Progress, today: Today | None = None
) -> "AnyPolicy":
    """The policy that was saved at `source`, or the one that solves the case there. Its warnings go to `notes`."""
    today = today or Today()
    if is_saved(source):
        return _saved(source, learning, notes, today)

    from cases.topics.common.case import fishery_of
    from sdp.solvers import is_for_beliefs, solve

    case = case_at(source, notes)
    fishery = fishery_of(case)
    if today.last_quota is not None:
        try:
            fishery = replace(fishery, last_quota=today.last_quota)
        except InputError as error:
            raise InputError("--last-quota", error.problem) from None
    if is_for_beliefs(fishery, learning or "active", case.grid):
        fishery = today.applied_to(fishery)
    policy = solve(fishery, learning=learning or "active", grid=case.grid, progress=progress)
    check_against_record(case, policy, notes, today)
    return policy


def check_against_record(case: "Case", policy: "AnyPolicy", notes: list[str], today: Today | None = None) -> None:
    """Put a warning first among `notes` if today's quota goes far beyond the data that `case` was fitted to."""
    from sdp.exact.quota.policy import Policy
    from sdp.solvers import base_policy

    if not any(case.record):
        return
    today = today or Today()
    base = base_policy(policy)
    stock = base.fishery.stock if today.stock is None else today.stock
    quota = base.quota(stock, today.weights) if isinstance(base, Policy) else base.quota()
    if caution := case.record.caution(quota, stock):
        notes.insert(0, caution)


def _saved(source: Path, learning: Learning | None, notes: list[str], today: Today) -> "AnyPolicy":
    from cases.io.saved_policy import read_saved
    from sdp.beliefs.policy.policy import BeliefPolicy
    from sdp.solvers import base_policy

    saved, warnings = read_saved(source)
    notes += warnings
    base = base_policy(saved)
    if learning not in (None, base.learning):
        raise FileError(source, "", f"was saved with --learning {base.learning}. Solve the case again to change that.")
    if isinstance(base, BeliefPolicy):
        for flag, value in today._asdict().items():
            if value is not None:
                raise InputError(f"--{flag.replace('_', '-')}", USE_UPDATE)
    return saved
