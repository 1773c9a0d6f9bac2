"""What the management loop and the searches need of an operating model. Each kind of model has one `Simulator`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import astuple, dataclass, replace
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from policies.operating.grid import GriddedStock
from policies.operating.stock import draw_of
from policies.operating.survey import Survey, check_two_counts
from sdp.core.errors import check_number
from sdp.core.results import Result
from sdp.core.types import Floats, ShortFloats
from sdp.management.loop import Fisheries, Year
from sdp.management.manager import Control

Model = TypeVar("Model")
Gridded = TypeVar("Gridded", bound=GriddedStock)
Each = float | Floats  # one number for all replicates, or one for each
_BIOMASS_SURVEY = 100  # the purpose of its random stream, clear of any model's own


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

    Example:
        >>> points = sq.reference_points(sq.TwoPatchModel(r=0.2, K=1000))
        >>> round(points.biomass_at_msy), points.harvest_rate_at_msy
        (500, 0.1)
    """

    unfished_biomass: float
    msy: float
    effort_at_msy: float
    biomass_at_msy: float
    harvest_rate_at_msy: float
    initial_effort: float


class PointsByReplicate(NamedTuple):
    """The `ReferencePoints` of each replicate's own parameters."""

    unfished_biomass: Floats
    msy: Floats
    effort_at_msy: Floats
    biomass_at_msy: Floats
    harvest_rate_at_msy: Floats
    initial_effort: Floats

    def medians(self) -> ReferencePoints:
        """The median of each."""
        return ReferencePoints(*np.median(self, axis=1).tolist())


class Status(NamedTuple):
    """The true stock at the start of the coming year, as an assessment would have it."""

    spawning: Floats
    catch_at: Callable[[Floats], Floats]  # the catch from an effort that is spread evenly over the whole stock

    @classmethod
    def in_proportion(cls, spawning: Floats, catch_rate: Floats) -> "Status":
        """For a stock whose catch is its `catch_rate` times the effort."""
        return cls(spawning, lambda effort: effort * catch_rate)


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

    def factors(self, purpose: int, sd: Each, length: int, width: int, correlation: Each = 0.0) -> ShortFloats:
        """Lognormal ``factors[step, replicate, place]`` of mean 1, whose logs have a `correlation` between steps."""
        if not np.any(sd):
            return np.ones((length, len(self.replicates), width), dtype=np.float32)
        return lognormal(correlated(self.normals(purpose, length, width), correlation), sd)

    def yearly_factors(self, purpose: int, sd: Each) -> Floats:
        """One such factor for each ``[year, replicate]``."""
        return self.factors(purpose, sd, self.years, 1)[..., 0].astype(float)

    def normals(self, purpose: int, length: int, width: int) -> ShortFloats:
        """Independent standard ``normals[step, replicate, place]``."""
        return np.stack([rng.standard_normal((length, width), dtype=np.float32) for rng in self.generators(purpose)], 1)


def correlated(normals: NDArray[Any], correlation: Each) -> NDArray[Any]:
    """Standard `normals`, given a `correlation` between the steps of their first axis."""
    if not np.any(correlation):
        return normals
    kept = _in_rows(correlation)
    fresh = _in_rows(np.sqrt(1 - np.square(correlation)))
    normals = normals.copy()
    for step in range(1, len(normals)):
        normals[step] = kept * normals[step - 1] + fresh * normals[step]
    return normals


def lognormal(normals: NDArray[Any], sd: Each) -> NDArray[Any]:
    """Factors of mean 1, whose logs have that `sd`."""
    return np.exp(_in_rows(sd) * normals - _in_rows(sd) ** 2 / 2)


def _in_rows(values: Each) -> Any:
    """A plain number, or a row for each replicate. Neither changes the precision of what it multiplies."""
    return np.asarray(values, dtype=np.float32)[:, None] if np.ndim(values) else float(values)


class OperatingFisheries(Fisheries):
    """An operating model's fisheries: copies of each replicate, one for each rule. The replicate varies fastest.

    What is taken is what a rule set, times ``implementation[year, replicate]``.
    """

    def __init__(self, implementation: Floats, copies: int, past_effort: Each) -> None:
        self._implementation = None if (implementation == 1).all() else np.tile(implementation, copies)
        self._copies = copies
        self._past_effort = past_effort
        self.years_done = 0
        self._biomass_errors: Floats | None = None

    def survey_biomass(self, sd: Each, survey: Survey, streams: RandomStreams) -> None:
        """Add a survey of the exploitable biomass outside and inside the reserve, at the start of each year."""
        errors = streams.factors(_BIOMASS_SURVEY, sd, streams.years, 2, survey.autocorrelation)
        self._biomass_errors = np.tile(errors.swapaxes(1, 2).astype(float), self._copies)

    def fish(self, amount: Floats, control: Control) -> Year:
        taken = amount if self._implementation is None else amount * self._implementation[self.years_done]
        return self._fish(taken, control == "catch")

    def fish_as_before(self) -> Year:
        return self._fish(self._past_effort, False)

    @abstractmethod
    def advance(self, year: int, setting: Floats | float, by_catch: bool) -> Year:
        """Take each fishery's effort or catch in `year`, counted from 0, and move a year on."""

    @abstractmethod
    def biomass(self) -> Floats:
        """The exploitable ``biomass[area, fishery]`` in the coming year, outside the reserve and inside it."""

    def status(self) -> Status:
        """The stock in the coming year. By default all of it spawns, and an effort is a harvest rate."""
        biomass = self.biomass().sum(axis=0)
        return Status.in_proportion(biomass, biomass)

    def measure_lengths(self) -> None:
        """Keep what `mean_length` needs from now on."""

    def mean_length(self, mean_of: Callable[[Floats, Floats], Floats]) -> Floats:
        """Of last year's catch: ``mean_of(lengths[age], caught[age, fishery])``, if the simulator `has_lengths`."""
        raise NotImplementedError

    def _fish(self, setting: Floats | float, by_catch: bool) -> Year:
        year = self.advance(self.years_done, setting, by_catch)
        if self._biomass_errors is not None:
            outside, inside = self.biomass() * self._biomass_errors[self.years_done]
            year = year._replace(data=replace(year.data, survey=outside + inside, inside=inside))
        self.years_done += 1
        return year


@dataclass(frozen=True)
class Simulator(ABC, Generic[Model]):
    """A `model`, and how to run it."""

    counts_recruits: ClassVar[bool] = False
    model: Model

    @abstractmethod
    def points(self) -> ReferencePoints:
        """Its reference points, or their medians over its draws. A start that cannot be reached is refused here."""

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

    def points_by_replicate(self, seed: int, replicates: range) -> PointsByReplicate:
        """The reference points of each of `replicates`. They differ only where a model draws its parameters."""
        return PointsByReplicate(*(np.full(len(replicates), value) for value in astuple(self.points())))

    def msy_is_at_cap(self) -> bool:
        """Whether the catch still rises with effort when no more can be spent."""
        return self.points().effort_at_msy >= 0.99 * self.most_effort()

    def warnings(self) -> tuple[str, ...]:
        """What a reader of its results must know of the model."""
        if not self.msy_is_at_cap():
            return ()
        return (
            "MSY is at the harvest cap: the catch is greatest when every selected fish is taken, since enough spawn "
            "before they can be caught. B_MSY, and the risks that are measured against it, are not to be trusted. "
            "Check selectivity, maturity and steepness, and measure risk by `low_depletion`.",
        )

    def converged(self) -> bool:
        """Whether the searches behind its `points` met their tolerances. One that finds nothing raises an error."""
        return True

    def reserve_step(self) -> float:
        """The least change in a reserve's size, or 0 if it has any size and no position."""
        return 0.0

    def check(self, survey: Survey) -> None:
        """Refuse a survey that does not fit the model."""

    def check_new_reserve(self) -> None:
        """Refuse a search for another reserve, where that has no meaning."""

    def has_lengths(self) -> bool:
        """Whether its fisheries have a `mean_length`."""
        return False

    def can_draw(self, name: str) -> bool:
        """Whether it can vary that key between replicates. If not, each draw is simulated by itself."""
        return False

    def keeps_record(self) -> bool:
        """Whether its fisheries have a `record`."""
        return False


class DrawnSimulator(Simulator[Model]):
    """For a model whose draws each have their own reference points."""

    @abstractmethod
    def points_by_draw(self) -> PointsByReplicate:
        """Those of each draw, or of the model alone if it has none."""

    def points(self) -> ReferencePoints:
        return self.points_by_draw().medians()

    def points_by_replicate(self, seed: int, replicates: range) -> PointsByReplicate:
        draws = draw_of(self.model, replicates)  # type: ignore[arg-type]
        return PointsByReplicate(*(values[draws] for values in self.points_by_draw()))


class GridSimulator(Simulator[Gridded]):
    """For a model with cells, whose reserves are of whole columns."""

    def reserve(self) -> Hashable:
        return np.flatnonzero(self.model.closed_map()).tobytes()

    def with_reserve(self, size: float, position: float) -> Gridded:
        return self.model.with_reserve(size, position)

    def reserve_step(self) -> float:
        return 1 / self.model.cells[0]


class TwoAreaSimulator(Simulator[Model]):
    """For a model with a fished area and a reserve of any `reserve_size`, and one count in each."""

    described: ClassVar[str]

    def reserve(self) -> Hashable:
        model: Any = self.model
        return float(model.reserve_size)

    def with_reserve(self, size: float, position: float) -> Model:
        return replace(self.model, reserve_size=size)  # type: ignore[type-var]

    def check(self, survey: Survey) -> None:
        check_two_counts(survey, self.described)

    def sizes(self) -> tuple[int, int]:
        return 2, 4

    def most_effort(self) -> float:
        return 1.0


class Started(Protocol):
    """A model that states its spawning biomass in year 1."""

    @property
    def initial_biomass(self) -> float: ...

    @property
    def initial_depletion(self) -> float | None: ...


def check_start(model: Started, most: float = 1) -> None:
    """Check both ways of stating it."""
    check_number("initial_biomass", model.initial_biomass, above=0, hint="It is a share of B_MSY.")
    check_number("initial_depletion", model.initial_depletion, above=0, at_most=most, optional=True)


def stated_start(model: Started) -> tuple[str, float]:
    """The key that counts, and its value."""
    if model.initial_depletion is None:
        return "initial_biomass", model.initial_biomass
    return "initial_depletion", model.initial_depletion
