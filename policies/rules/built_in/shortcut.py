"""The rules for a stock that has a full assessment: that of ICES, and 40-10.

In a simulation, the assessment is the true stock with the error that the survey states.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from policies.operating.reports import Assessed, Needs
from policies.rules.base import LARGEST_SETTING, LookUp, Parameter, check_parameter
from policies.rules.built_in.feedback import FeedbackRule, check_ramp, limited, ramp
from policies.rules.manager import Values
from policies.rules.seen import Seen
from sdp.core.errors import InputError
from sdp.core.types import Floats


@dataclass(frozen=True, kw_only=True)
class AssessedRule(FeedbackRule):
    """A TAC from an assessment, at an F of up to `harvest` times F_MSY, or up to `f_target` if that is given."""

    control = "catch"

    harvest: Parameter | None = None
    f_target: Parameter | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle("harvest", "f_target", 1.0)
        if self.average_years != 1:
            raise InputError("average_years", "has no meaning here: the rule reads the newest assessment.")

    def _settle(self, relative: str, absolute: str, default: float) -> None:
        """Check a level that may be stated as a multiple of the MSY's, or in its own units."""
        if getattr(self, absolute) is None:
            if getattr(self, relative) is None:
                object.__setattr__(self, relative, default)
            hint = f"It is a multiple of the level at MSY. For the level itself, give {absolute}."
            check_parameter(self, relative, at_least=0, at_most=10, hint=hint)
        elif getattr(self, relative) is None:
            check_parameter(self, absolute, at_least=0, at_most=LARGEST_SETTING)
        else:
            raise InputError(absolute, f"cannot go with {relative}, which it takes the place of. Keep one of them.")

    @property
    def needs(self) -> Needs:
        return Needs(assessment=True)

    def _assessment(self, seen: Seen) -> Assessed:
        if seen.assessment is None:
            raise InputError("rule", "reads an assessment. Try it with `evaluate`, or use `apply_rule`.")
        return seen.assessment

    def _full_effort(self, values: Values, found: Assessed) -> Floats:
        return values["f_target"] if "f_target" in values else values["harvest"] * found.effort_at_msy

    def _full_effort_in_words(self, shown: Mapping[str, str]) -> str:
        return f"an F of {shown['f_target']}" if "f_target" in shown else f"{shown['harvest']} times F_MSY"


@dataclass(frozen=True, kw_only=True)
class IcesAdvice(AssessedRule):
    """The ICES advice rule: F = F_MSY min(1, SSB / MSY B_trigger), and the TAC is the catch that this F takes.

    A `max_change` holds only while the spawning biomass is at or above the trigger.

    Attributes:
        trigger: MSY B_trigger as a share of B_MSY. The default is 0.5.
        trigger_biomass: In its place, the spawning biomass itself.
        limit_biomass: B_lim, below which the TAC is zero.

    Example:
        >>> stock = sq.TwoPatchModel(r=0.4, K=1000, reserve_size=0, initial_depletion=0.2)
        >>> round(sq.apply_rule(sq.IcesAdvice(f_target=0.2, trigger_biomass=400), model=stock).quota)
        20
    """

    kind = "ices"

    trigger: Parameter | None = None
    trigger_biomass: Parameter | None = None
    limit_biomass: Parameter | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._settle("trigger", "trigger_biomass", 0.5)
        if self.limit_biomass is not None:
            check_parameter(self, "limit_biomass", at_least=0, at_most=LARGEST_SETTING)

    @property
    def title(self) -> str:
        return "Standard ICES advice"

    def workings(self, values: Values, seen: Seen) -> dict[str, Floats]:
        found = self._assessment(seen)
        trigger = values["trigger_biomass"] if self.trigger is None else values["trigger"] * found.biomass_at_msy
        effort = self._full_effort(values, found) * self._share(values, found.spawning, trigger)
        return {
            "Spawning biomass": found.spawning,
            "Trigger": trigger,
            "F": effort,
            "Catch at F": found.catch_at(effort),
        }

    def decide(self, values: Values, seen: Seen) -> Floats:
        spawning, trigger, effort, catch = self.workings(values, seen).values()
        if "max_change" in values:
            catch = np.where((spawning >= trigger) & (effort > 0), limited(values, catch, seen), catch)
        return np.maximum(catch, values["floor"])

    def _share(self, values: Values, spawning: Floats, trigger: Floats) -> Floats:
        share = np.minimum(spawning / np.maximum(trigger, 1e-100), 1)
        return share * (spawning >= values["limit_biomass"]) if "limit_biomass" in values else share

    def look_up(self) -> LookUp | None:
        values = self.parameters
        trigger = values["trigger_biomass" if self.trigger is None else "trigger"]
        if trigger == 0 or ("limit_biomass" in values and self.trigger is not None):
            return None
        spawning = float(f"{trigger / 10:.2g}") * np.arange(13.0)
        effort = values["f_target" if self.harvest is None else "harvest"] * self._share(values, spawning, trigger)
        seen = "Spawning biomass" if self.trigger is None else "Spawning biomass / B_MSY"
        return LookUp(seen, spawning.round(9), "F" if self.harvest is None else "F / F_MSY", effort)

    def explanation(self, shown: Mapping[str, str]) -> str:
        trigger = shown.get("trigger_biomass") or f"{shown['trigger']} times B_MSY"
        closed = f", and none below {shown['limit_biomass']}" if "limit_biomass" in shown else ""
        full = f"It sets the TAC at {self._full_effort_in_words(shown)} while the assessed spawning biomass is"
        return f"{full} at least {trigger}, and in proportion less below that{closed}."


@dataclass(frozen=True, kw_only=True)
class FortyTen(AssessedRule):
    """The 40-10 rule of the US west coast: the catch at F_MSY times a `buffer`, and less where the stock is low.

    At a depletion d between `limit` and `target`, that catch is multiplied by (target / d) (d - limit) / (target -
    limit). It is thus the catch, and not F, that falls in a line to none.

    Example:
        >>> stock = sq.TwoPatchModel(r=0.4, K=1000, reserve_size=0, initial_depletion=0.25)
        >>> round(sq.apply_rule(sq.FortyTen(), model=stock).quota)
        40
    """

    kind = "forty_ten"

    limit: Parameter = 0.1
    target: Parameter = 0.4
    buffer: Parameter = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ramp(self)
        check_parameter(self, "buffer", at_least=0, at_most=1, hint="It is the share that is kept, such as 0.956.")

    @property
    def title(self) -> str:
        return "40-10"

    def workings(self, values: Values, seen: Seen) -> dict[str, Floats]:
        found = self._assessment(seen)
        depletion = found.spawning / found.unfished_biomass
        full = found.catch_at(self._full_effort(values, found))
        return {"Depletion": depletion, "Catch at the full F": full, "Share allowed": self._share(values, depletion)}

    def decide(self, values: Values, seen: Seen) -> Floats:
        _, full, share = self.workings(values, seen).values()
        return limited(values, full * share, seen)

    def _share(self, values: Values, depletion: Floats) -> Floats:
        raised = np.maximum(values["target"] / np.maximum(depletion, 1e-100), 1)
        return values["buffer"] * ramp(values, depletion) * raised

    def look_up(self) -> LookUp:
        depletion = np.arange(np.ceil(20 * self.parameters["target"]) + 2) / 20
        return LookUp(
            "Depletion", depletion, "Share of the catch at the full F", self._share(self.parameters, depletion)
        )

    def explanation(self, shown: Mapping[str, str]) -> str:
        full = f"It allows {shown['buffer']} of the catch at {self._full_effort_in_words(shown)} while the assessed"
        return f"{full} depletion is at least {shown['target']}, less below that, and none at {shown['limit']}."
