"""Effort that follows the density outside a reserve, over that inside."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from policies.rules.base import LookUp, Parameter, check_parameter
from policies.rules.built_in.feedback import RATIO_IN_WORDS, FeedbackRule, limited, percent_change, recent_mean
from policies.rules.manager import Values
from sdp.core.errors import check_choice
from sdp.core.types import Floats
from sdp.management.observations import Observations


@dataclass(frozen=True, kw_only=True)
class DensityRatio(FeedbackRule):
    """Next year's effort is this year's times 1 + `slope` (ratio - `intercept`) (McGilliard 2012).

    With `change="absolute"`, the slope term is added to the effort, as the thesis prints it.

    Example:
        >>> manager = sq.DensityRatio(intercept=0.5, slope=1).start()
        >>> manager.update(catch=20, effort=100, ratio=0.25)
        >>> manager.quota()
        array([75.])
    """

    kind = "density_ratio"

    intercept: Parameter
    slope: Parameter
    change: Literal["relative", "absolute"] = "relative"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "intercept", at_least=0, at_most=100)
        check_parameter(self, "slope", at_least=0, at_most=1e6)
        check_choice("change", self.change, ("relative", "absolute"))

    @property
    def needs_reserve(self) -> bool:
        return True

    def decide(self, values: Values, seen: Observations) -> Floats:
        step = values["slope"] * (recent_mean(seen.ratio, values["average_years"]) - values["intercept"])
        last = seen.setting[-1]
        return limited(values, last * (1 + step) if self.change == "relative" else last + step, seen)

    def look_up(self) -> LookUp:
        values = self.parameters
        ratios = np.arange(13) / 10 * max(1, np.ceil(values["intercept"]))
        step = values["slope"] * (ratios - values["intercept"])
        if self.change == "absolute":
            return LookUp("Density ratio", ratios, "Change in effort", step)
        return LookUp("Density ratio", ratios, "Change in effort (%)", percent_change(values, 1 + step))

    def explanation(self, shown: Mapping[str, str]) -> str:
        level = shown["intercept"]
        return f"It raises effort while {RATIO_IN_WORDS} is above {level}, and cuts it while that is below."
