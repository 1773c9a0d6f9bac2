"""The sections of a case that state a fishery, its rival growth models, the reserves to compare and the grid."""

from typing import Annotated, Any

from pydantic import BeforeValidator, create_model

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.toml import Section, built, kind_in, within
from cases.topics.common.case import Case, in_case
from sdp.core.errors import InputError, check_count
from sdp.grids.grid import Grid
from sdp.model.economics import Economics
from sdp.model.fishery import Fishery
from sdp.model.growth import BUILT_IN
from sdp.model.history import History
from sdp.model.noise import Noise
from sdp.model.reserve import Reserve, migration_bound
from sdp.reserve.plan import LONGEST_RESERVE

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
    step: str | None = None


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
    stocks: list[float]
    catches: list[float]


class _Reserve(Section):
    sizes: _Numbers = [0.01, 0.02, 0.05, 0.1, 0.2]  # noqa: RUF012 (pydantic copies it)
    max_years: int = Case.max_years
    migration: float | None = None
    mixed_size: float | None = None
    boundary: _Numbers | None = None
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
        return None
    parts = keys.fishery.given()
    models = []
    for place, table in enumerate(keys.models or (), start=1):
        with within(path, f"models[{place}]"):
            kind, given = kind_in(table.given(), BUILT_IN)
            models.append(built(kind, given, f"a {kind.kind} model"))
    with within(path, "fishery.noise"):
        parts["noise"] = Noise(**keys.fishery.noise.given())
    with within(path, "economics"):
        parts["economics"] = Economics(**keys.economics.given()) if keys.economics else None
    with within(path, "history"):
        parts["history"] = History(**keys.history.given()) if keys.history else None
    try:
        return Fishery(models, **parts)
    except InputError as error:
        raise in_case(path, error) from None


def _reserves(table: _Reserve) -> tuple[Reserve, ...]:
    if not table.sizes or len(set(table.sizes)) < len(table.sizes):
        raise InputError("sizes", "must list one or more shares of the habitat, each once, such as [0.01, 0.05].")
    boundaries: list[float | None] = [None] if table.boundary is None else [*table.boundary]
    if len(boundaries) == 1:
        boundaries *= len(table.sizes)
    if len(boundaries) != len(table.sizes):
        raise InputError("boundary", f"must be one length, or one for each of the {len(table.sizes)} sizes.")
    migration = _migration(table)
    try:
        return tuple(
            Reserve(size=size, migration=migration, boundary=boundary, independent_noise=table.independent_noise)
            for size, boundary in zip(table.sizes, boundaries, strict=True)
        )
    except InputError as error:
        raise InputError("sizes" if error.key == "size" else error.key, error.problem) from None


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
