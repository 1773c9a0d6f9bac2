"""A survey's hauls, and the indices of abundance that come from them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from policies.assessment.fitting.samples import Labels, Rows, labels
from policies.assessment.fitting.series import LARGEST_SE, Index, drop_masked, numbers, whole_numbers
from sdp.core.errors import InputError
from sdp.core.types import Floats, Indices


@dataclass(frozen=True, eq=False)
class Hauls(Rows):
    """One entry in each list for each haul. Each term that is given goes into the model.

    A haul with a value that NumPy masks is left out.

    Attributes:
        year: The year.
        count: The number of fish that were caught; or their weight or density, if not all are whole numbers.
        effort: Hooks, minutes or area swept; above 0.
        site: The fixed station. One that moved needs a new name.
        month: The month or season.
        region: The region. Each gets its own index too.
        gear: The gear. Each gets its own model.
        covariates: Numbers, such as depth, that have a straight-line effect on the log of the count.
        warnings: What the reader of its files left out or assumed, in sentences.
        columns: What that reader took each column for, by heading, or "unused".

    Example:
        >>> hauls = sq.Hauls([2023, 2023, 2024], [4, 0, 9], effort=[20, 20, 30])
        >>> hauls.count / hauls.effort
        array([0.2, 0. , 0.3])
    """

    year: Indices
    count: Floats
    _: KW_ONLY
    effort: Floats | None = None
    site: Labels | None = None
    month: Labels | None = None
    region: Labels | None = None
    gear: Labels | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if masked := drop_masked(self, ("count", "year", "effort", "site", "month", "region", "gear", "covariates")):
            object.__setattr__(self, "warnings", (*self.warnings, f"{masked:,} masked haul(s) are left out."))
        object.__setattr__(self, "year", whole_numbers("year", self.year))
        length = len(self.year)
        object.__setattr__(self, "count", numbers("count", self.count, length))
        if self.effort is not None:
            object.__setattr__(self, "effort", numbers("effort", self.effort, length))
            for place in np.flatnonzero(self.effort == 0):
                raise InputError(f"effort[{place + 1}]", "is 0. Leave out a haul that was not made.")
        for key in ("site", "month", "region", "gear"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, labels(key, getattr(self, key), length))
        own = {str(key): numbers(str(key), values, length, signed=True) for key, values in self.covariates.items()}
        object.__setattr__(self, "covariates", own)

    @property
    def are_counts(self) -> bool:
        """Whether every haul gave a whole number."""
        return bool((self.count == self.count.round()).all())


@dataclass(frozen=True, eq=False)
class Habitat(Rows):
    """Measurements of habitat `variables`, NaN where missing. Those of one year and `region` are averaged.

    With a `month`, each month is averaged first, so that a much-sampled one does not outweigh the others. `warnings`
    and `columns` are those of the reader of its file.

    Example:
        >>> habitat = sq.Habitat([2023, 2024], {"temperature": [11.5, 12.1]})
        >>> habitat.variables["temperature"]
        array([11.5, 12.1])
    """

    year: Indices
    variables: Mapping[str, Floats]
    _: KW_ONLY
    region: Labels | None = None
    month: Labels | None = None
    warnings: tuple[str, ...] = field(default=(), repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        drop_masked(self, ("year", "region", "month"), ("variables",))
        object.__setattr__(self, "year", whole_numbers("year", self.year))
        given = self.variables.items()
        length = len(self.year)
        own = {str(key): numbers(str(key), values, length, gaps=True, signed=True) for key, values in given}
        object.__setattr__(self, "variables", own)
        for key in ("region", "month"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, labels(key, getattr(self, key), length))


@dataclass(frozen=True)
class YearIndex:
    """One year of a standardised index.

    Attributes:
        index: The catch rate over that of the first year.
        lower: With `upper`, its 95% interval.
        se: The standard error of its log, against the mean of all years. The interval comes from this, so that no
            one year carries the others' uncertainty.
        rate: The count for one unit of effort, at an average site in an average month.
        raw: The plain count over effort of all the year's hauls.
        hauls: How many there were.
    """

    year: int
    index: float
    lower: float
    upper: float
    se: float
    rate: float
    raw: float
    hauls: int


@dataclass(frozen=True)
class IndexSeries:
    """The index of one `gear`, in one `region` or, with None, in all. `alpha` is the model's dispersion.

    `power` is that of the mean in a Tweedie model's variance, and None for a model of counts.
    """

    gear: str | None
    region: str | None
    alpha: float
    years: tuple[YearIndex, ...] = field(repr=False)
    power: float | None = None

    @property
    def name(self) -> str:
        """Its gear and region."""
        return " ".join(part for part in (self.gear, self.region) if part is not None)

    def to_index(self) -> Index:
        """The index for `assess`."""
        years, values, errors = np.array([(one.year, one.index, min(one.se, LARGEST_SE)) for one in self.years]).T
        return Index(years, values, name=f"index {self.name}".strip(), standard_errors=errors)
