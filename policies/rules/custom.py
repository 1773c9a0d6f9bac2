"""A user's own rule, as a Python function."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import numpy as np

from policies.operating.reports import Needs
from policies.rules.base import Range, Rule, ends
from policies.rules.manager import Values
from sdp.core.errors import InputError, check_choice, check_count, check_number
from sdp.core.types import Floats
from sdp.management.manager import Control
from sdp.management.observations import Observations, of_replicate


@dataclass(frozen=True)
class CustomRule(Rule):
    """The rule ``function(observations, **arguments)``, which returns the year's effort or catch.

    Attributes:
        function: It is called for each fishery and year with the `Observations`, and must keep no state. A survey
            that was skipped, or has yet to be reported, is NaN there.
        arguments: Numbers to pass to it by name. Any may be a `Range`, for `tune` to search.
        control: Whether it sets "effort" or "catch".
        vectorised: Whether it takes many fisheries at once, which is far faster. The observations then have the
            axes (year, fishery), and each argument and the result have one number for each fishery.
        every: The years from one decision to the next. The setting stands in between.

    Example:
        >>> def follow_the_index(seen: sq.Observations, full: float) -> float:
        ...     return full * min(seen.index[-1], 1)
        >>> manager = sq.CustomRule(follow_the_index, {"full": 0.2}).start()
        >>> manager.update(catch=10, survey=50)
        >>> manager.update(catch=10, survey=25)
        >>> manager.quota()
        array([0.1])
    """

    kind = "custom"

    function: Callable[..., Any]
    arguments: Mapping[str, float | Range] = field(default_factory=dict)
    _: KW_ONLY
    control: Control = "effort"
    vectorised: bool = False
    every: int = 1

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("function", "must be a function of the observations.")
        object.__setattr__(self, "arguments", dict(self.arguments))
        for key, value in self.arguments.items():
            check_number(key, ends(value)[0])
        check_choice("control", self.control, ("effort", "catch"))
        check_count("every", self.every, 1, 1000)

    @property
    def interval(self) -> int:
        return self.every

    @property
    def needs(self) -> Needs:
        return Needs(record=True)

    @property
    def title(self) -> str:
        """The function's name."""
        return str(getattr(self.function, "__name__", "Custom"))

    @property
    def parameters(self) -> dict[str, Any]:
        """The function's arguments."""
        return dict(self.arguments)

    def with_values(self, values: Mapping[str, float]) -> Self:
        return replace(self, arguments={**self.arguments, **values})

    def decide(self, values: Values, seen: Observations) -> Floats:
        count = seen.setting.shape[1]
        if self.vectorised:
            result = self.function(seen, **values)
        else:
            numbers = {key: value.tolist() for key, value in values.items()}
            result = [
                self.function(of_replicate(seen, fishery), **{key: value[fishery] for key, value in numbers.items()})
                for fishery in range(count)
            ]
        try:
            setting = np.broadcast_to(np.asarray(result, dtype=float), count)
        except (TypeError, ValueError):
            raise InputError("function", f"{self.title} must return one number for each fishery.") from None
        if not (setting >= 0).all():
            problem = f"{self.title} returned {setting[~(setting >= 0)][0]} for year {seen.year}."
            raise InputError("function", f"{problem} It must return a number of at least 0.")
        return setting
