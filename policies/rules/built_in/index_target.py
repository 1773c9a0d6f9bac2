"""A TAC or an effort that steers the survey index towards a target."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from policies.rules.base import LookUp, Parameter, check_parameter
from policies.rules.built_in.feedback import FeedbackRule, limited, percent_change, recent_mean
from policies.rules.manager import Values
from sdp.core.errors import check_choice
from sdp.core.types import Floats
from sdp.management.manager import Control
from sdp.management.observations import Observations


@dataclass(frozen=True, kw_only=True)
class IndexTarget(FeedbackRule):
    """Next year's TAC, or effort, is this year's times 1 + `gain` (index / `target` - 1).

    The index is the survey's estimate over its mean before the rule, so a target of 2 aims to double the stock.

    Example:
        >>> manager = sq.IndexTarget(target=2, gain=0.2).start()
        >>> manager.update(catch=100, survey=50)
        >>> manager.quota()
        array([90.])
    """

    kind = "index_target"

    target: Parameter
    gain: Parameter = 0.2
    control: Control = "catch"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "target", at_least=1e-3, at_most=1000)
        check_parameter(self, "gain", at_least=0, at_most=1000)
        check_choice("control", self.control, ("catch", "effort"))

    def decide(self, values: Values, seen: Observations) -> Floats:
        factor = self._factor(values, recent_mean(seen.index, values["average_years"]))
        return limited(values, seen.setting[-1] * factor, seen)

    def _factor(self, values: Values, index: Floats) -> Floats:
        return 1 + values["gain"] * (index / values["target"] - 1)

    def look_up(self) -> LookUp:
        values = self.parameters
        index: Floats = np.linspace(0, 10 * float(f"{values['target'] / 5:.1g}"), 11).round(9)
        change = percent_change(values, self._factor(values, index))
        return LookUp("Survey index", index, f"Change in {self.control} (%)", change)

    def explanation(self, shown: Mapping[str, str]) -> str:
        what = "effort" if self.control == "effort" else "the TAC"
        return f"It raises {what} while the survey is above {shown['target']} times its first level, and else cuts it."
