"""The sections of a case that point at a fishery's data, and state the model to assess it with."""

from typing import Any

from cases.io.files import FileError, Location
from cases.io.log import ReadLog
from cases.io.tables.in_case import beside, dialect_in, in_case_terms
from cases.io.tables.series.catches import read_catches
from cases.io.toml import Section, Table, built, table_in, within
from cases.topics.catch_at_age.data import read_ages
from cases.topics.cohorts.command import with_spans
from cases.topics.cohorts.data import files_of, read_cohorts
from policies.assessment.catch_at_age.model import CatchAtAgeModel
from policies.assessment.cohorts.model import CohortModel
from policies.assessment.production.model import ProductionModel
from sdp.core.errors import InputError, check_count

# The keys that go to the readers and to `assess`. Any other is a key of the model.
_AGE_FILES = ("catch", "index", "ages", "fishery_ages", "survey_ages")
_OF_READ_AGES = (*_AGE_FILES, "sample_size", "area_sizes", "stock", "accept_outliers", "dialect")
_COLUMN_LISTS = ("catch", "index", "reserve_index", "whole_index")
_TEXTS = ("stock", "year", "se", "se_scale", "zeros", "reserve_catch")
_YEARS = ("first_year", "last_year")
_OF_READ_CATCHES = ("data", *_COLUMN_LISTS, *_TEXTS, *_YEARS, "accept_outliers", "dialect")
_OF_ASSESS = ("intervals", "replicates", "seed", "catches", "years", "peels")
_OF_READ_COHORTS = ("data", "total_biomass", "unit", "accept_outliers", "dialect")
_OF_ASSESS_COHORTS = ("peels", "leave_out", "seed")


class Keys(Section):
    """The tables, of which a case may have one."""

    production: Table | None = None
    catch_at_age: Table | None = None
    cohorts: Table | None = None


def read(path: Location, keys: Keys, log: ReadLog) -> dict[str, Any]:
    """The fields of a `Case` that one of the sections gives."""
    readers = {"production": _production, "catch_at_age": _catch_at_age, "cohorts": _cohorts}
    name, *others = [name for name in readers if getattr(keys, name) is not None] or ["catch_at_age"]
    if others:
        raise FileError(path, name, f"cannot go with [{others[0]}]. Give each assessment its own case.")
    with within(path, name), in_case_terms(log, name != "production") as own_log:
        table = dict(getattr(keys, name) or {})
        if not isinstance(table.get("accept_outliers", False), bool):
            raise InputError("accept_outliers", "must be true or false, with no quotes.")
        if not isinstance(table.get("stock", ""), str):
            raise InputError("stock", "must be the stock's name, in quotes.")
        table["dialect"] = dialect_in(table.get("dialect", {}))
        found = readers[name](path, table)
        own_log.add(found["data"].warnings, found["data"].columns)
        return found


def _taken(table: Table, keys: tuple[str, ...]) -> Table:
    """Those of `keys` that `table` has, which are removed from it."""
    return {key: table.pop(key) for key in keys if key in table}


def _catch_at_age(path: Location, table: Table) -> dict[str, Any]:
    given = _taken(table, _OF_READ_AGES)
    model = built(CatchAtAgeModel, table, "a catch-at-age model", _OF_READ_AGES)
    for key in ("catch", "index"):
        if key not in given:
            raise InputError(key, "is missing. Give the name of its table's file.")
    files = {key: beside(path, key, given[key]) for key in _AGE_FILES if key in given}
    if "area_sizes" in given:
        table_in("area_sizes", given["area_sizes"], "{ north = 40, reserve = 25 }")
    given |= files
    data = read_ages(**given, max_age=model.max_age)
    return {"data": data, "assessment_model": model, "files": files.values()}


def _production(path: Location, table: Table) -> dict[str, Any]:
    given = _taken(table, _OF_READ_CATCHES)
    options = _taken(table, _OF_ASSESS)
    if "data" not in given:
        raise InputError("data", "is missing. Give the name of the file of catches and indices, or a list of names.")
    named = given.pop("data")
    files = [beside(path, "data", name) for name in (named if isinstance(named, list) else [named])]
    model = built(ProductionModel, table, "a production model", [*_OF_READ_CATCHES, *_OF_ASSESS])
    for key, value in given.items():
        texts = value if isinstance(value, list) and key in _COLUMN_LISTS else [value]
        if key in _YEARS:
            check_count(key, value, 0, 9999)
        elif key not in ("dialect", "accept_outliers") and not all(isinstance(text, str) for text in texts):
            raise InputError(key, "must be text, in quotes.")
    errors: Table = {"se": beside(path, "se", given["se"])} if "se" in given else {}
    data = read_catches(files, **given | errors)
    files += errors.values()
    return {"data": data, "assessment_model": model, "assessment_options": options, "files": files}


def _cohorts(path: Location, table: Table) -> dict[str, Any]:
    given = _taken(table, _OF_READ_COHORTS)
    options = _taken(table, _OF_ASSESS_COHORTS)
    model = built(CohortModel, with_spans(table), "a cohort model", [*_OF_READ_COHORTS, *_OF_ASSESS_COHORTS])
    if "data" not in given:
        raise InputError("data", "is missing. Give the name of the folder that holds cn.dat and the other tables.")
    if not isinstance(given.get("total_biomass", ""), str | list):
        raise InputError("total_biomass", "must be a list of the surveys' names.")
    folder = beside(path, "data", given.pop("data"))
    data = read_cohorts(folder, **given)
    return {"data": data, "assessment_model": model, "assessment_options": options, "files": files_of(folder)}
