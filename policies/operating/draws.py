"""Parameters that differ between replicates: a table of draws, or a distribution for each."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from sdp.core.errors import InputError, check_choice, check_count, check_number
from sdp.core.types import Floats

MOST_DRAWS = 20_000
_NEEDS = {"uniform": ("low", "high"), "normal": ("mean", "sd"), "lognormal": ("median", "sd")}


@dataclass(frozen=True)
class Distribution:
    """What is known of one parameter of an operating model.

    Attributes:
        distribution: "uniform" from `low` to `high`, "normal" with a `mean` and `sd`, or "lognormal" with a `median`
            and the `sd` of its log. The last two are cut off at `low` and `high`, if those are given.

    Example:
        >>> sq.Distribution("uniform", low=0.6, high=0.9).quantiles(np.array([0.5]))
        array([0.75])
    """

    distribution: Literal["uniform", "normal", "lognormal"]
    low: float | None = None
    high: float | None = None
    mean: float | None = None
    median: float | None = None
    sd: float | None = None

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, _NEEDS)
        needed = _NEEDS[self.distribution]
        for key in ("low", "high", "mean", "median", "sd"):
            value = getattr(self, key)
            if (value is None and key in needed) or (value is not None and key not in (*needed, "low", "high")):
                problem = "is missing" if value is None else "has no place here"
                raise InputError(key, f"{problem}: a {self.distribution} distribution takes {' and '.join(needed)}.")
            check_number(key, value, above=0 if key in ("median", "sd") else None, optional=True)
        check_number("high", self.high, above=self.low, optional=True)
        if self.distribution != "uniform" and self._below(self.high, 1) - self._below(self.low, 0) < 1e-6:
            raise InputError("low", "and high leave next to nothing of the distribution. Widen them.")

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which those `shares` of it lie."""
        if self.distribution == "uniform":
            return np.interp(shares, (0, 1), np.array([self.low, self.high], dtype=float))
        kept = np.interp(shares, (0, 1), (self._below(self.low, 0), self._below(self.high, 1)))
        normals = np.array([*map(self._normal().inv_cdf, kept)])
        return np.exp(normals) if self.distribution == "lognormal" else normals

    def _normal(self) -> NormalDist:
        return NormalDist(math.log(self.median) if self.median else self.mean or 0, self.sd or 1)

    def _below(self, value: float | None, otherwise: float) -> float:
        if value is None:
            return otherwise
        return self._normal().cdf(math.log(max(value, 1e-300)) if self.median else value)


Column = Sequence[float] | Distribution


@dataclass(frozen=True, init=False, repr=False)
class Draws:
    """Values of an operating model's keys, which take the place of its own. Replicate i has draw i, in a cycle.

    A name is a key of the model, or such as ``numbers_3`` for age 3 of a table at age, or ``maturity_1`` for the
    first of a pair. A `Distribution` gives `count` evenly spaced quantiles, in a fixed shuffled order of its own.

    Example:
        >>> draws = sq.Draws({"r": [0.1, 0.2, 0.6], "K": [900, 1000, 1100]})
        >>> round(sq.reference_points(sq.TwoPatchModel(draws=draws)).msy)
        50
    """

    columns: tuple[tuple[str, Column], ...]
    count: int | None

    def __init__(self, columns: Mapping[str, Column], count: int | None = None) -> None:
        if not isinstance(columns, Mapping) or not columns:
            raise InputError("draws", "must give at least one key its values, or its distribution.")
        checked = {name: _checked(name, column) for name, column in columns.items()}
        lengths = {len(column) for column in checked.values() if isinstance(column, tuple)}
        if len(lengths) > 1 or (lengths and count is not None and count not in lengths):
            raise InputError("draws", "must have as many values of each key, and no other count.")
        count = lengths.pop() if lengths else count
        check_count("draw_count", count, 1, MOST_DRAWS, optional=True)
        object.__setattr__(self, "columns", tuple(checked.items()))
        object.__setattr__(self, "count", count)

    def __hash__(self) -> int:
        return hash((self.names, self.count))  # it is hashed for every rule, so the values are left to `==`

    def __repr__(self) -> str:
        return f"{self.count or ''} draws of {', '.join(self.names)}".strip()

    @property
    def names(self) -> tuple[str, ...]:
        """The keys that are drawn."""
        return tuple(name for name, _ in self.columns)

    def rows(self, usual_count: int) -> list[dict[str, float]]:
        """Each draw's values."""
        count = self.count or usual_count
        table = []
        for name, column in self.columns:
            if isinstance(column, Distribution):
                order = np.random.default_rng(zlib.crc32(name.encode())).permutation(count)
                column = column.quantiles((order + 0.5) / count).tolist()
            table.append(column)
        return [dict(zip(self.names, row, strict=True)) for row in zip(*table, strict=True)]


def _checked(name: str, column: Column) -> Column:
    if isinstance(column, Distribution):
        return column
    try:
        values = np.asarray(column, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError(f"draws.{name}", "must be a Distribution, or a list of numbers with no gaps.")
    return tuple(values.tolist())
