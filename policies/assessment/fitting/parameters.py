"""What a fit estimates: each parameter's bounds, the scale on which it is sought, and any prior.

A *point* holds the parameters on their search scales, along its first axis.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdp.core.types import Floats

Side = Literal["lower", "upper"]


@dataclass(frozen=True)
class Parameter:
    """One parameter, or a vector of like ones.

    Attributes:
        name: What results call it.
        lower: Its lower bound, in its own units.
        upper: Its upper bound. A fixed parameter has equal bounds.
        log_above: If given, it is sought as the log of its distance above this limit, and otherwise as it stands.
        prior: The mean and SD of a normal prior on the search scale.
        size: The length of the vector.
    """

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    log_above: float | None = None
    prior: tuple[float, float] = (0.0, math.inf)
    size: int = 1

    def fixed_at(self, value: float | None) -> Self:
        """The same parameter held at `value`, unless that is None."""
        return self if value is None else replace(self, lower=value, upper=value)

    def to_search(self, value: ArrayLike) -> Floats:
        """A `value` on the search scale."""
        value = np.asarray(value, dtype=float)
        if self.log_above is None:
            return value
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(value - self.log_above, 0))

    def from_search(self, coordinate: Floats) -> Floats:
        """The value at a `coordinate` of the search."""
        return coordinate if self.log_above is None else np.exp(coordinate) + self.log_above

    def at_bound(self, coordinate: Floats, side: Side, within: float) -> NDArray[np.bool_]:
        """Whether each `coordinate` is `within` so much of the bound on that `side`, on the search scale."""
        return np.abs(coordinate - self.to_search(getattr(self, side))) < within


@dataclass(frozen=True)
class Parameters:
    """The `members` of a point, in order."""

    members: Sequence[Parameter]

    @cached_property
    def entries(self) -> list[Parameter]:
        """The parameter to which each entry of a point belongs."""
        return [one for one in self.members for _ in range(one.size)]

    @cached_property
    def bounds(self) -> Floats:
        """``bounds[side, entry]``: the lower and the upper ones, on the search scale."""
        return np.array([one.to_search([one.lower, one.upper]) for one in self.entries]).T.copy()

    def priors(self) -> tuple[Floats, Floats]:
        """Each entry's prior mean and precision."""
        means, sds = np.array([one.prior for one in self.entries]).T.copy()
        return means, sds**-2.0

    def place(self, name: str) -> slice:
        """Where the parameter of that `name` lies in a point."""
        index = [one.name for one in self.members].index(name)
        first = sum(one.size for one in self.members[:index])
        return slice(first, first + self.members[index].size)

    def point(self, values: dict[str, float]) -> Floats:
        """The point with these `values`."""
        return np.array([one.to_search(values[one.name]) for one in self.entries])

    def at_bounds(self, point: Floats, within: float) -> Iterator[tuple[Parameter, Side]]:
        """The estimated parameters that `point` has `within` so much of a bound, and the side of each."""
        sides: tuple[Side, Side] = "lower", "upper"
        for one, coordinate in zip(self.entries, point, strict=True):
            yield from (
                (one, side) for side in sides if one.lower < one.upper and one.at_bound(coordinate, side, within)
            )
