"""A TAC from a production model that is refitted in the loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from policies.rules.base import Parameter, Range, check_parameter
from policies.rules.built_in.feedback import FeedbackRule, check_ramp, limited, ramp
from policies.rules.manager import Values
from sdp.core.errors import InputError, check_choice
from sdp.core.types import Floats
from sdp.management.observations import Observations


@dataclass(frozen=True, kw_only=True)
class AssessmentRule(FeedbackRule):
    """A TAC from a Schaefer model that is fitted anew to the whole record `every` so many years.

    The limit is `harvest` times F_MSY times the biomass. It falls in a line from a depletion of `target` to none at
    `limit`. It stands between fits, and when one fails to converge or ends with r or K at a bound.

    Attributes:
        configuration: Two regions with estimated migration ("explicit"), or one with the whole survey
            ("aggregated") or with the density outside alone ("no_reserve_survey").
        initial_depletion: What the fit assumes of the record's first year.

    Example:
        >>> rule = sq.AssessmentRule(harvest=0.8, every=5)
        >>> result = sq.evaluate(sq.TwoPatchModel(), rule, sq.Trials(replicates=2, years=20))
        >>> round(result.rules[0].metrics["final_depletion"], 1)
        0.7
    """

    kind = "assessment"
    control = "catch"
    needs_record = True

    harvest: Parameter = 1.0
    limit: Parameter = 0.1
    target: Parameter = 0.4
    every: int | Range = 3
    configuration: Literal["explicit", "aggregated", "no_reserve_survey"] = "explicit"
    initial_depletion: Parameter = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "harvest", at_least=0, at_most=10, hint="It is a multiple of F_MSY.")
        check_ramp(self)
        if self.every is None:
            raise InputError("every", "must be the years from one fit to the next.")
        check_parameter(self, "initial_depletion", at_least=0.01, at_most=2)
        check_choice("configuration", self.configuration, ("explicit", "aggregated", "no_reserve_survey"))
        if self.average_years != 1:
            raise InputError("average_years", "has no meaning here: the assessment uses every survey.")

    def decide(self, values: Values, seen: Observations) -> Floats:
        from policies.assessment.production.refit import refit

        assert seen.record is not None
        due = (seen.year - seen.start_year) % values["every"] == 0
        starts = values["initial_depletion"]
        depletion, at_fmsy = np.full((2, len(due)), np.nan)
        for start in np.unique(starts[due]):
            own = np.flatnonzero(due & (starts == start))
            depletion[own], at_fmsy[own] = refit(seen.record, own, self.configuration, float(start))
        wanted = values["harvest"] * at_fmsy * ramp(values, depletion)
        return limited(values, np.where(np.isnan(wanted), seen.setting[-1], wanted), seen)

    def explanation(self, shown: Mapping[str, str]) -> str:
        period = "year" if self.every == 1 else f"{shown['every']} years"
        tac = f"it sets the TAC at {shown['harvest']} times F_MSY, and less if the stock is low."
        return f"From a new assessment every {period}, {tac}"
