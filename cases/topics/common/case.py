"""The case file, and the frozen models that it becomes. Each topic reads its own tables."""

import os
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cases.io.files import FileError, Location
from cases.io.log import ReadLog
from cases.io.toml import Section, checked, read_toml, within
from cases.topics.common.cautions import Record
from sdp.core.errors import InputError, check_name
from sdp.grids.grid import Grid
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve

if TYPE_CHECKING:
    from policies.assessment.catch_at_age.data import AgeData
    from policies.assessment.catch_at_age.model import CatchAtAgeModel
    from policies.assessment.cohorts.data import CohortData
    from policies.assessment.cohorts.model import CohortModel
    from policies.assessment.fitting.series import CatchSeries
    from policies.assessment.production.model import ProductionModel
    from policies.mse.trials import Trials
    from policies.mse.tuning.goal import Search
    from policies.networks.coast import Coast, Proposal, Species
    from policies.networks.goal import NetworkSearch
    from policies.operating.scenario import Scenario
    from policies.rules.base import Rule

FORMAT = 1

# Each topic whose folder has a `keys` module, with the tables of a case that it reads. That module has `Keys`, the
# schema of those tables, and `read`, which makes fields of a `Case` of them. It is imported only if it is needed.
TOPICS = {
    "quotas": ("fishery", "models", "limits", "economics", "history", "reserve", "grid"),
    "growth": ("fitted",),
    "rules": ("operating_model", "survey", "scenarios", "simulation", "rules", "search"),
    "networks": ("coast", "species", "proposals", "network_search"),
    "assessment": ("production", "catch_at_age", "cohorts"),
}


class _Top(Section):
    title: str | None = None


class _LazyDefault:
    """A field whose default is made when it is first read. Its class is slow to import, and few commands need it."""

    def __init__(self, module: str, kind: str) -> None:
        self._module = module
        self._kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, case: object, owner: type) -> Any:
        if case is None:
            return self
        if self._name not in vars(case):
            vars(case)[self._name] = getattr(import_module(self._module), self._kind)()
        return vars(case)[self._name]

    def __set__(self, case: object, value: Any) -> None:
        if value is not self:
            vars(case)[self._name] = value


_TRIALS: Any = _LazyDefault("policies.mse.trials", "Trials")
_SEARCH: Any = _LazyDefault("policies.mse.tuning.goal", "Search")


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
        record: The record catch, or the fewest spawners, in the data that the fishery was fitted to.
        scenarios: The operating models, each with its survey. There are none without an [operating_model] table.
        rules: The harvest control rules to try on them.
        trials: How the rules are simulated and measured.
        search: What `tune` looks for.
        coast: The coast. It is None without a [coast] or [[species]].
        species: Its species.
        proposals: Its proposed networks.
        network_search: What `search_networks` looks for, if the case says.
        data: What [production], [cohorts] or [catch_at_age] points at.
        assessment_model: The model to assess that with.
        assessment_options: The arguments of `assess` that [production] gives, such as `replicates`.
        files: The data files that the case points at.
        columns: What each column of those files was taken for, by heading, or "unused".
        warnings: What was left out or assumed in reading the case and those files, in sentences.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("coast.toml").write_text('coast = { cells = 20 }\\nspecies = [{ preset = "cabezon" }]')
        >>> case = sq.read_case("coast.toml")
        >>> case.coast.cells, case.fishery, case.warnings
        (20, None, ())
    """

    fishery: Fishery | None = None
    grid: Grid = field(default_factory=Grid)
    reserves: tuple[Reserve, ...] = ()
    max_years: int = 10
    permanent: bool = True
    record: Record = field(default_factory=Record, repr=False)
    scenarios: "tuple[Scenario, ...]" = ()
    rules: "tuple[Rule, ...]" = ()
    trials: "Trials" = _TRIALS
    search: "Search" = _SEARCH
    title: str | None = None
    coast: "Coast | None" = None
    species: "tuple[Species, ...]" = ()
    proposals: "tuple[Proposal, ...]" = ()
    network_search: "NetworkSearch | None" = None
    data: "CatchSeries | AgeData | CohortData | None" = None
    assessment_model: "ProductionModel | CatchAtAgeModel | CohortModel | None" = None
    assessment_options: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    files: tuple[Location, ...] = ()
    columns: dict[str, str] = field(default_factory=dict, repr=False, compare=False)
    warnings: tuple[str, ...] = field(default=(), repr=False, compare=False)


def read_case(path: Location) -> Case:
    """Read and check the case file at `path`.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cod.toml").write_text('''
        ... [fishery]
        ... stock = 800
        ... discount = 0.95
        ... noise = { kind = "lognormal", sd = 0.1 }
        ... [[models]]
        ... kind = "schaefer"
        ... r = 0.4
        ... K = 1000
        ... ''')
        >>> sq.read_case("cod.toml").fishery.names
        ('Schaefer',)
    """
    if os.path.isdir(path):
        remedy = 'For a folder of tables at age, write one with [cohorts] and data = "FOLDER" under it.'
        raise FileError(path, "", f"is a folder. Give the name of a case file. {remedy}")
    with ReadLog() as log:
        tables = read_toml(path, FORMAT, log)
        # An unknown key needs every topic's, to say what was meant or where it belongs.
        unknown = set(tables).difference(_Top.model_fields, *TOPICS.values())
        topics = [_keys_of(topic) for topic, own in TOPICS.items() if unknown or tables.keys() & own]
        schema: Any = type("Case", (*(topic.Keys for topic in reversed(topics)), _Top), {"__module__": __name__})
        stated = checked(path, tables, schema)
        if stated.title is not None:
            with within(path, ""):
                check_name("title", stated.title)
        parts: dict[str, Any] = {}
        files: list[Location] = []
        for topic in topics:
            parts |= topic.read(path, stated, log)
            files += parts.pop("files", ())
        return Case(title=stated.title, files=tuple(files), **parts, **log.fields())


def in_case(path: Location, error: InputError) -> FileError:
    """An error from a solver, with its key as the case file spells it. A topic's `section_of` says where that is."""
    topics = [keys for keys in map(_keys_of, TOPICS) if hasattr(keys, "section_of")]
    sections = [section for keys in topics if (section := keys.section_of(error.key))]
    return FileError(path, ".".join([*sections[:1], error.key]), error.problem)


def _keys_of(topic: str) -> ModuleType:
    return import_module(f"cases.topics.{topic}.keys")


def fishery_of(case: Case) -> Fishery:
    """The fishery, for a command that needs one."""
    if case.fishery is None:
        raise InputError("fishery", "is missing. Add it and its [[models]], as `seaquota example` shows.")
    return case.fishery


def coast_of(case: Case) -> "Coast":
    """The coast, for a command that needs one."""
    if case.coast is None or not case.species:
        key = "species" if case.coast else "coast"
        raise InputError(key, "is missing. Add it, as `seaquota example --kind network` shows.")
    return case.coast


def trials_in(case: Case, **changes: int | None) -> "Trials":
    """The trials of a case that has rules to try, with those `changes` that are not None."""
    for key, held in (("operating_model", case.scenarios), ("rules", case.rules)):
        if not held:
            raise InputError(key, "is missing. Add it, as `seaquota example --kind rules` shows.")
    return overridden(case.trials, changes)


def overridden(stated: Any, changes: dict[str, Any]) -> Any:
    """The dataclass that a case `stated`, with those `changes` that are not None."""
    return replace(stated, **{key: value for key, value in changes.items() if value is not None})
