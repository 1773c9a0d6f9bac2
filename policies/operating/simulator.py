"""What the management loop and the searches need of an operating model. Each kind of model has one `Simulator`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from policies.operating.survey import Survey
from policies.rules.base import Record
from sdp.core.results import Result
from sdp.core.types import Floats, ShortFloats

Model = TypeVar("Model")


@dataclass(frozen=True)
class ReferencePoints(Result):
    """Equilibria without a reserve, and the start of the simulation.

    They are noise-free, but for the portfolio models, whose noise moves the mean. There they are long-run means.

    Attributes:
        unfished_biomass: The spawning biomass with no fishing.
        msy: The greatest sustainable yearly catch.
        effort_at_msy: The effort that takes it.
        biomass_at_msy: The spawning biomass there.
        harvest_rate_at_msy: The catch over the exploitable biomass there.
        initial_effort: The constant effort that led to year 1.
    """

    unfished_biomass: float
    msy: float
    effort_at_msy: float
    biomass_at_msy: float
    harvest_rate_at_msy: float
    initial_effort: float


class Year(NamedTuple):
    """One year by fishery: what truly happened, and then what the survey made of it."""

    spawning: Floats  # at the start of the year
    exploitable: Floats  # in open and closed areas
    catch: Floats
    effort: Floats
    catch_rate: Floats  # with no effort, the rate that the first boat would get
    ratio: Floats
    abundance: Floats
    recruits: Floats | float = math.nan  # that this year spawns, if the model counts them


@dataclass(frozen=True)
class RandomStreams:
    """The random draws of some replicates over some years.

    Each replicate has its own streams, keyed by the seed, its number and their purpose. Its draws are therefore the
    same for every rule, in any batch, on any thread or machine.
    """

    years: int
    seed: int
    replicates: range

    def generators(self, purpose: int) -> list[np.random.Generator]:
        """Each replicate's stream for that `purpose`."""
        keys = (np.random.SeedSequence(self.seed, spawn_key=(one, purpose)) for one in self.replicates)
        return [np.random.default_rng(key) for key in keys]

    def factors(self, purpose: int, sd: float, length: int, width: int, correlation: float = 0.0) -> ShortFloats:
        """Lognormal ``factors[step, replicate, place]`` of mean 1, whose logs have a `correlation` between steps."""
        if sd == 0:
            return np.ones((length, len(self.replicates), width), dtype=np.float32)
        return lognormal(correlated(self.normals(purpose, length, width), correlation), sd)

    def normals(self, purpose: int, length: int, width: int) -> ShortFloats:
        """Independent standard ``normals[step, replicate, place]``."""
        return np.stack([rng.standard_normal((length, width), dtype=np.float32) for rng in self.generators(purpose)], 1)


def correlated(normals: NDArray[Any], correlation: float) -> NDArray[Any]:
    """Standard `normals`, given a `correlation` between the steps of their first axis."""
    normals = normals.copy() if correlation else normals
    for step in range(1, len(normals) if correlation else 0):
        normals[step] = correlation * normals[step - 1] + math.sqrt(1 - correlation**2) * normals[step]
    return normals


def lognormal(normals: NDArray[Any], sd: float) -> NDArray[Any]:
    """Factors of mean 1, whose logs have that `sd`."""
    return np.exp(float(sd) * normals - float(sd) ** 2 / 2)


class Fisheries(ABC):
    """Copies of each replicate, one for each rule, that move on together. The replicate varies fastest."""

    implementation: Floats  # [year, replicate]: what is taken, over what a rule set

    @abstractmethod
    def fish(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        """Take each fishery's effort or catch in `year`, counted from 0, and move a year on."""

    def record(self, year: int) -> Record | None:
        """What an assessment could use before `year`, if the model keeps that."""
        return None


@dataclass(frozen=True)
class Simulator(ABC, Generic[Model]):
    """A `model`, and how to run it."""

    counts_recruits: ClassVar[bool] = False
    model: Model

    @abstractmethod
    def points(self) -> ReferencePoints:
        """Its reference points. A start that cannot be reached is refused here."""

    @abstractmethod
    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
        """Its fisheries in year 1."""

    @abstractmethod
    def reserve(self) -> Hashable:
        """Something that tells its reserve from any other, and is false if there is none."""

    @abstractmethod
    def with_reserve(self, size: float, position: float) -> Model:
        """The model with one reserve in the place of its own."""

    @abstractmethod
    def sizes(self) -> tuple[int, int]:
        """About how many numbers make up a fishery's state, and a year's draws."""

    @abstractmethod
    def most_effort(self) -> float:
        """An effort beyond which next to nothing more is caught."""

    def reserve_step(self) -> float:
        """The least change in a reserve's size, or 0 if it has any size and no position."""
        return 0.0

    def check(self, survey: Survey) -> None:
        """Refuse a survey that does not fit the model."""

    def check_new_reserve(self) -> None:
        """Refuse a search for another reserve, where that has no meaning."""

    def keeps_record(self) -> bool:
        """Whether its fisheries have a `record`."""
        return False
