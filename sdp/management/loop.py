"""The one yearly loop, which joins any manager to any simulated fisheries."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from sdp.core.types import Floats
from sdp.management.manager import Control, Manager
from sdp.management.observations import YearlyData


class Year(NamedTuple):
    """One year by replicate: what truly happened, and the `data` that it left for the manager."""

    spawning: Floats  # at the start of the year
    exploitable: Floats  # in open and closed areas
    catch: Floats
    effort: Floats
    catch_rate: Floats  # with no effort, the rate that the first boat would get
    data: YearlyData
    recruits: Floats | float = math.nan  # that this year spawns, if the model counts them


class Fisheries(ABC):
    """Replicates of a growth model or an operating model, which move on a year at a time."""

    @abstractmethod
    def fish(self, amount: Floats, control: Control) -> Year:
        """Take the catch or spend the effort that a manager set for each replicate, and move a year on."""

    @abstractmethod
    def fish_as_before(self) -> Year:
        """Move a year on at the effort that led to year 1."""


def manage(manager: Manager, fisheries: Fisheries, years: int) -> Iterator[Year]:
    """Run the management cycle: set the quota, fish, observe. Each year is given before the manager learns of it."""
    for _ in range(years):
        year = fisheries.fish(manager.quota(), manager.control) if manager.has_started else fisheries.fish_as_before()
        yield year
        manager.observe(year.data)
