"""The fixed effects of a cohort model: which ages share one, and the weak priors that keep each from running off."""

import itertools
import math
from typing import Literal, NamedTuple

import numpy as np

from sdp.core.types import Floats

Scale = Literal["log", "inverse log", "correlation", "catchability"]
_NEIGHBOURING_SDS = 0.7  # the prior SD of the difference between the log SDs of neighbouring groups of ages
_OLDEST_CATCHABILITIES = 0.2  # that between the log catchabilities of a survey's two oldest ages
_WALLS = {"log": (math.log(0.01), -4.0), "correlation": (math.atanh(0.999), 4.0)}  # each one's place and steepness


class Entry(NamedTuple):
    """A parameter, the `scale` on which it is searched for, and its normal prior there."""

    name: str
    scale: Scale
    mean: float
    sd: float

    def natural(self, value: float) -> float:
        """What a `value` on that scale stands for."""
        if self.scale == "correlation":
            return math.tanh(value)
        return math.exp(min(-value if self.scale == "inverse log" else value, 700))


class Prior(NamedTuple):
    """A normal prior, with soft walls, without which exact data would take an SD to 0 or a correlation to 1."""

    mean: Floats
    precision: Floats
    walls: Floats
    steepness: Floats

    def penalty(self, parameters: Floats) -> tuple[float, Floats]:
        """The negative log of its density, less constants, and the gradient of that."""
        pull = self.precision @ (parameters - self.mean)
        pushes = np.exp(self.steepness * (parameters - self.walls))
        return float(0.5 * pull @ (parameters - self.mean) + pushes.sum()), pull + self.steepness * pushes


class Catalogue:
    """The parameters, in the order in which they were added."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._ties: list[tuple[int, int, float]] = []

    def add(self, name: str, scale: Scale, mean: float, sd: float) -> int:
        """Add one, and give its place."""
        self.entries.append(Entry(name, scale, mean, sd))
        return len(self.entries) - 1

    def sds(self, name: str, groups: list[list[int]], usual: float, by_age: bool = True) -> dict[int, int]:
        """Add an SD for each of the `groups` of ages, and give each age's place."""
        names = [f"{name}, {_ages(group)}" if by_age else name for group in groups]
        places = [self.add(own, "log", math.log(usual), math.sqrt(len(groups))) for own in names]
        self._ties += [(*pair, _NEIGHBOURING_SDS) for pair in itertools.pairwise(places)]
        return {age: place for group, place in zip(groups, places, strict=True) for age in group}

    def catchabilities(self, survey: str, ages: list[int], by_age: bool) -> dict[int, int]:
        """Add a catchability for each of `ages`, and give their places."""
        names = [f"{survey}: catchability, age {age}" if by_age else f"{survey}: catchability" for age in ages]
        places = [self.add(name, "catchability", 0.0, math.inf) for name in names]
        if len(places) >= 4:
            self._ties.append((places[-2], places[-1], _OLDEST_CATCHABILITIES))
        return dict(zip(ages, places, strict=True))

    def prior(self) -> Prior:
        """That of them all."""
        precision = np.diag([one.sd**-2 for one in self.entries])
        for first, second, sd in self._ties:
            precision[np.ix_([first, second], [first, second])] += np.array([[1, -1], [-1, 1]]) / sd**2
        walls, steepness = np.array([_WALLS.get(one.scale, (0.0, 0.0)) for one in self.entries]).T
        return Prior(np.array([one.mean for one in self.entries]), precision, walls, steepness)


def age_groups(ages: list[int], young: int, old: bool) -> list[list[int]]:
    """Each of the first `young` ages alone, and the rest together; or with their oldest third apart, if `old`."""
    alone = min(young, len(ages) - 1)
    rest = ages[alone:]
    apart = len(rest) // 3 if old and len(rest) >= 5 else 0
    groups = [*([age] for age in ages[:alone]), rest[: len(rest) - apart], rest[len(rest) - apart :]]
    return [group for group in groups if group]


def _ages(group: list[int]) -> str:
    return f"ages {group[0]} to {group[-1]}" if group[1:] else f"age {group[0]}"
