"""The rules that read no data: the same total allowable catch, or the same effort, every year."""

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


@dataclass(frozen=True, kw_only=True)
class ConstantEffort(Rule):
    """The same `effort` from year 1 on.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.ConstantEffort(effort=0.1), sq.Trials(replicates=5))
        >>> round(result.rules[0].metrics["final_depletion"], 2)
        0.5
    """

    kind = "constant_effort"
    waits = False

    effort: Parameter

    def __post_init__(self) -> None:
        check_parameter(self, "effort", at_least=0, at_most=LARGEST_SETTING)

    def decide(self, values: Values, seen: Observations) -> Floats:
        return values["effort"]

    def explanation(self, shown: Mapping[str, str]) -> str:
        return f"It holds the effort at {shown['effort']} every year."
