"""``seaquota assess``."""

import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from cases import terminal
from cases.commands import data as flags
from cases.commands import shared
from cases.commands.data import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag, YearFlag
from cases.commands.shared import JsonFlag, OverwriteFlag
from cases.data.dialect import Dialect
from sdp.errors import InputError
from sdp.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cases.case import Case
    from policies.assessment.assess import Assessment
    from policies.assessment.assess_ages import AgeAssessment

_Number = Annotated[float | None, Parameter(group=MODEL)]
_Count = Annotated[int, Parameter(group=OUTPUT)]
_FLAGS = (
    *("initial_depletion", "shape", "max_r", "reserve_size", "reserve_year", "migration"),
    *("replicates", "seed", "catches", "years", "peels"),
)


def assess(
    data: list[Path],
    /,
    *,
    year: ColumnFlag = None,
    catch: ColumnFlag = None,
    index: ColumnFlag = None,
    se: Annotated[Path | None, Parameter(group=COLUMNS)] = None,
    se_scale: Annotated[Literal["log", "natural"], Parameter(group=COLUMNS)] = "log",
    zeros: Annotated[Literal["refuse", "drop", "half"], Parameter(group=COLUMNS)] = "refuse",
    reserve_index: ColumnFlag = None,
    whole_index: ColumnFlag = None,
    reserve_catch: ColumnFlag = None,
    first_year: YearFlag = None,
    last_year: YearFlag = None,
    model: Annotated[str, Parameter(group=MODEL)] = "schaefer",
    initial_depletion: Annotated[str | None, Parameter(group=MODEL)] = None,
    shape: _Number = None,
    max_r: Annotated[float, Parameter(group=MODEL)] = 2.0,
    reserve_size: _Number = None,
    reserve_year: Annotated[int | None, Parameter(group=MODEL)] = None,
    migration: _Number = None,
    catchability: Annotated[Literal["separate", "density", "total"], Parameter(group=MODEL)] = "separate",
    weighting: Annotated[Literal["separate", "shared"], Parameter(group=MODEL)] = "separate",
    intervals: Annotated[Literal["profile", "bootstrap"], Parameter(group=OUTPUT)] = "profile",
    replicates: _Count = 1000,
    seed: _Count = 1,
    catches: Annotated[str | None, Parameter(group=OUTPUT)] = None,
    years: _Count = 10,
    peels: _Count = 5,
    out: FileFlag = None,
    case: FileFlag = None,
    figures: FileFlag = None,
    dialect: DialectFlags = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Assess a stock: a production model from catches and indices, or a catch-at-age model from a case.

    Args:
        data: CSV, TSV or XLSX, with a row for each year. Columns named year, catch and index or cpue need no flags.
            Or a .toml case with [catch_at_age] or [production], whose keys take the place of the flags.
        year: The column of years.
        catch: The column of catches, or several to add up, with commas between.
        index: The columns of indices. In a file with no catch, every other column is one by default.
        se: A file with the indices' standard errors, under the same headings.
        se_scale: Whether standard errors are of the logs (nearly CVs), or in the indices' own units.
        zeros: What to do with an index of 0, which has no log: half is half of that index's least other value.
        reserve_index: Indices from inside the reserve, if their headings do not say reserve, inside or MPA.
        whole_index: Indices of the reserve and the fished area together.
        reserve_catch: The column of the part of the catch that came from the reserve's area.
        first_year: Leave out the years before this.
        last_year: Leave out the years after this.
        model: schaefer, fox or pella_tomlinson.
        initial_depletion: The first year's biomass over K, or "estimate". By default it is estimated up to 1.
        shape: Pella and Tomlinson's shape. By default it is estimated.
        max_r: The upper bound on r.
        reserve_size: The share of the habitat in a reserve. It makes the model one of two regions.
        reserve_year: The first year with no catch in the reserve.
        migration: The yearly share by which the gap between the two densities closes. By default it is estimated.
        catchability: One for each index; or one for all, where one survey gives densities, or totals for each area.
        weighting: A variance for each index, or one for all.
        intervals: How the estimates' 95% intervals are found.
        replicates: Of the bootstrap, which also gives the projections' chances.
        seed: The seed of its draws.
        catches: The steady catches to project, with commas between.
        years: How long to project them.
        peels: How many calendar years the retrospective analysis goes back.
        out: Write each year's biomass and status to this .csv file.
        case: Write the fitted stock to this .toml file, as a case for evaluate and tune.
        figures: Draw the fit, Kobe plot, retrospective and projections into this folder.
    """
    given = dict(locals())
    from cases.case import read_case
    from cases.data.catches import read_catches
    from policies.assessment import assess as fitting
    from policies.assessment.production import ProductionModel

    outputs, notes = shared.Outputs(overwrite), list[str]()
    outputs.expect(out, [".csv"])
    outputs.expect(case, [".toml"])
    if data[0].suffix.lower() == ".toml":
        _check_alone(given)
        with shared.answering(data[0], notes=notes) as progress:
            read = read_case(data[0])
            paths = outputs.expect_figures(figures, _drawings(read.data))
            stated = assessed(read, progress)
        _answer(stated, read._assessment_options, notes, outputs, paths, out, case, json)
        return
    with flags.from_data(data[0], notes, *_FLAGS, kind="model") as progress:
        kind: Any = model.lower().replace("-", "_")
        start, size = _start(initial_depletion), reserve_size or 0.0
        chosen = ProductionModel(kind, start, shape, size, reserve_year, migration, catchability, weighting, max_r)
        series = read_catches(
            data,
            year=year,
            catch=flags.names(catch),
            index=flags.names(index),
            se=se,
            se_scale=se_scale,
            zeros=zeros,
            reserve_index=flags.names(reserve_index),
            whole_index=flags.names(whole_index),
            reserve_catch=reserve_catch,
            first_year=first_year,
            last_year=last_year,
            dialect=dialect,
        )
        paths = outputs.expect_figures(figures, _drawings(series))
        how: dict[str, Any] = {"intervals": intervals, "replicates": replicates, "seed": seed, "peels": peels}
        steady = flags.amounts("catches", catches)
        result = fitting.assess(series, chosen, catches=steady, years=years, progress=progress, **how)
    _answer(result, how, notes, outputs, paths, out, case, json)


def assessed(read: "Case", progress: Progress) -> "Assessment | AgeAssessment":
    """The assessment that a case states."""
    from policies.assessment.age_data import AgeData
    from policies.assessment.assess import assess as assess_catches

    model: Any = read.assessment_model
    if read.data is None:
        raise InputError("catch_at_age", "is missing. Add it or [production], as `seaquota example --kind ages` shows.")
    try:
        if not isinstance(read.data, AgeData):
            return assess_catches(read.data, model, progress=progress, **read._assessment_options)
        from policies.assessment.assess_ages import assess_ages

        return assess_ages(read.data, model, progress=progress)
    except InputError as error:
        raise InputError(
            f"{'catch_at_age' if isinstance(read.data, AgeData) else 'production'}.{error.key}", error.problem
        ) from None


def _check_alone(given: dict[str, Any]) -> None:
    """Refuse what the case's own keys settle."""
    if given["data"][1:]:
        raise InputError(str(given["data"][1]), "cannot go with a case, which names its own files.")
    for name, flag in inspect.signature(assess).parameters.items():
        if name not in ("data", "out", "case", "figures", "overwrite", "json") and given[name] not in (
            flag.default,
            Dialect(),
        ):
            raise InputError("--" + name.replace("_", "-"), "cannot go with a case. Set it as a key there.")


def _drawings(data: object) -> dict[str, Callable[[Any], "Figure"]]:
    from cases.figures import ages, assessment
    from policies.assessment.age_data import AgeData

    return {**(ages.FIGURES if isinstance(data, AgeData) else assessment.FIGURES)}


def _answer(
    result: "Assessment | AgeAssessment",
    how: dict[str, Any],
    notes: list[str],
    outputs: shared.Outputs,
    paths: dict[str, Path],
    out: Path | None,
    case: Path | None,
    json: bool,
) -> None:
    from cases import age_words, assessment_words, written_cases
    from cases.figures import save
    from cases.table_files import write_rows
    from policies.assessment.assess import Assessment

    notes += result.warnings
    if isinstance(result, Assessment):
        usual = inspect.signature(assess).parameters
        how = {key: how.get(key, usual[key].default) for key in ("intervals", "replicates", "seed", "peels")}
        truth, drawings = (
            written_cases.operating_case(result) if case and result.converged else "",
            _drawings(result.series),
        )
        if json:
            terminal.show_json(assessment_words.fields(result) | how | {"warnings": notes})
        else:
            assessment_words.show(result, how["intervals"] if how["replicates"] else "profile", how["seed"])
    else:
        if case:
            raise InputError("--case", "writes an operating model from a production model only.")
        drawings = _drawings(result.data)
        if json:
            terminal.show_json(age_words.fields(result) | {"warnings": notes})
        else:
            terminal.answer(age_words.verdict(result), age_words.tables(result), age_words.footing(result))
    shared.conclude(notes, result.converged, "")
    outputs.write(out, write_rows, result.to_dataframe)
    outputs.write(case, written_cases.write_case, lambda: truth)
    for name, path in paths.items():
        outputs.write(path, save, partial(drawings[name], result))


def _start(text: str | None) -> float | Literal["estimate"] | None:
    if text is None or text.lower() == "estimate":
        return text and "estimate"  # type: ignore[return-value]
    try:
        return float(text)
    except ValueError:
        raise InputError("initial_depletion", f'must be a share of K or "estimate", not {text!r}.') from None
