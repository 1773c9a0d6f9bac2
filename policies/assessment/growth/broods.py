"""Spawners and the recruits that they gave."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from policies.assessment.fitting.series import MOST_YEARS, drop_masked, numbers, with_unit
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.types import Floats


@dataclass(frozen=True, eq=False)
class Broods:
    """The `spawners` of each brood, oldest first, and the `recruits` that they gave, in one `unit`.

    Recruits are counted before any catch, and make up the whole of the next stock, as for salmon. A brood that
    NumPy masks is left out. `warnings` and `columns` are those of the reader of its file. `unpaired_spawners`
    are those of any broods whose recruits are not known.

    Example:
        >>> broods = sq.Broods([200, 450], [610, 900])
        >>> broods.recruits / broods.spawners
        array([3.05, 2.  ])
    """

    spawners: Floats
    recruits: Floats
    _: KW_ONLY
    unit: str = ""
    unpaired_spawners: tuple[float, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    columns: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if masked := drop_masked(self, ("spawners", "recruits")):
            object.__setattr__(self, "warnings", (*self.warnings, f"{masked:,} masked brood(s) are left out."))
        object.__setattr__(self, "spawners", numbers("spawners", self.spawners))
        object.__setattr__(self, "recruits", numbers("recruits", self.recruits, len(self.spawners)))
        if len(self.spawners) > 10 * MOST_YEARS:
            raise InputError("spawners", f"has {len(self.spawners):,} broods, and the limit is {10 * MOST_YEARS:,}.")
        for key in ("spawners", "recruits"):
            for place in np.flatnonzero(getattr(self, key) == 0):
                raise InputError(f"{key}[{place + 1}]", "is 0, which lognormal noise cannot give. Leave the brood out.")

    @property
    def fewest_spawners(self) -> float:
        """The fewest that were ever seen."""
        return float(min([self.spawners.min(), *self.unpaired_spawners]))

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each brood, with the unpaired last. `read_broods` takes it back."""
        lists = {"spawners": [*self.spawners, *self.unpaired_spawners], "recruits": self.recruits}
        return pandas.DataFrame({with_unit(key, self.unit): pandas.Series(own) for key, own in lists.items()})
