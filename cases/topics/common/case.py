"""The case file: its keys, and the frozen models that it becomes."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from cases.io.files import FileError, Location
from cases.io.toml import Section, built, read_toml, within
from cases.topics.rules.keys import read_rules, read_scenarios, read_search
from policies.mse.goal import Search
from policies.mse.trials import Trials
from policies.operating.scenario import Scenario
from policies.rules.base import Rule
from sdp.core.errors import InputError, check_choice, check_count, check_name
from sdp.grids.grid import Grid
from sdp.model.economics import Economics
from sdp.model.fishery import Fishery, History
from sdp.model.growth import BUILT_IN, GrowthModel
from sdp.model.noise import Noise
from sdp.model.reserve import Reserve, migration_bound
from sdp.reserve.plan import LONGEST_RESERVE

if TYPE_CHECKING:
    from policies.assessment.catch_at_age.data import AgeData
    from policies.assessment.catch_at_age.model import CatchAtAgeModel
    from policies.assessment.fitting.series import CatchSeries
    from policies.assessment.production.model import ProductionModel
    from policies.networks.coast import Coast, Proposal, Species
    from policies.networks.goal import NetworkSearch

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
    step: str | None = None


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
    title: str | None = None
    fishery: _Fishery | None = None
    models: list[_Model] | None = None
    economics: _Economics | None = None
    history: _History | None = None
    reserve: _Reserve | None = None
    grid: _Grid | None = None
    # The keys of these are the fields of the models that they become, which check them.
    operating_model: dict[str, Any] | None = None
    survey: dict[str, Any] | None = None
    scenarios: list[dict[str, Any]] | None = None
    simulation: dict[str, Any] | None = None
    rules: list[dict[str, Any]] | None = None
    search: dict[str, Any] | None = None
    coast: dict[str, Any] | None = None
    species: list[dict[str, Any]] | None = None
    proposals: list[dict[str, Any]] | None = None
    network_search: dict[str, Any] | None = None
    production: dict[str, Any] | None = None
    catch_at_age: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    """What a case file holds: a fishery, rules to try, a coast, data to assess, or several of these.

    Attributes:
        title: What a brief calls it, if not the file's name.
        fishery: The stock, its models and what the manager values. It is None without a [fishery] table.
        grid: The grid, as far as the file sets it.
        reserves: The reserves to compare, one for each size. There are none without a [reserve] table.
        max_years: The longest temporary reserve to try.
        permanent: Whether to try a permanent one too.
        scenarios: The simulated truths. There are none without an [operating_model] table.
        rules: The control rules to try on them.
        trials: How the rules are simulated and measured.
        search: What `tune` looks for.
        coast: The coast. It is None without a [coast] or [[species]].
        species: Its species.
        proposals: Its proposed networks.
        network_search: What `search_networks` looks for, if the case says.
        data: What [production] or [catch_at_age] points at.
        assessment_model: The model to assess that with.
        files: The data files that the case points at.
    """

    fishery: Fishery | None
    grid: Grid
    reserves: tuple[Reserve, ...]
    max_years: int
    permanent: bool
    scenarios: tuple[Scenario, ...]
    rules: tuple[Rule, ...]
    trials: Trials
    search: Search
    title: str | None = None
    coast: "Coast | None" = None
    species: "tuple[Species, ...]" = ()
    proposals: "tuple[Proposal, ...]" = ()
    network_search: "NetworkSearch | None" = None
    data: "CatchSeries | AgeData | None" = None
    assessment_model: "ProductionModel | CatchAtAgeModel | None" = None
    files: tuple[Location, ...] = ()
    _assessment_options: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def _fishery(self) -> Fishery:
        """The fishery, for a command that needs one."""
        if self.fishery is None:
            raise InputError("fishery", "is missing. Add it and its [[models]], as `seaquota example` shows.")
        return self.fishery

    def _coast(self) -> "Coast":
        """The coast, for a command that needs one."""
        if self.coast is None or not self.species:
            key = "species" if self.coast else "coast"
            raise InputError(key, "is missing. Add it, as `seaquota example --kind network` shows.")
        return self.coast

    def _check_rules(self) -> None:
        """Refuse the case for a command that tries rules, if it has none."""
        for key, held in (("operating_model", self.scenarios), ("rules", self.rules)):
            if not held:
                raise InputError(key, "is missing. Add it, as `seaquota example --kind rules` shows.")


def read_case(path: Location) -> Case:
    """Read and check the case file at `path`."""
    case = read_toml(path, _Case, FORMAT)
    with within(path, "grid"):
        grid = Grid(**case.grid.given()) if case.grid else Grid()
    reserve = case.reserve or _Reserve()
    with within(path, "reserve"):
        check_count("max_years", reserve.max_years, 1, LONGEST_RESERVE)
        reserves = _reserves(case.reserve) if case.reserve else ()
    with within(path, "simulation"):
        trials = built(Trials, case.simulation or {}, "the simulation")
    more: dict[str, Any] = {"title": case.title}
    if case.title is not None:
        with within(path, ""):
            check_name("title", case.title)
    if case.coast is not None or case.species or case.proposals:
        from cases.topics.networks.keys import read_network

        more |= read_network(path, case.coast or {}, case.species or [], case.proposals or [], case.network_search)
    if case.production is not None or case.catch_at_age is not None:
        from cases.topics.assessment.keys import read_assessment

        stated = read_assessment(path, case.production, case.catch_at_age)
        more |= stated | {"files": more.get("files", ()) + stated["files"]}
    return Case(
        fishery=_fishery(path, case),
        grid=grid,
        reserves=reserves,
        max_years=reserve.max_years,
        permanent=reserve.permanent,
        scenarios=read_scenarios(path, case.operating_model, case.survey, case.scenarios),
        rules=read_rules(path, case.rules or []),
        trials=trials,
        search=read_search(path, case.search or {}),
        **more,
    )


def _fishery(path: Location, case: _Case) -> Fishery | None:
    if case.fishery is None:
        return None
    parts: dict[str, Any] = case.fishery.given()
    models = []
    for place, model in enumerate(case.models or (), start=1):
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
    """An error from a solver, with its key as the case file spells it."""
    section = "fishery." if error.key.split(".")[0] in _Fishery.model_fields else ""
    of_truth = "initial_", "past_", "keep_", "recruitment_cv", "steepness", "reserve_size"
    section = "operating_model." if error.key.startswith(of_truth) else section
    return FileError(path, section + error.key, error.problem)


def _model(model: _Model) -> GrowthModel:
    check_choice("kind", model.kind, BUILT_IN)
    given = model.given()
    return built(BUILT_IN[given.pop("kind")], given, f"a {model.kind} model")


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


def overridden(stated: Any, changes: dict[str, Any]) -> Any:
    return replace(stated, **{key: value for key, value in changes.items() if value is not None})
