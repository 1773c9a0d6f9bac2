"""The tables that go beside the case of a fitted operating model."""

from pathlib import Path
from typing import Any

from cases.topics.common.outputs import Outputs
from cases.topics.common.written_cases import rounded
from policies.operating.at_age.model import AtAgeModel
from policies.operating.at_age.table import COLUMNS
from policies.operating.stock import AssessedStock
from sdp.core.lazy import pandas

SPELT = {"global_recruitment_sd": "recruitment_sd"}  # as a case has it


def table_beside(case: Path, key: str) -> Path:
    """The file of the table that the `key` of a `case` names."""
    return case.with_name(f"{case.stem}-{key.replace('_', '-')}.csv")


def write_tables(model: AssessedStock, case: Path, outputs: Outputs) -> dict[str, str]:
    """Write the tables of `model`, and give their files' names by key."""
    tables: dict[str, Any] = {}
    if isinstance(model, AtAgeModel):
        columns = {key: values for key in COLUMNS if (values := getattr(model.at_age, key))}
        tables["at_age"] = pandas.DataFrame(columns, model.at_age.ages).map(rounded).reset_index(names="age")
    if model.draws:
        tables["draws"] = pandas.DataFrame(dict(model.draws.columns)).rename(columns=SPELT).map(rounded)
    if (past := model.past) and past.last_year is not None:
        years = range(past.last_year + 1 - len(past.catch), past.last_year + 1)
        series = {key: past.series(key) for key in ("catch", "index") if getattr(past, key)}
        written = rounded if "at_age" in tables else float  # sums over ages are rounded, and the user's numbers are not
        tables["past"] = pandas.DataFrame(series, years).map(written).reset_index(names="year")
    for key, table in tables.items():
        outputs.write_rows(table_beside(case, key), table.copy)
    return {key: table_beside(case, key).name for key in tables}
