"""The sections of a case that point at a fishery's data, and state the model to assess it with."""

import inspect
from collections.abc import Callable
from typing import Any

from cases.io.files import FileError, Location
from cases.io.tables.catches import read_catches
from cases.io.tables.in_case import beside, dialect_in, in_case_terms
from cases.io.toml import Table, built, table_in, within
from cases.topics.catch_at_age.data import read_ages
from policies.assessment.catch_at_age.model import CatchAtAgeModel
from policies.assessment.production.assess import assess
from policies.assessment.production.model import ProductionModel
from sdp.core.errors import InputError, check_count

_AGE_FILES = ("catch", "index", "ages", "fishery_ages", "survey_ages")


def read_assessment(path: Location, production: Table | None, catch_at_age: Table | None) -> dict[str, Any]:
    """The fields of a `Case` that the one section or the other gives."""
    if production is not None and catch_at_age is not None:
        raise FileError(path, "production", "cannot go with [catch_at_age]. Give each assessment its own case.")
    with within(path, "catch_at_age" if production is None else "production"), in_case_terms(production is None):
        return (
            _catch_at_age(path, dict(catch_at_age or {})) if production is None else _production(path, dict(production))
        )


def _taken(table: Table, function: Callable[..., Any], *but: str) -> tuple[Table, list[str]]:
    """The keys of `table` that are arguments of `function`, which are removed from it; and all such names."""
    names = [name for name in inspect.signature(function).parameters if name not in but]
    return {name: table.pop(name) for name in names if name in table}, names


def _catch_at_age(path: Location, table: Table) -> dict[str, Any]:
    given, names = _taken(table, read_ages, "max_age")
    model = built(CatchAtAgeModel, table, "a catch-at-age model", names)
    for key in _AGE_FILES[:2]:
        if key not in given:
            raise InputError(key, "is missing. Give the name of its table's file.")
    files = {key: beside(path, key, given[key]) for key in _AGE_FILES if key in given}
    if "area_sizes" in given:
        table_in("area_sizes", given["area_sizes"], "{ north = 40, reserve = 25 }")
    given |= files | {"dialect": dialect_in(given.get("dialect", {})), "max_age": model.max_age}
    data = read_ages(**given)
    return {"data": data, "assessment_model": model, "files": tuple(files.values())}


def _production(path: Location, table: Table) -> dict[str, Any]:
    if "data" not in table:
        raise InputError("data", "is missing. Give the name of the file of catches and indices, or a list of names.")
    named = table.pop("data")
    files = [beside(path, "data", name) for name in (named if isinstance(named, list) else [named])]
    (given, names), (options, more) = (
        _taken(table, read_catches, "paths"),
        _taken(table, assess, "series", "model", "progress"),
    )
    model = built(ProductionModel, table, "a production model", ["data", *names, *more])
    for key, value in given.items():
        texts = (
            value
            if isinstance(value, list) and key.endswith(("index", "catch")) and key != "reserve_catch"
            else [value]
        )
        if key.endswith("_year"):
            check_count(key, value, 0, 9999)
        elif key != "dialect" and not all(isinstance(text, str) for text in texts):
            raise InputError(key, "must be text, in quotes.")
    errors = {"se": beside(path, "se", given["se"])} if "se" in given else {}
    given |= errors | {"dialect": dialect_in(given.get("dialect", {}))}
    data = read_catches(files, **given)
    return {
        "data": data,
        "assessment_model": model,
        "_assessment_options": options,
        "files": (*files, *errors.values()),
    }
