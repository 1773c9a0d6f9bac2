"""The sections of a case that state a coast, its species, the proposed networks and the search for better ones."""

from typing import Any

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables.in_case import beside, dialect_in, in_case_terms
from cases.io.toml import Section, Table, built, ranged, within
from cases.topics.networks.habitat_table import EFFORT, HABITAT, CoastSheet
from policies.networks.coast import PRESETS, Coast, Proposal, Species, cells_of, habitat_from_effort, preset_keys
from policies.networks.goal import NetworkSearch
from sdp.core.errors import InputError

_BY_CELL = (HABITAT.flag, EFFORT.flag)
_STRETCHES = ("closed", "locked_in", "locked_out")


class Keys(Section):
    """The tables. Their keys are those of the models that they become, which check them."""

    coast: Table | None = None
    species: list[Table] | None = None
    proposals: list[Table] | None = None
    network_search: Table | None = None


def read(path: Location, keys: Keys, log: ReadLog) -> dict[str, Any]:
    """The fields of a `Case` that they give, with a column of the coast's `file` wherever a key names one."""
    if keys.coast is None and not keys.species and not keys.proposals:
        return {}
    with in_case_terms(log) as own_log:
        return _network(path, keys, own_log)


def _network(path: Location, keys: Keys, log: ReadLog) -> dict[str, Any]:
    coast = dict(keys.coast or {})
    sheet = None
    files = []
    with within(path, "coast"):
        if "file" in coast:
            files.append(beside(path, "file", coast.pop("file")))
            tables = coast, *(keys.species or ()), *(keys.proposals or ()), keys.network_search or {}
            names = [one[key] for one in tables for key in _BY_CELL + _STRETCHES if isinstance(one.get(key), str)]
            sheet = CoastSheet(files[0], dialect_in(coast.pop("dialect", {})), names, log)
            if coast.setdefault("cells", sheet.cells) != sheet.cells:
                raise InputError("cells", f"is {coast['cells']!r}, and {files[0].name} has {sheet.cells:,} rows.")
    species = []
    for place, table in enumerate(keys.species or (), start=1):
        with within(path, f"species[{place}]"):
            species.append(_species(_filled(table, sheet, log)))
    with within(path, "coast"):
        given = _filled(_with_habitat(coast, sheet, species), sheet, log)
        stated = built(Coast, given, "the coast", ["file", "dialect", EFFORT.flag])
    proposals = []
    for place, table in enumerate(keys.proposals or (), start=1):
        with within(path, f"proposals[{place}]"):
            proposals.append(built(Proposal, _filled(table, sheet, log), "a proposal"))
            cells_of("closed", proposals[-1].closed, stated.cells)
    goal = None
    if keys.network_search is not None:
        with within(path, "network_search"):
            given = _filled(keys.network_search, sheet, log)
            if "fishing" in given:
                given["fishing"] = ranged("fishing", given["fishing"])
            goal = built(NetworkSearch, given, "the search")
    if sheet:
        with within(path, "coast.file"):
            proposals += [Proposal(name, sheet.stretches(name, "closed")) for name in sheet.proposals()]
            sheet.check_rest()
    found = {"species": tuple(species), "proposals": tuple(proposals), "files": files}
    return {"coast": stated, "network_search": goal, **found}


def _species(keys: Table) -> Species:
    if keys.keys() == {"name"}:
        raise InputError("preset", f"or the species' own rates must be given. The presets are {', '.join(PRESETS)}.")
    if "preset" in keys:
        keys = preset_keys(keys.pop("preset"), keys)
    return built(Species, keys, "a species", ["preset", EFFORT.flag])


def _with_habitat(coast: Table, sheet: CoastSheet | None, species: list[Species]) -> Table:
    """`coast`, with the sheet's column of habitat or else of effort, where it names neither and a species needs one."""
    if sheet and not coast.keys() & set(_BY_CELL) and any(one.habitat is None for one in species):
        for role in (HABITAT, EFFORT):
            if name := sheet.heading(role):
                return coast | {role.flag: name}
    return coast


def _filled(table: Table, sheet: CoastSheet | None, log: ReadLog) -> Table:
    """`table` with the values of the columns that it names, and with past effort made habitat."""
    keys: dict[str, Any] = dict(table)
    for key in _BY_CELL + _STRETCHES:
        name = keys.get(key)
        if isinstance(name, str):
            if sheet is None:
                raise InputError(key, f"names the column {name!r}, and [coast] has no file. Add one, or give a list.")
            keys[key] = sheet.numbers(name, key) if key in _BY_CELL else sheet.stretches(name, key)
    if EFFORT.flag in keys:
        if HABITAT.flag in keys:
            raise InputError(EFFORT.flag, "cannot go with habitat. Keep one of them.")
        keys[HABITAT.flag] = habitat_from_effort(keys.pop(EFFORT.flag))
        if unfished := keys[HABITAT.flag].count(0):
            log.warn(f"{unfished:,} cell(s) had no past effort, so they count as empty, and adults cannot cross them.")
    return keys
