"""The trials of a case that has rules to try."""

from typing import TYPE_CHECKING

from cases.topics.common.case import overridden
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.mse.trials import Trials


def trials(read: "Case", **changes: int | None) -> "Trials":
    """The trials of a case that has rules to try, with those `changes` that are not None."""
    for key, held in (("operating_model", read.scenarios), ("rules", read.rules)):
        if not held:
            raise InputError(key, "is missing. Add it, as `seaquota example --kind rules` shows.")
    return overridden(read.trials, changes)
