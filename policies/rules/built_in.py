"""The control rules that come with seaquota. Any numeric parameter may be a `Range`, for `tune` to search."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from policies.rules.base import LookUp, Range, Rule, ends, recent_mean
from policies.rules.manager import Values
from sdp.core.errors import InputError, check_choice
from sdp.core.types import Floats
from sdp.management.manager import Control
from sdp.management.observations import Observations

Parameter = float | Range
_MOST = 1e18


@dataclass(frozen=True, kw_only=True)
class ConstantEffort(Rule):
    """The same `effort` from year 1 on."""

    kind = "constant_effort"
    _waits = False

    effort: Parameter

    def __post_init__(self) -> None:
        self._check("effort", at_least=0, at_most=_MOST)

    def _decide(self, values: Values, seen: Observations) -> Floats:
        return values["effort"]


@dataclass(frozen=True, kw_only=True)
class ConstantCatch(Rule):
    """The same `catch` from year 1 on, or as much of it as can be found."""

    kind = "constant_catch"
    _waits = False

    catch: Parameter

    def __post_init__(self) -> None:
        self._check("catch", at_least=0, at_most=_MOST)

    @property
    def _control(self) -> Control:
        return "catch"

    def _decide(self, values: Values, seen: Observations) -> Floats:
        return values["catch"]


@dataclass(frozen=True, kw_only=True)
class _Feedback(Rule):
    """A rule that answers the survey.

    Attributes:
        average_years: How many years of the survey to average.
        max_change: The most by which the setting may change in a year, as a share of the last one.
        floor: The least setting. Without one, a rule that multiplies its last setting never recovers from zero.
    """

    _whole = ("average_years",)
    _has_table = True

    average_years: int | Range = 1
    max_change: Parameter | None = None
    floor: Parameter = 0.0

    def __post_init__(self) -> None:
        self._check("average_years", at_least=1, at_most=1000)
        self._check("floor", at_least=0, at_most=_MOST)
        if self.max_change is not None:
            self._check("max_change", at_least=0, at_most=1000, hint="It is a share: write 20% as 0.2.")

    def _check_ramp(self) -> None:
        self._check("limit", at_least=0, at_most=10)
        self._check("target", at_least=0, at_most=10)
        if ends(self.parameters["limit"])[0] > ends(self.parameters["target"])[1]:
            raise InputError("limit", "must not be above the target.")

    def _limited(self, values: Values, wanted: Floats, last: Floats | float) -> Floats:
        """`wanted`, held to the cap on change. The cap does not hold a closed fishery shut."""
        if self.max_change is None:
            return np.maximum(wanted, 0.0)
        reach = np.where(np.greater(last, 0), values["max_change"] * last, np.inf)
        return np.maximum(np.clip(wanted, last - reach, last + reach), 0.0)

    def _next(self, values: Values, wanted: Floats, seen: Observations) -> Floats:
        return np.maximum(self._limited(values, wanted, seen.setting[-1]), values["floor"])

    def _percent_change(self, factor: Floats) -> Floats:
        return 100 * (self._limited(self.parameters, factor, 1.0) - 1)


@dataclass(frozen=True, kw_only=True)
class DensityRatio(_Feedback):
    """Next year's effort is this year's times 1 + `slope` (ratio - `intercept`) (McGilliard 2012).

    With `change="absolute"`, the slope term is added to the effort, as the thesis prints it.
    """

    kind = "density_ratio"

    intercept: Parameter
    slope: Parameter
    change: Literal["relative", "absolute"] = "relative"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("intercept", at_least=0, at_most=100)
        self._check("slope", at_least=0, at_most=1e6)
        check_choice("change", self.change, ("relative", "absolute"))

    @property
    def _needs_reserve(self) -> bool:
        return True

    def _decide(self, values: Values, seen: Observations) -> Floats:
        step = values["slope"] * (recent_mean(seen.ratio, values["average_years"]) - values["intercept"])
        last = seen.setting[-1]
        return self._next(values, last * (1 + step) if self.change == "relative" else last + step, seen)

    def _look_up(self) -> LookUp:
        values = self.parameters
        ratios = np.arange(13) / 10 * max(1, np.ceil(values["intercept"]))
        step = values["slope"] * (ratios - values["intercept"])
        if self.change == "absolute":
            return LookUp("Density ratio", ratios, "Change in effort", step)
        return LookUp("Density ratio", ratios, "Change in effort (%)", self._percent_change(1 + step))


@dataclass(frozen=True, kw_only=True)
class HockeyStick(_Feedback):
    """The full `effort` while the stock's status is at or above `target`, falling in a line to none at `limit`.

    The defaults make the 40-10 rule. The status is the density ratio. Or, given the depletion that the manager
    assumes for the years before the rule, it is `assumed_depletion` times the survey index.
    """

    kind = "hockey_stick"

    effort: Parameter
    limit: Parameter = 0.1
    target: Parameter = 0.4
    assumed_depletion: Parameter | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("effort", at_least=0, at_most=_MOST)
        self._check_ramp()
        if self.assumed_depletion is not None:
            self._check("assumed_depletion", above=0, at_most=10)

    @property
    def _needs_reserve(self) -> bool:
        return self.assumed_depletion is None

    def _decide(self, values: Values, seen: Observations) -> Floats:
        status = recent_mean(seen.ratio if self._needs_reserve else seen.index, values["average_years"])
        return self._next(values, self._effort(values, status), seen)

    def _effort(self, values: Values, signal: Floats) -> Floats:
        status = signal if self._needs_reserve else signal * values["assumed_depletion"]
        return values["effort"] * _ramp(values, status)

    def _look_up(self) -> LookUp:
        values = self.parameters
        top = max(values["target"], 0.1) / values.get("assumed_depletion", 1)
        step = 5 * 10.0 ** np.floor(np.log10(top / 25))
        signal = (np.arange(np.ceil(top / step) + 2) * step).round(9)
        seen = "Density ratio" if self._needs_reserve else "Survey index"
        return LookUp(seen, signal, "Effort", np.maximum(self._effort(values, signal), values["floor"]))


@dataclass(frozen=True, kw_only=True)
class IndexTarget(_Feedback):
    """Next year's catch limit, or effort, is this year's times 1 + `gain` (index / `target` - 1).

    The index is the survey's estimate over its mean before the rule, so a target of 2 aims to double the stock.
    """

    kind = "index_target"

    target: Parameter
    gain: Parameter = 0.2
    control: Control = "catch"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("target", at_least=1e-3, at_most=1000)
        self._check("gain", at_least=0, at_most=1000)
        check_choice("control", self.control, ("catch", "effort"))

    @property
    def _control(self) -> Control:
        return self.control

    def _decide(self, values: Values, seen: Observations) -> Floats:
        factor = self._factor(values, recent_mean(seen.index, values["average_years"]))
        return self._next(values, seen.setting[-1] * factor, seen)

    def _factor(self, values: Values, index: Floats) -> Floats:
        return 1 + values["gain"] * (index / values["target"] - 1)

    def _look_up(self) -> LookUp:
        values = self.parameters
        index: Floats = np.linspace(0, 10 * float(f"{values['target'] / 5:.1g}"), 11).round(9)
        change = self._percent_change(self._factor(values, index))
        return LookUp("Survey index", index, f"Change in {self.control} (%)", change)


@dataclass(frozen=True, kw_only=True)
class AssessmentRule(_Feedback):
    """A catch limit from a Schaefer model that is fitted anew to the whole record `every` so many years.

    The limit is `harvest` times F_MSY times the biomass. It falls in a line from a depletion of `target` to none at
    `limit`. It stands between fits, and when one fails to converge or ends with r or K at a bound.

    Attributes:
        configuration: Two regions with estimated migration ("explicit"), or one with the whole survey
            ("aggregated") or with the density outside alone ("no_reserve_survey").
        initial_depletion: What the fit assumes of the record's first year.
    """

    kind = "assessment"
    _whole = ("every",)
    _has_table = False
    _needs_record = True

    harvest: Parameter = 1.0
    limit: Parameter = 0.1
    target: Parameter = 0.4
    every: int | Range = 3
    configuration: Literal["explicit", "aggregated", "no_reserve_survey"] = "explicit"
    initial_depletion: Parameter = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("harvest", at_least=0, at_most=10, hint="It is a multiple of F_MSY.")
        self._check_ramp()
        self._check("every", at_least=1, at_most=1000)
        self._check("initial_depletion", at_least=0.01, at_most=2)
        check_choice("configuration", self.configuration, ("explicit", "aggregated", "no_reserve_survey"))
        if self.average_years != 1:
            raise InputError("average_years", "has no meaning here: the assessment uses every survey.")

    @property
    def _control(self) -> Control:
        return "catch"

    def _decide(self, values: Values, seen: Observations) -> Floats:
        from policies.assessment.production.refit import refit

        assert seen.record is not None
        due, starts = (seen.year - seen.start_year) % values["every"] == 0, values["initial_depletion"]
        depletion, at_fmsy = np.full((2, len(due)), np.nan)
        for start in np.unique(starts[due]):
            own = np.flatnonzero(due & (starts == start))
            depletion[own], at_fmsy[own] = refit(seen.record, own, self.configuration, float(start))
        wanted = values["harvest"] * at_fmsy * _ramp(values, depletion)
        return self._next(values, np.where(np.isnan(wanted), seen.setting[-1], wanted), seen)


def _ramp(values: Values, status: Floats) -> Floats:
    """1 at or above the target, falling in a line to 0 at the limit."""
    return np.clip((status - values["limit"]) / np.maximum(values["target"] - values["limit"], 1e-12), 0, 1)


BUILT_IN: dict[str, type[Rule]] = {
    rule.kind: rule for rule in (ConstantEffort, ConstantCatch, DensityRatio, HockeyStick, IndexTarget, AssessmentRule)
}
