"""The case file: its keys, and the frozen models that it becomes."""

from dataclasses import MISSING, dataclass, fields
from typing import Annotated, Any

from pydantic import BeforeValidator

from cases.files import FileError, Location
from cases.toml import Section, read_toml, within
from sdp.economics import Economics
from sdp.errors import InputError, check_choice, check_count
from sdp.fishery import Fishery, History
from sdp.grid import Grid
from sdp.growth import BUILT_IN, GrowthModel
from sdp.noise import Noise
from sdp.reserve import Reserve, migration_bound
from sdp.reserve_plan import LONGEST_RESERVE

FORMAT = 1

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


class _Model(Section):
    name: str | None = None
    kind: str
    r: float
    K: float
    weight: float | None = None
    sd: float | None = None
    shape: float | None = None
    threshold: float | None = None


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
    max_years: int = 10
    migration: float | None = None
    mixed_size: float | None = None
    boundary: _Numbers | None = None
    independent_noise: bool = False
    permanent: bool = True


class _Grid(Section):
    stock: int | None = None
    belief: int | None = None
    noise: int | None = None


class _Case(Section):
    fishery: _Fishery
    models: list[_Model]
    economics: _Economics | None = None
    history: _History | None = None
    reserve: _Reserve | None = None
    grid: _Grid | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    """What a case file holds.

    Attributes:
        fishery: The stock, its models and what the manager values.
        grid: The grid, as far as the file sets it.
        reserves: The reserves to compare, one for each size. There are none without a [reserve] table.
        max_years: The longest temporary reserve to try.
        permanent: Whether to try a permanent one too.
    """

    fishery: Fishery
    grid: Grid
    reserves: tuple[Reserve, ...]
    max_years: int
    permanent: bool


def read_case(path: Location) -> Case:
    """Read and check the case file at `path`."""
    case = read_toml(path, _Case, FORMAT)
    with within(path, "grid"):
        grid = Grid(**case.grid.given()) if case.grid else Grid()
    search = case.reserve or _Reserve()
    with within(path, "reserve"):
        check_count("max_years", search.max_years, 1, LONGEST_RESERVE)
        reserves = _reserves(case.reserve) if case.reserve else ()
    fishery = _fishery(path, case)
    return Case(fishery=fishery, grid=grid, reserves=reserves, max_years=search.max_years, permanent=search.permanent)


def _fishery(path: Location, case: _Case) -> Fishery:
    parts: dict[str, Any] = case.fishery.given()
    models = []
    for place, model in enumerate(case.models, start=1):
        with within(path, f"models[{place}]"):
            models.append(_model(model))
    with within(path, "fishery.noise"):
        parts["noise"] = Noise(**case.fishery.noise.given())
    with within(path, "economics"):
        parts["economics"] = Economics(**case.economics.given()) if case.economics else None
    with within(path, "history"):
        parts["history"] = History(**case.history.given()) if case.history else None
    try:
        return Fishery(models, **parts)
    except InputError as error:
        raise in_case(path, error) from None


def in_case(path: Location, error: InputError) -> FileError:
    """An error about a fishery, with its key as the case file spells it."""
    section = "fishery." if error.key.split(".")[0] in _Fishery.model_fields else ""
    return FileError(path, section + error.key, error.problem)


def _model(model: _Model) -> GrowthModel:
    check_choice("kind", model.kind, BUILT_IN)
    given, kind = model.given(), BUILT_IN[model.kind]
    del given["kind"]
    known = {field.name: field.default for field in fields(kind)}
    for key in given.keys() - known.keys():
        raise InputError(key, f"is not a parameter of a {model.kind} model. Remove it, or change the kind.")
    for key in known.keys() - given.keys():
        if known[key] is MISSING:
            raise InputError(key, f"is missing. A {model.kind} model needs it.")
    return kind(**given)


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
