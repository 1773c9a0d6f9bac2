"""Any operating model with draws: each draw is simulated by itself, and their replicates are laid side by side."""

import functools
from collections.abc import Callable, Hashable, Iterable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from policies.operating.simulator import (
    DrawnSimulator,
    OperatingFisheries,
    PointsByReplicate,
    RandomStreams,
    Simulator,
    Status,
)
from policies.operating.stock import each_draw, members_of
from policies.operating.survey import Survey
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.loop import Year
from sdp.management.observations import YearlyData


class _Fisheries(OperatingFisheries):
    def __init__(
        self, members: list[Simulator[Any]], survey: Survey, streams: RandomStreams, copies: int, precision: type
    ) -> None:
        replicates = streams.replicates
        self._count = copies * len(replicates)
        places = np.arange(self._count).reshape(copies, -1)
        self._places = []
        self._parts: list[Any] = []
        for first in range(min(len(members), len(replicates))):
            own = RandomStreams(streams.years, streams.seed, replicates[first :: len(members)])
            self._parts.append(members[replicates[first] % len(members)].begin(survey, own, copies, precision))
            self._places.append(places[:, first :: len(members)].ravel())
        super().__init__(np.ones((streams.years, len(replicates))), copies, np.nan)

    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        if isinstance(setting, np.ndarray):
            control = "catch" if by_catch else "effort"
            years = [part.fish(setting[own], control) for part, own in zip(self._parts, self._places, strict=True)]
        else:
            years = [part.fish_as_before() for part in self._parts]

        def joined(name: str) -> Floats:
            return self._joined(getattr(one if hasattr(one, name) else one.data, name) for one in years)

        catch = joined("catch")
        effort = joined("effort")
        data = YearlyData(
            catch, effort=effort, ratio=joined("ratio"), index=self._joined(one.data.index for one in years)
        )
        return Year(
            joined("spawning"), joined("exploitable"), catch, effort, joined("catch_rate"), data, joined("recruits")
        )

    def biomass(self) -> Floats:
        by_part = [part.biomass() for part in self._parts]
        return np.array([self._joined(own[area] for own in by_part) for area in range(2)])

    def status(self) -> Status:
        parts = [part.status() for part in self._parts]

        def catch_at(effort: Floats) -> Floats:
            return self._joined(one.catch_at(effort[own]) for one, own in zip(parts, self._places, strict=True))

        return Status(self._joined(one.spawning for one in parts), catch_at)

    def measure_lengths(self) -> None:
        for part in self._parts:
            part.measure_lengths()

    def mean_length(self, mean_of: Callable[[Floats, Floats], Floats]) -> Floats:
        return self._joined(part.mean_length(mean_of) for part in self._parts)

    def _joined(self, by_part: Iterable[Any]) -> Floats:
        whole = np.empty(self._count)
        for own, values in zip(self._places, by_part, strict=True):
            whole[own] = np.nan if values is None else values
        return whole


@dataclass(frozen=True)
class EnsembleSimulator(DrawnSimulator[Any]):
    """Runs a model whose `own` simulator cannot vary what is drawn."""

    own: Simulator[Any]

    def points_by_draw(self) -> PointsByReplicate:
        return _points(self)

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> OperatingFisheries:
        return _Fisheries(self.members(), survey, streams, copies, precision)

    def members(self) -> list[Simulator[Any]]:
        """The simulator of each draw."""
        return [type(self.own)(member) for member in members_of(self.model)]

    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for member in self.members() for text in member.warnings()))

    def converged(self) -> bool:
        return all(member.converged() for member in self.members())

    def reserve(self) -> Hashable:
        return self.own.reserve()

    def with_reserve(self, size: float, position: float) -> Any:
        return self.own.with_reserve(size, position)

    def sizes(self) -> tuple[int, int]:
        return self.own.sizes()

    def most_effort(self) -> float:
        return self.own.most_effort()

    def reserve_step(self) -> float:
        return self.own.reserve_step()

    def check(self, survey: Survey) -> None:
        self.own.check(survey)

    def check_new_reserve(self) -> None:
        if "reserve_size" in self.model.draws.names:
            raise InputError("search.reserve_size", "cannot be searched where reserve_size is drawn.")
        self.own.check_new_reserve()

    def has_lengths(self) -> bool:
        return self.own.has_lengths()


@functools.lru_cache(maxsize=64)
def _points(simulator: EnsembleSimulator) -> PointsByReplicate:
    return PointsByReplicate(*np.transpose([*each_draw(lambda one: astuple(one.points()), simulator.members())]))
