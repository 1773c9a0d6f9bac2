"""``seaquota assess``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from cases import terminal
from cases.commands import data as flags
from cases.commands import shared
from cases.commands.data import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag, YearFlag
from cases.commands.shared import JsonFlag, OverwriteFlag
from sdp.errors import InputError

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
    """Fit a production model to catches and indices: MSY, the stock's status, and what each catch would do.

    Args:
        data: CSV, TSV or XLSX, with a row for each year. Columns named year, catch and index or cpue need no flags.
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
    from cases import assessment_words, written_cases
    from cases.data.catches import read_catches
    from cases.figures import assessment as drawn
    from cases.figures import save
    from cases.table_files import write_rows
    from policies.assessment import assess as fitting
    from policies.assessment.production import ProductionModel

    outputs, notes = shared.Outputs(overwrite), list[str]()
    outputs.expect(out, [".csv"])
    outputs.expect(case, [".toml"])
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
        paths = outputs.expect_figures(figures, drawn.FIGURES)
        how: dict[str, Any] = {"intervals": intervals, "replicates": replicates, "seed": seed, "peels": peels}
        steady = flags.amounts("catches", catches)
        result = fitting.assess(series, chosen, catches=steady, years=years, progress=progress, **how)
        truth = written_cases.operating_case(result) if case and result.converged else ""

    notes += result.warnings
    if json:
        terminal.show_json(assessment_words.fields(result) | how | {"warnings": notes})
    else:
        assessment_words.show(result, intervals if replicates else "profile", seed)
    shared.conclude(notes, result.converged, "")
    outputs.write(out, write_rows, result.to_dataframe)
    outputs.write(case, written_cases.write_case, lambda: truth)
    for name, path in paths.items():
        outputs.write(path, save, partial(drawn.FIGURES[name], result))


def _start(text: str | None) -> float | Literal["estimate"] | None:
    if text is None or text.lower() == "estimate":
        return text and "estimate"  # type: ignore[return-value]
    try:
        return float(text)
    except ValueError:
        raise InputError("initial_depletion", f'must be a share of K or "estimate", not {text!r}.') from None
