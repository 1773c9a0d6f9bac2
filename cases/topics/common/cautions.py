"""The reasons not to use a quota from a fitted case. An answer gives such a reason before all else."""

from collections.abc import Iterable
from typing import NamedTuple

from cases.render import words

_OPENING = "Do not use"
_INSTEAD = "run `seaquota advise` on the data"
_FAR_BEYOND = 3.0  # times the record catch


class Record(NamedTuple):
    """The extremes of the data that a case was fitted to."""

    record_catch: float | None = None
    fewest_spawners: float | None = None

    def caution(self, quota: float, stock: float) -> str:
        """The sentence against a `quota` from that `stock`, if it is beyond all experience."""
        if self.record_catch and quota > _FAR_BEYOND * self.record_catch:
            times = words.figure(quota / self.record_catch, 2)
            return do_not_use("this quota", f"it is {times} times the record catch of {self.record_catch:,.10g}")
        if self.fewest_spawners and quota > 0 and stock - quota < 0.999 * self.fewest_spawners:
            return do_not_use("this quota", f"it leaves fewer spawners than the {self.fewest_spawners:,.10g} ever seen")
        return ""


def do_not_use(what: str, reason: str) -> str:
    """One sentence that says so, and what to do instead."""
    return f"{_OPENING} {what}, as {reason}: {_INSTEAD} instead."


def caution_among(warnings: Iterable[str]) -> str:
    """The first such sentence, if there is one. It may have come through a case's comments or a saved policy."""
    return next((text[text.index(_OPENING) :] for text in warnings if _OPENING in text and _INSTEAD in text), "")
