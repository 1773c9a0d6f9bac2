"""A stock that is given at age, and fished by Baranov's equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

from policies.biology.recruitment import CURVES, Curve
from policies.operating.at_age.table import COLUMNS, AtAge
from policies.operating.grid import GriddedStock
from policies.operating.stock import AssessedStock
from sdp.core.errors import InputError, check_choice, check_number

MOST_F = 5.0
_USUAL_START = 0.25


@dataclass(frozen=True, kw_only=True)
class AtAgeModel(GriddedStock, AssessedStock):
    """Numbers at age, in one cell or on the grid of an `AgeSpaceModel`, whose keys for space and noise it shares.

    With F the effort, s the selectivity and Z = M + s F, the share exp(-Z) of an age survives the year, and the share
    (s F / Z) (1 - exp(-Z)) is caught (Baranov 1918). Spawning biomass is of both sexes, at the start of the year.
    Recruits at the first age a come from the spawners of a years before. On a grid, F is the mean over all cells, so
    a reserve moves effort and does not remove it. Reference points are those of a stock that is fished evenly.

    Attributes:
        at_age: The table.
        steepness: Recruitment at 20% of the unfished spawners, as a share of the unfished recruitment.
        unfished_recruits: Their mean number at the first age.
        recruitment: The curve: "beverton_holt", "ricker" or "hockey_stick".
        mortality_scale: A factor on the table's natural mortality, for scenarios and distributions.
        weight_scale: The same on its weights.
        numbers_scale: The same on its numbers.
        initial_biomass: Without numbers, the stock starts at the equilibrium that has this share of B_MSY. The
            default is 0.25.
        initial_depletion: The same as a share of the unfished biomass. If given, it takes the other's place.
        depleted_by: Whether "fishing" led there, or poor "recruitment", which thins every age at MSY alike.
        initial_effort: The F until a rule starts. The default takes the past's last catch, or else is the F whose
            equilibrium has the spawning biomass of year 1.

    Example:
        >>> table = sq.AtAge(
        ...     natural_mortality=[0.3] * 4, weight=[1, 2, 3, 4], maturity=[0, 0.5, 1, 1], selectivity=[0.2, 1, 1, 0.6]
        ... )
        >>> model = sq.AtAgeModel(at_age=table, steepness=0.8, unfished_recruits=1000)
        >>> round(sq.reference_points(model).effort_at_msy, 2)
        0.54
    """

    usual_draws: ClassVar[int] = 1000

    at_age: AtAge
    steepness: float
    unfished_recruits: float
    recruitment: Curve = "beverton_holt"
    mortality_scale: float = 1.0
    weight_scale: float = 1.0
    numbers_scale: float = 1.0
    initial_biomass: float | None = None
    initial_depletion: float | None = None
    depleted_by: Literal["fishing", "recruitment"] = "fishing"
    initial_effort: float | None = None
    cells: tuple[int, int] = (1, 1)
    density_dependence: Literal["local", "pooled"] = "pooled"
    local_recruitment_sd: float = 0.0
    effort_distribution: Literal["follows_fish", "uniform"] = "uniform"
    closed: Sequence[tuple[int, int]] | None = ()

    def __post_init__(self) -> None:
        if not isinstance(self.at_age, AtAge):
            raise InputError("at_age", "must be an AtAge.")
        check_choice("recruitment", self.recruitment, CURVES)
        hint = "At 0.2 or less, a stock cannot make up for any catch."
        most = 1 if self.recruitment == "beverton_holt" else 20
        check_number("steepness", self.steepness, above=0.2, at_most=most, hint=hint)
        check_number("unfished_recruits", self.unfished_recruits, at_least=1e-9, at_most=1e18)
        check_number("mortality_scale", self.mortality_scale, at_least=0.1, at_most=10)
        for key in ("weight_scale", "numbers_scale"):
            check_number(key, getattr(self, key), at_least=1e-9, at_most=1e9)
        self._check_start()
        self.check_grid()
        self.check_shared_keys()

    def stated_start(self) -> tuple[str, float]:
        """The key that sets the spawning biomass in year 1 where the table has no numbers, and its value."""
        if self.initial_depletion is not None:
            return "initial_depletion", self.initial_depletion
        return "initial_biomass", _USUAL_START if self.initial_biomass is None else self.initial_biomass

    def _check_start(self) -> None:
        key, share = self.stated_start()
        check_number(key, share, above=0, at_most=1 if key == "initial_depletion" else None)
        check_choice("depleted_by", self.depleted_by, ("fishing", "recruitment"))
        check_number("initial_effort", self.initial_effort, at_least=0, at_most=10, optional=True)
        if self.at_age.numbers is None:
            if self.numbers_scale != 1:
                raise InputError("numbers_scale", "needs a column of numbers in the table at age.")
            return
        for key in ("initial_biomass", "initial_depletion", "depleted_by"):
            if getattr(self, key) != getattr(AtAgeModel, key):
                raise InputError(key, "cannot go with the table's numbers, which set the start. Use numbers_scale.")

    def _drawable(self) -> list[str]:
        given = [key for key in COLUMNS if getattr(self.at_age, key) is not None]
        return [*super()._drawable(), *(f"{key}_{age}" for key in given for age in self.at_age.ages)]

    def _with_draw(self, draw: Mapping[str, Any]) -> Self:
        columns: dict[str, Any] = {}
        others = {}
        for name, value in draw.items():
            key, _, age = name.rpartition("_")
            if key in COLUMNS and age.isdigit():
                columns.setdefault(key, list(getattr(self.at_age, key)))[int(age) - self.at_age.first_age] = value
            else:
                others[name] = value
        return super()._with_draw(others | {"at_age": replace(self.at_age, **columns) if columns else self.at_age})
