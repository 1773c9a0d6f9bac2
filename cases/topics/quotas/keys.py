"""The sections of a case that state a fishery, its rival models and limits, the reserves to compare and the grid."""

from typing import Annotated, Any

from pydantic import BeforeValidator, create_model

from cases.io.files import FileError, Location
from cases.io.log import ReadLog
from cases.io.toml import Section, built, kind_in, within
from cases.topics.common.case import Case, in_case
from sdp.core.errors import InputError, check_count
from sdp.grids.grid import Grid
from sdp.model.economics import Economics
from sdp.model.fishery import Fishery
from sdp.model.growth import BUILT_IN
from sdp.model.history import History
from sdp.model.limits import Limits
from sdp.model.noise import Noise
from sdp.model.reserve import LONGEST_RESERVE, Reserve, migration_bound

_Numbers = Annotated[list[float], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class _Noise(Section):
    kind: str
    sd: float


class _Fishery(Section):
    stock: float
    discount: float
    noise: _Noise
    min_escapement: float | None = None
    horizon: int | None = None
    unit: str | None = None
    year: int | None = None
    step: str | None = None
    observation_sd: _Numbers | None = None
    survey_every: int | None = None
    stock_sd: float | None = None
    last_quota: float | None = None
    catch_power: float | None = None
    min_escapement_chance: float | None = None
    catch_timing: str | None = None


class _Limits(Section):
    max_change: float | None = None
    restart: float | None = None
    max_harvest_rate: Any = None  # a number or "msy"
    low_stock: float | None = None
    low_depletion: float | None = None
    risk: float | None = None
    risk_from: int | None = None
    risk_years: int | None = None


# Every key that a growth model declares is a number, but for its name.
_MODEL_KEYS: dict[str, Any] = {key: (float | None, None) for kind in BUILT_IN.values() for key in kind.case_keys}
_MODEL_KEYS |= {"name": (str | None, None), "kind": (str, ...)}
_Model: Any = create_model("_Model", __base__=Section, **_MODEL_KEYS)


class _Economics(Section):
    price: float
    cost: float | None = None
    at_stock: float | None = None
    elasticity: float | None = None


class _History(Section):
    stocks: list[float] | None = None
    catches: list[float]
    surveys: list[float] | None = None
    survey_sds: list[float] | None = None


class _Reserve(Section):
    sizes: _Numbers = [0.01, 0.02, 0.05, 0.1, 0.2]  # noqa: RUF012 (pydantic copies it)
    max_years: int = Case.max_years
    migration: float | None = None
    mixed_size: float | None = None
    boundary: _Numbers | None = None
    inside_sd: _Numbers | None = None
    independent_noise: bool = False
    permanent: bool = Case.permanent


class _Grid(Section):
    stock: int | None = None
    belief: int | None = None
    noise: int | None = None


class Keys(Section):
    """The tables."""

    fishery: _Fishery | None = None
    models: list[_Model] | None = None
    limits: _Limits | None = None
    economics: _Economics | None = None
    history: _History | None = None
    reserve: _Reserve | None = None
    grid: _Grid | None = None


def read(path: Location, keys: Keys, log: ReadLog) -> dict[str, Any]:
    """The fields of a `Case` that they give."""
    found: dict[str, Any] = {}
    if keys.grid:
        with within(path, "grid"):
            found["grid"] = Grid(**keys.grid.given())
    if keys.reserve:
        with within(path, "reserve"):
            check_count("max_years", keys.reserve.max_years, 1, LONGEST_RESERVE)
            found["reserves"] = _reserves(keys.reserve)
        found |= {"max_years": keys.reserve.max_years, "permanent": keys.reserve.permanent}
    return found | {"fishery": _fishery(path, keys)}


def section_of(key: str) -> str | None:
    """The section that holds a solver's `key`, if it is one of these."""
    return "fishery" if key.split(".")[0] in _Fishery.model_fields else None


def _fishery(path: Location, keys: Keys) -> Fishery | None:
    if keys.fishery is None:
        if keys.limits:
            raise FileError(path, "limits", "apply to the quotas of a [fishery], and there is none. Add it.")
        return None
    parts = keys.fishery.given()
    if len(parts.get("observation_sd", ())) == 1:
        (parts["observation_sd"],) = parts["observation_sd"]
    models = []
    for place, table in enumerate(keys.models or (), start=1):
        with within(path, f"models[{place}]"):
            kind, given = kind_in(table.given(), BUILT_IN)
            models.append(built(kind, given, f"a {kind.kind} model"))
    with within(path, "fishery.noise"):
        parts["noise"] = Noise(**keys.fishery.noise.given())
    with within(path, "economics"):
        parts["economics"] = Economics(**keys.economics.given()) if keys.economics else None
    with within(path, "limits"):
        parts["limits"] = Limits(**keys.limits.given()) if keys.limits else None
    with within(path, "history"):
        if keys.history and keys.history.stocks is None and keys.history.surveys is None:
            raise InputError("stocks", "is missing. Add it, or surveys if they are estimates with error.")
        parts["history"] = History(**keys.history.given()) if keys.history else None
    try:
        return Fishery(models, **parts)
    except InputError as error:
        raise in_case(path, error) from None


def _reserves(table: _Reserve) -> tuple[Reserve, ...]:
    if not table.sizes or len(set(table.sizes)) < len(table.sizes):
        raise InputError("sizes", "must list one or more shares of the habitat, each once, such as [0.01, 0.05].")
    boundaries = _by_size("boundary", table.boundary, len(table.sizes), "length")
    inside_sds = _by_size("inside_sd", table.inside_sd, len(table.sizes), "SD")
    shared: dict[str, Any] = {"migration": _migration(table), "independent_noise": table.independent_noise}
    try:
        return tuple(
            Reserve(size=size, boundary=boundary, inside_sd=inside_sd, **shared)
            for size, boundary, inside_sd in zip(table.sizes, boundaries, inside_sds, strict=True)
        )
    except InputError as error:
        raise InputError("sizes" if error.key == "size" else error.key, error.problem) from None


def _by_size(key: str, stated: list[float] | None, sizes: int, what: str) -> list[float | None]:
    values: list[float | None] = [None] if stated is None else [*stated]
    if len(values) not in (1, sizes):
        raise InputError(key, f"must be one {what}, or one for each of the {sizes} sizes.")
    return values if len(values) == sizes else values * sizes


def _migration(table: _Reserve) -> float:
    if table.migration is not None and table.mixed_size is None:
        return table.migration
    if table.migration is not None or table.mixed_size is None:
        problem = "or mixed_size must be given, and not both."
        raise InputError("migration", f"{problem} The second is the largest reserve that shows no rise in density.")
    try:
        return migration_bound(table.mixed_size)
    except InputError as error:
        raise InputError("mixed_size", error.problem) from None
