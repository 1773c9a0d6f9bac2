"""The same total allowable catch every year."""

from collections.abc import Mapping
from dataclasses import dataclass

from policies.rules.base import LARGEST_SETTING, Parameter, Rule, check_parameter
from policies.rules.manager import Values
from sdp.core.types import Floats
from sdp.management.observations import Observations


@dataclass(frozen=True, kw_only=True)
class ConstantCatch(Rule):
    """The same `catch` from year 1 on, or as much of it as can be found.

    Example:
        >>> sq.ConstantCatch(catch=40).start().quota()
        array([40.])
    """

    kind = "constant_catch"
    control = "catch"
    waits = False

    catch: Parameter

    def __post_init__(self) -> None:
        check_parameter(self, "catch", at_least=0, at_most=LARGEST_SETTING)

    def decide(self, values: Values, seen: Observations) -> Floats:
        return values["catch"]

    def explanation(self, shown: Mapping[str, str]) -> str:
        return f"It holds the TAC at {shown['catch']} every year."
