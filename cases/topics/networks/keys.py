"""The sections of a case that state a coast, its species, the proposed networks and the search for better ones."""

import warnings
from typing import Any

from cases.io.files import Location
from cases.io.tables.dialect import DataWarning
from cases.io.tables.in_case import beside, dialect_in, in_case_terms
from cases.io.toml import Table, built, ranged, within
from cases.topics.networks.habitat_table import EFFORT, HABITAT, CoastSheet
from policies.networks.coast import PRESETS, Coast, Proposal, Species, cells_of, habitat_from_effort, preset_keys
from policies.networks.goal import NetworkSearch
from sdp.core.errors import InputError

_BY_CELL, _STRETCHES = (HABITAT.flag, EFFORT.flag), ("closed", "locked_in", "locked_out")


def read_network(
    path: Location, coast: Table, species: list[Table], proposals: list[Table], search: Table | None
) -> dict[str, Any]:
    """The fields of a `Case` that they give, with a column of the coast's `file` wherever a key names one."""
    coast, sheet, files = dict(coast), None, []
    with in_case_terms():
        with within(path, "coast"):
            if "file" in coast:
                files.append(beside(path, "file", coast.pop("file")))
                tables = coast, *species, *proposals, search or {}
                names = [one[key] for one in tables for key in _BY_CELL + _STRETCHES if isinstance(one.get(key), str)]
                sheet = CoastSheet(files[0], dialect_in(coast.pop("dialect", {})), names)
                if coast.setdefault("cells", sheet.cells) != sheet.cells:
                    raise InputError("cells", f"is {coast['cells']!r}, and {files[0].name} has {sheet.cells:,} rows.")
        stocks = []
        for place, table in enumerate(species, start=1):
            with within(path, f"species[{place}]"):
                keys = _filled(table, sheet)
                if keys.keys() == {"name"}:
                    raise InputError(
                        "preset", f"or the species' own rates must be given. The presets are {', '.join(PRESETS)}."
                    )
                stocks.append(
                    built(
                        Species,
                        preset_keys(keys.pop("preset"), keys) if "preset" in keys else keys,
                        "a species",
                        ["preset", EFFORT.flag],
                    )
                )
        with within(path, "coast"):
            stated = built(
                Coast,
                _filled(_with_habitat(coast, sheet, stocks), sheet),
                "the coast",
                ["file", "dialect", EFFORT.flag],
            )
        networks = []
        for place, table in enumerate(proposals, start=1):
            with within(path, f"proposals[{place}]"):
                networks.append(built(Proposal, _filled(table, sheet), "a proposal"))
                cells_of("closed", networks[-1].closed, stated.cells)
        with within(path, "network_search"):
            given = {
                key: ranged(key, value) if key == "fishing" else value
                for key, value in _filled(search or {}, sheet).items()
            }
            goal = None if search is None else built(NetworkSearch, given, "the search")
        with within(path, "coast.file"):
            networks += [Proposal(name, sheet.stretches(name, "closed")) for name in sheet.proposals()] if sheet else []
    found = {"species": tuple(stocks), "proposals": tuple(networks), "files": tuple(files)}
    return {"coast": stated, "network_search": goal, **found}


def _with_habitat(coast: Table, sheet: CoastSheet | None, species: list[Species]) -> Table:
    """`coast`, with the sheet's column of habitat or else of effort, where it names neither and a species needs one."""
    if sheet and not coast.keys() & set(_BY_CELL) and any(one.habitat is None for one in species):
        for role in (HABITAT, EFFORT):
            if name := sheet.heading(role):
                return coast | {role.flag: name}
    return coast


def _filled(table: Table, sheet: CoastSheet | None) -> Table:
    """`table` with the values of the columns that it names, and with past effort made habitat."""
    keys: dict[str, Any] = dict(table)
    for key in _BY_CELL + _STRETCHES:
        if isinstance(name := keys.get(key), str):
            if sheet is None:
                raise InputError(key, f"names the column {name!r}, and [coast] has no file. Add one, or give a list.")
            keys[key] = sheet.numbers(name, key) if key in _BY_CELL else sheet.stretches(name, key)
    if EFFORT.flag in keys:
        if HABITAT.flag in keys:
            raise InputError(EFFORT.flag, "cannot go with habitat. Keep one of them.")
        keys[HABITAT.flag] = habitat_from_effort(keys.pop(EFFORT.flag))
        if unfished := keys[HABITAT.flag].count(0):
            problem = f"{unfished:,} cell(s) had no past effort, so they count as empty, and adults cannot cross them."
            warnings.warn(problem, DataWarning, stacklevel=1)
    return keys
