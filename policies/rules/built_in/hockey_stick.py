"""Effort that falls with the stock's status, as in the 40-10 rule."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from policies.rules.base import LARGEST_SETTING, LookUp, Parameter, check_parameter
from policies.rules.built_in.feedback import RATIO_IN_WORDS, FeedbackRule, check_ramp, limited, ramp, recent_mean
from policies.rules.manager import Values
from sdp.core.types import Floats
from sdp.management.observations import Observations


@dataclass(frozen=True, kw_only=True)
class HockeyStick(FeedbackRule):
    """The full `effort` while the stock's status is at or above `target`, falling in a line to none at `limit`.

    The defaults make the 40-10 rule. The status is the density ratio. Or, given the depletion that the manager
    assumes for the years before the rule, it is `assumed_depletion` times the survey index.

    Example:
        >>> manager = sq.HockeyStick(effort=100).start()
        >>> manager.update(catch=20, effort=100, ratio=0.25)
        >>> manager.quota()
        array([50.])
    """

    kind = "hockey_stick"

    effort: Parameter
    limit: Parameter = 0.1
    target: Parameter = 0.4
    assumed_depletion: Parameter | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "effort", at_least=0, at_most=LARGEST_SETTING)
        check_ramp(self)
        if self.assumed_depletion is not None:
            check_parameter(self, "assumed_depletion", above=0, at_most=10)

    @property
    def needs_reserve(self) -> bool:
        return self.assumed_depletion is None

    def decide(self, values: Values, seen: Observations) -> Floats:
        status = recent_mean(seen.ratio if self.needs_reserve else seen.index, values["average_years"])
        return limited(values, self._effort(values, status), seen)

    def _effort(self, values: Values, signal: Floats) -> Floats:
        status = signal if self.needs_reserve else signal * values["assumed_depletion"]
        return values["effort"] * ramp(values, status)

    def look_up(self) -> LookUp:
        values = self.parameters
        top = max(values["target"], 0.1) / values.get("assumed_depletion", 1)
        step = 5 * 10.0 ** np.floor(np.log10(top / 25))
        signal = (np.arange(np.ceil(top / step) + 2) * step).round(9)
        seen = "Density ratio" if self.needs_reserve else "Survey index"
        return LookUp(seen, signal, "Effort", np.maximum(self._effort(values, signal), values["floor"]))

    def explanation(self, shown: Mapping[str, str]) -> str:
        status = RATIO_IN_WORDS if self.needs_reserve else "the estimated depletion"
        full = f"It allows an effort of {shown['effort']} while {status} is at least {shown['target']}"
        return f"{full}, less below that, and none at {shown['limit']}."
