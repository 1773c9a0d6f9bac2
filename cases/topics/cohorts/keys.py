"""The section [cohorts] of a case."""

from typing import Any

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.tables.in_case import beside, dialect_in
from cases.io.toml import Table, built
from cases.topics.cohorts.command import ages_in, years_in
from cases.topics.cohorts.data import files_of, read_cohorts
from policies.assessment.cohorts.model import CohortModel
from sdp.core.errors import InputError

_OF_READER = ("data", "total_biomass", "unit", "accept_outliers", "dialect")
_OF_ASSESS = ("peels", "leave_out", "seed")


def read_section(path: Location, table: Table, log: ReadLog) -> dict[str, Any]:
    """The fields of a `Case` that it gives. Ages and years may be lists, or text as for the flags."""
    given = {key: table.pop(key) for key in _OF_READER if key in table}
    options = {key: table.pop(key) for key in _OF_ASSESS if key in table}
    for key, parse in (("fbar", ages_in), ("catch_multipliers", years_in), ("closed_years", years_in)):
        if isinstance(table.get(key), str):
            table[key] = parse(key, table[key])
    model = built(CohortModel, table, "a cohort model", [*_OF_READER, *_OF_ASSESS])
    if "data" not in given:
        raise InputError("data", "is missing. Give the name of the folder that holds cn.dat and the other tables.")
    if not isinstance(given.get("total_biomass", ""), str | list):
        raise InputError("total_biomass", "must be a list of the surveys' names.")
    folder = beside(path, "data", given.pop("data"))
    given["dialect"] = dialect_in(given.get("dialect", {}))
    data = read_cohorts(folder, **given)
    log.add(data.warnings, data.columns)
    return {"data": data, "assessment_model": model, "assessment_options": options, "files": files_of(folder)}
