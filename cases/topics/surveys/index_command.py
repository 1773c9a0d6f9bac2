"""``seaquota index``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases.io.log import UNUSED
from cases.topics.common import commands as shared, data_flags as flags
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from sdp.core.errors import InputError
from sdp.core.lazy import pandas

if TYPE_CHECKING:
    from policies.assessment.surveys.hauls import Hauls, IndexSeries

_TERMS = "site", "month", "region", "gear"


def index(
    data: Path,
    /,
    *,
    stock: flags.StockFlag = None,
    year: ColumnFlag = None,
    count: ColumnFlag = None,
    effort: ColumnFlag = None,
    site: ColumnFlag = None,
    month: ColumnFlag = None,
    region: ColumnFlag = None,
    gear: ColumnFlag = None,
    covariates: ColumnFlag = None,
    habitat: ColumnFlag = None,
    habitat_file: Annotated[Path | None, Parameter(group=COLUMNS)] = None,
    effort_as_covariate: Annotated[bool, Parameter(group=MODEL, show_default=False)] = False,
    species_tested: Annotated[int, Parameter(group=MODEL)] = 1,
    standardised_since: Annotated[int | None, Parameter(group=MODEL)] = None,
    out: FileFlag = None,
    by_region: Annotated[bool, Parameter(group=OUTPUT, show_default=False)] = False,
    dialect: DialectFlags = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Standardise a survey's hauls into a yearly index of abundance, and test its trends.

    Columns named year, count, effort, site, month, region and gear are used without a flag. To leave one out, give
    its flag the name none.

    Args:
        data: A CSV file or a workbook with a row for each haul, the empty ones too.
        year: The column of years or dates.
        count: The column of the number of fish, or of their weight or density.
        effort: The column of hooks, minutes or area swept.
        site: The column of fixed stations.
        month: The column of months or dates.
        region: The column of regions. Each gets its own index too.
        gear: The column of gears. Each gets its own model.
        covariates: Columns of numbers to standardise for, such as depth, with commas between.
        habitat: Columns to regress the yearly index on, such as temperature.
        habitat_file: A file that holds those by year and region, if the hauls' does not.
        effort_as_covariate: Fit a slope for effort. By default the count is in proportion to it.
        species_tested: For how many species you make these tests. Bonferroni's correction covers them all.
        standardised_since: The year that the survey's methods were fixed, to compare with the raw mean on each side.
        out: Write each gear's index and standard errors to this .csv or .xlsx file, for assess.
        by_region: Write each region's instead.
    """
    from cases.topics.surveys.data import about_hauls, read_habitat, read_hauls
    from cases.topics.surveys.index_answers import answer_of
    from policies.assessment.surveys.standardise import standardise

    outputs = Outputs(exports, ["indices"])
    notes = list[str]()
    outputs.expect(out, [".csv", ".xlsx"])
    with shared.answering(
        data, "species_tested", "effort", "habitat", "by_region", notes=notes, is_data=True
    ) as progress:
        terms: dict[str, Any] = {"stock": stock, "year": year, "month": month, "region": region, "dialect": dialect}
        hauls = read_hauls(
            data, count=count, effort=effort, site=site, gear=gear, covariates=flags.names(covariates), **terms
        )
        notes += about_hauls(hauls)
        if habitat_file and not habitat:
            raise InputError("habitat", "is missing. Name the columns of the habitat file to test.")
        columns = dict(hauls.columns)
        measured = None
        if habitat:
            measured = read_habitat(habitat_file or data, flags.names(habitat), **({} if habitat_file else terms))
            notes += [text for text in measured.warnings if text not in notes]
            columns |= {key: role for key, role in measured.columns.items() if columns.get(key, UNUSED) == UNUSED}
        how: dict[str, Any] = {"species_tested": species_tested, "standardised_since": standardised_since}
        try:
            result = standardise(
                hauls, effort_as_covariate=effort_as_covariate, habitat=measured, progress=progress, **how
            )
        except InputError as error:
            remedy = f" To leave it out, give --{error.key} none." if error.key in _TERMS else ""
            raise InputError(error.key, error.problem + remedy) from None
        written = [one for one in result.series if (one.region is not None) == by_region]
        if not written:
            raise InputError("by_region", "needs a survey with two or more regions.")

    told = answer_of(result, _terms(hauls))
    told.reading(columns).give(notes, json)
    outputs.write_rows(out, lambda: _for_assess(written))
    outputs.export(told.rows, told.figures)


def _terms(hauls: "Hauls") -> list[str]:
    return ["year", *(key for key in (*_TERMS, "effort") if getattr(hauls, key) is not None), *hauls.covariates]


def _for_assess(series: Sequence["IndexSeries"]) -> "pandas.DataFrame":
    columns = {}
    for one in series:
        own = one.to_index()
        columns[own.name] = pandas.Series(own.values, own.years)
        columns[f"se {own.name}" if one.name else "se"] = pandas.Series(own.standard_errors, own.years)
    return pandas.DataFrame(columns).sort_index().rename_axis("year").reset_index()
