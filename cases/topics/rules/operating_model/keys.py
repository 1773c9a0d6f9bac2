"""An operating model from the keys of a case: its kind, its files, its distributions and its changes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables.in_case import beside, dialect_in, in_case_terms
from cases.io.toml import Table, built, table_in, under
from policies.operating.changes import Change
from policies.operating.draws import Distribution, Draws
from policies.operating.kinds import DEFAULT_KIND, KINDS, OperatingModel, kinds_by_preset
from policies.operating.stock import FishedStock, members_of
from sdp.core.errors import InputError, check_choice

_RECRUITMENT_SDS = {"local": "local_recruitment_sd", "global": "global_recruitment_sd"}
_STARTS = ("initial_biomass", "initial_depletion")


@dataclass
class ModelReader:
    """Reads the operating models of the case at `path`, and notes the `files` that they point at."""

    path: Location
    log: ReadLog
    files: list[Path] = field(default_factory=list)

    def keys(self, table: Table, shared: Table) -> Table:
        """`table` with the model's own names for its keys, and with its files read. `shared` is [operating_model]."""
        from cases.topics.rules.operating_model import files as stock_files

        keys = _own_names(table, "at_age" in table | shared)
        readers: dict[str, Callable[..., Any]] = {
            "at_age": stock_files.read_at_age,
            "draws": stock_files.read_draws,
            "past": partial(stock_files.read_past, accept_outliers=True),  # a case has no key for that
        }
        stated = dialect_in(keys.pop("dialect", shared.get("dialect", {})))
        for key, reader in readers.items():
            if key in keys:
                self.files.append(beside(self.path, key, keys[key]))
                with in_case_terms(self.log, headings_only=True) as log:
                    keys[key] = reader(self.files[-1], stated, log)
        if "recruitment_sd" in keys.get("draws", ()):
            keys["draws"]["global_recruitment_sd"] = keys["draws"].pop("recruitment_sd")
        return keys


def laid_over(shared: Table, own: Table) -> Table:
    """A scenario's `own` keys over the `shared` ones. What it states is no longer drawn from the shared table."""
    replaced = {*own, *_STARTS} if own.keys() & set(_STARTS) else set(own)
    keys = {key: value for key, value in shared.items() if key not in replaced}
    if "draws" in keys:
        table = own.get("at_age")
        keys["draws"] = {
            name: column
            for name, column in keys["draws"].items()
            if not {name, name.rstrip("0123456789").removesuffix("_")} & replaced and not (table and name[-1].isdigit())
        }
    return keys | own


def drawn_keys(keys: Table) -> Table:
    """`keys`, with those that a table of draws gives."""
    return keys.get("draws", {}) | keys


def model_of(keys: Table) -> OperatingModel:
    """The model that `keys` state, once `ModelReader` has read them."""
    keys = dict(keys)
    kind = keys.pop("kind", "at_age" if "at_age" in keys else DEFAULT_KIND)
    check_choice("kind", kind, KINDS)
    model = KINDS[kind].model
    try:
        if preset := keys.pop("preset", None):
            keys = KINDS[kind].preset_keys(preset, keys)
        if "changes" in keys:
            keys["changes"] = _changes(keys["changes"])
        _gather_draws(keys, getattr(model, "case_keys", ()))
        what = {DEFAULT_KIND: "the operating model", "at_age": "a model with at_age"}.get(kind, f"a {kind} model")
        found = built(model, keys, what, ["draw_count"])
        if isinstance(found, FishedStock):
            members_of(found)  # checks each draw
        return found
    except InputError as error:
        spelt = {name: f"recruitment_sd.{scale}" for scale, name in _RECRUITMENT_SDS.items()}
        raise InputError(spelt.get(error.key, error.key), error.problem) from None


def _own_names(table: Table, is_at_age: bool) -> Table:
    keys = dict(table)
    if "preset" in keys:
        preset = keys["preset"]
        presets = kinds_by_preset()
        check_choice("preset", preset, presets)
        if keys.setdefault("kind", presets[preset][0]) not in presets[preset]:
            raise InputError("preset", f"is of the kind {' or '.join(presets[preset])}. Leave out it or the kind.")
    if keys.keys() >= set(_STARTS):
        raise InputError("initial_depletion", "cannot go with initial_biomass. Keep one of them.")
    stated = keys.pop("recruitment_sd", {})
    if is_at_age and (not isinstance(stated, dict) or _is_distribution(stated)):
        stated = {"global": stated}
    for scale, sd in table_in("recruitment_sd", stated, "{ local = 0.6, global = 0.6 }").items():
        check_choice("recruitment_sd", scale, _RECRUITMENT_SDS)
        if keys.setdefault(_RECRUITMENT_SDS[scale], sd) is not sd:
            raise InputError(_RECRUITMENT_SDS[scale], "is also given in recruitment_sd. Keep one of them.")
    return keys


def _is_distribution(value: Any) -> bool:
    return isinstance(value, dict) and "distribution" in value


def _gather_draws(keys: Table, known: tuple[str, ...]) -> None:
    """Make one `Draws` of the table and the distributions in `keys`. Each drawn key is left with its median."""
    columns = dict(keys.pop("draws", {}))

    def median(name: str, value: Any) -> Any:
        if not _is_distribution(value):
            return value
        with under(name):
            columns[name] = built(Distribution, value, "a distribution")
        return float(columns[name].quantiles(np.array([0.5]))[0])

    for name in columns.keys() & set(known):
        if not _is_distribution(keys.get(name)):
            keys[name] = float(np.median(columns[name]))
    for key, value in keys.items():
        if isinstance(value, list):
            keys[key] = [median(f"{key}_{place}", one) for place, one in enumerate(value, start=1)]
        else:
            keys[key] = median(key, value)
    count = keys.pop("draw_count", None)
    if columns:
        keys["draws"] = Draws(columns, count)


def _changes(tables: Any) -> list[Change]:
    example = '{ of = "recruitment", factor = 0.5, year = 10 }'
    if not isinstance(tables, list):
        raise InputError("changes", f"must be a list in square brackets, such as [{example}].")
    found = []
    for place, table in enumerate(tables, start=1):
        given = table_in(f"changes[{place}]", table, example)
        with under(f"changes[{place}]"):
            found.append(built(Change, given, "a change"))
    return found
