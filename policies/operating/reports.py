"""What the monitoring of a fishery gives a manager, beyond a year's catch and survey."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from policies.operating.past import Past
from sdp.core.types import Floats
from sdp.management.observations import YearlyData


class Needs(NamedTuple):
    """What a rule reads that is only simulated on demand."""

    biomass: bool = False  # a survey of the exploitable biomass
    record: bool = False
    assessment: bool = False
    lengths: bool = False


class Assessed(NamedTuple):
    """What an assessment tells a manager, by fishery.

    Attributes:
        spawning: The estimated spawning biomass.
        catch_at: Gives the catch that is forecast for an effort.
        effort_at_msy: F_MSY.
        biomass_at_msy: B_MSY.
        unfished_biomass: The spawning biomass with no fishing.
    """

    spawning: Floats
    catch_at: Callable[[Floats], Floats]
    effort_at_msy: Floats
    biomass_at_msy: Floats
    unfished_biomass: Floats


@dataclass(frozen=True, eq=False)
class Report(YearlyData):
    """A year's data as they reach a manager.

    Attributes:
        lag: How many years old the surveys, the mean length and the assessment are.
        mean_length: Of the fish in the catch that are above the length at first capture.
        assessment: The newest one.
        past: The real data from before year 1.
    """

    lag: int = 0
    mean_length: Floats | None = None
    assessment: Assessed | None = None
    past: Past | None = None
