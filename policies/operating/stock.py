"""The keys that operating models share: how quotas are kept to, what changes, and what is drawn for each replicate."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from policies.operating.changes import PROCESSES, Change, Process
from policies.operating.draws import Draws
from policies.operating.past import Past
from policies.operating.survey import Survey
from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_number, suggest
from sdp.core.types import Floats, Indices
from sdp.model.fishery import fit_warnings_of
from sdp.model.noise import LARGEST_SD


class Origin(NamedTuple):
    """What a model keeps of the fit that it came from.

    Attributes:
        survey: The one that a scenario has unless it is given another.
        index_sd: The SD that the fit found for its best index, where a scenario does not take it up.
    """

    warnings: tuple[str, ...] = ()
    survey: Survey | None = None
    index_sd: float | None = None


@dataclass(frozen=True, kw_only=True)
class FishedStock:
    """The part of an operating model that makes the loop as hard as the real one.

    Attributes:
        unreported: The catch that is not reported, as a share of that which is. It is taken on top of a TAC.
        max_f: The highest instantaneous fishing mortality that the fleet can exert where it fishes.
        changes: Shifts and drifts in the biology. Reference points stay those of the biology without them.
        draws: Values of other keys that differ between replicates.
    """

    case_keys = FieldNames()
    can_change: ClassVar[tuple[Process, ...]] = PROCESSES
    usual_draws: ClassVar[int] = 25  # from a distribution; each has its own reference points to be found

    unreported: float = 0.0
    max_f: float | None = None
    changes: Sequence[Change] = ()
    draws: Draws | None = None

    def check_shared_keys(self) -> None:
        """A model calls this last of all its checks."""
        check_number("unreported", self.unreported, above=-1, at_most=10, hint="Write 20% as 0.2.")
        check_number("max_f", self.max_f, above=0, at_most=10, optional=True)
        if not isinstance(self.changes, Sequence) or not all(isinstance(one, Change) for one in self.changes):
            raise InputError("changes", "must be a list of Change.")
        object.__setattr__(self, "changes", tuple(self.changes))
        for place, change in enumerate(self.changes, start=1):
            if change.of not in self.can_change:
                problem = f"cannot be {change.of!r} in this kind of model, only {' or '.join(self.can_change)}."
                raise InputError(f"changes[{place}].of", problem)
        if self.draws is not None:
            if not isinstance(self.draws, Draws):
                raise InputError("draws", "must be Draws.")
            known = self._drawable()
            for name in self.draws.names:
                if name not in known:
                    raise InputError(f"draws.{name}", f"is not a number of this model. {suggest(name, known)}")

    def _drawable(self) -> list[str]:
        """The names that draws may have."""
        names = []
        for key in fields(self):
            value = getattr(self, key.name)
            if key.type in (float, float | None):
                names.append(key.name)
            elif isinstance(value, tuple) and key.name != "cells" and all(isinstance(one, Real) for one in value):
                names += [f"{key.name}_{place}" for place in range(1, len(value) + 1)]
        return names

    def _with_draw(self, draw: Mapping[str, Any]) -> Self:
        """The model of one `draw`."""
        changed: dict[str, Any] = {}
        for name, value in draw.items():
            if hasattr(self, name):
                changed[name] = value
            else:
                key, _, place = name.rpartition("_")
                changed.setdefault(key, list(getattr(self, key)))[int(place) - 1] = value
        return replace(self, draws=None, **changed)


@dataclass(frozen=True, kw_only=True)
class AssessedStock(FishedStock):
    """A stock that carries on from a real one.

    Attributes:
        past: The real data up to year 1, which rules read before the simulated data.
        catchability: The index over the surveyed biomass. Without it, the past's last three surveys are taken to
            show the biomass of year 1.
        observation_sd: The SD of the log of the index, in the place of the survey's `sd`. It can be drawn.
        unit: The unit of biomass and catch. It changes no number.
    """

    past: Past | None = None
    catchability: float | None = None
    observation_sd: float | None = None
    unit: str = field(default="", compare=False, metadata={"label": True})
    _origin: Origin = field(default=Origin(), compare=False, repr=False, metadata={"label": True})

    def check_shared_keys(self) -> None:
        if not isinstance(self.unit, str):
            raise InputError("unit", 'must be text, such as "t".')
        if self.past is not None and not isinstance(self.past, Past):
            raise InputError("past", "must be a Past.")
        if self.catchability is not None:
            check_number("catchability", self.catchability, at_least=1e-30, at_most=1e30)
        elif self.past and self.past.recent_index() == 0:
            raise InputError("catchability", "is needed, since the last surveys of the past found nothing.")
        check_number("observation_sd", self.observation_sd, at_least=0, at_most=LARGEST_SD, optional=True)
        super().check_shared_keys()

    def index_scale(self, surveyed: float) -> float:
        """The index of a unit of biomass, where year 1 has that `surveyed` biomass."""
        recent = self.past.recent_index() if self.past else None
        return self.catchability or (recent / max(surveyed, 1e-300) if recent else 1.0)


Stock = TypeVar("Stock", bound=FishedStock)
Assessed = TypeVar("Assessed", bound=AssessedStock)


def from_fit(model: Assessed, warnings: Iterable[str], **more: Any) -> Assessed:
    """`model`, with the `warnings` of its fit, and any `more` of its `Origin`."""
    return replace(model, _origin=Origin(tuple(warnings), **more))


def origin_of(model: object) -> Origin:
    """What `from_fit` gave to `model`, or what a fit gave to its fishery, if anything."""
    if fishery := getattr(model, "fishery", None):
        return Origin(fit_warnings_of(fishery))
    return model._origin if isinstance(model, AssessedStock) else Origin()


def members_of(model: Stock) -> tuple[Stock, ...]:
    """The model of each of its draws, or just itself."""
    return (model,) if model.draws is None else _members(model)


@functools.lru_cache(maxsize=64)
def _members(model: Any) -> tuple[Any, ...]:
    return tuple(each_draw(model._with_draw, model.draws.rows(model.usual_draws)))


def each_draw(function: Callable[[Any], Any], draws: Iterable[Any]) -> Iterator[Any]:
    """What `function` gives for each of `draws`. An error names the draw."""
    for place, draw in enumerate(draws, start=1):
        try:
            yield function(draw)
        except InputError as error:
            raise in_draw(place, error) from None


def in_draw(place: int, error: InputError) -> InputError:
    """The `error` of one draw, counted from 1."""
    remedy = "Correct that row of the draws, or hold the distribution in with low and high."
    return InputError(error.key, f"in draw {place} {error.problem} {remedy}")


def draw_of(model: FishedStock, replicates: range) -> Indices:
    """Which of its members each replicate has."""
    return np.array(replicates) % len(members_of(model))


def by_replicate(model: FishedStock, key: str, replicates: range) -> Any:
    """The value of `key`: one for each of `replicates` if it is drawn, and else just the one."""
    if model.draws is None or key not in model.draws.names:
        return getattr(model, key)
    members = members_of(model)
    values: Floats = np.array([getattr(members[place], key) for place in draw_of(model, replicates)])
    return values


def survey_sd(model: AssessedStock, stated: float, replicates: range) -> Any:
    """The SD of the log of the index in `replicates`, where the survey has `stated` one."""
    own = by_replicate(model, "observation_sd", replicates)
    return stated if own is None else own
