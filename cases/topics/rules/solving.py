"""The trials of a case that has rules to try."""

from typing import TYPE_CHECKING

from cases.topics.common.case import overridden

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.mse.trials import Trials


def trials(read: "Case", **changes: int | None) -> "Trials":
    """The trials of a case that has rules to try, with those `changes` that are not None."""
    read._check_rules()
    return overridden(read.trials, changes)
