"""``seaquota assess``."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from cases.io.tables.dialect import Dialect
from cases.topics.cohorts import command as cohorts
from cases.topics.common import commands as shared
from cases.topics.common import data_flags as flags
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag, YearFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.state_space.flags import BiomassFlag, PriorFlag, ResilienceFlag, stated_priors
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from policies.assessment.catch_at_age.assess import AgeAssessment
    from policies.assessment.production.assess import Assessment

_Number = Annotated[float | None, Parameter(group=MODEL)]
_Count = Annotated[int, Parameter(group=OUTPUT)]
_FLAGS = (
    *("initial_depletion", "shape", "max_r", "reserve_size", "reserve_year", "migration"),
    *("replicates", "seed", "catches", "years", "peels", "index_is_biomass"),
)
_ONLY_WITH = {
    "likelihood": ("max_r", "intervals", "replicates"),
    "bayes": ("prior", "resilience", "index_is_biomass", "draws"),
}


def assess(
    data: list[Path],
    /,
    *,
    stock: flags.StockFlag = None,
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
    accept_outliers: flags.OutliersFlag = False,
    method: Annotated[Literal["likelihood", "bayes"], Parameter(group=MODEL)] = "likelihood",
    model: Annotated[str, Parameter(group=MODEL)] = "schaefer",
    initial_depletion: Annotated[str | None, Parameter(group=MODEL)] = None,
    shape: _Number = None,
    max_r: Annotated[float, Parameter(group=MODEL)] = 2.0,
    reserve_size: _Number = None,
    reserve_year: Annotated[int | None, Parameter(group=MODEL)] = None,
    migration: _Number = None,
    catchability: Annotated[Literal["separate", "density", "total"], Parameter(group=MODEL)] = "separate",
    weighting: Annotated[Literal["separate", "shared"], Parameter(group=MODEL)] = "separate",
    prior: PriorFlag = None,
    resilience: ResilienceFlag = None,
    index_is_biomass: BiomassFlag = None,
    intervals: Annotated[Literal["profile", "bootstrap"], Parameter(group=OUTPUT)] = "profile",
    replicates: _Count = 1000,
    seed: _Count = 1,
    catches: Annotated[str | None, Parameter(group=OUTPUT)] = None,
    years: _Count = 10,
    peels: _Count = 5,
    out: FileFlag = None,
    draws: FileFlag = None,
    at_age: cohorts.CohortFlags = None,
    dialect: DialectFlags = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Assess a stock: a production model from catches and indices, or a model of ages that ends in catch advice.

    Args:
        data: CSV files or workbooks of catches and indices by year. Usual headings need no flags.
            Or a folder of tables at age, such as Lowestoft files.
            Or a .toml case with [production], [cohorts] or [catch_at_age], whose keys take the place of the flags.
        year: The column of years.
        catch: The column of catches, or several to add up, with commas between. By default all parts are added.
        index: The columns of indices. In a file with no catch, one with an unknown heading is one by default.
        se: A file with the indices' standard errors, under the same headings.
        se_scale: Whether standard errors are of the logs (nearly CVs), or in the indices' own units.
        zeros: What to do with an index of 0, which has no log: half is half of that index's least other value.
        reserve_index: Indices from inside the reserve, if their headings do not say reserve, inside or MPA.
        whole_index: Indices of the reserve and the fished area together.
        reserve_catch: The column of the part of the catch that came from the reserve's area.
        first_year: Leave out the years before this.
        last_year: Leave out the years after this.
        method: The best fit with error in the indices alone; or bayes, with priors and error in growth too.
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
        replicates: Of the bootstrap, which also gives the projections' probabilities.
        seed: The seed of its draws, or the posterior's.
        catches: The steady catches to project, with commas between.
        years: How long to project them.
        peels: How many calendar years the retrospective analysis goes back.
        out: Write the fitted stock to this .toml file, as a case for evaluate and tune.
        draws: Write the posterior's draws to this .csv file, by chain and draw, as ArviZ takes them.
    """
    given = dict(locals())
    from cases.io.tables.series.catches import read_catches
    from cases.topics.assessment import solving
    from cases.topics.cohorts.folder import holds_cohorts
    from cases.topics.state_space import command as bayes
    from policies.assessment.cohorts.assess import CohortAssessment
    from policies.assessment.production import assess as fitting
    from policies.assessment.production.model import ProductionModel
    from policies.assessment.state_space.assess import assess_bayes

    outputs = Outputs(exports, title=stock)
    notes = list[str]()
    outputs.expect(out, [".toml"])
    if data[0].suffix.lower() == ".toml":
        _check_only(given, "a case", "Set it as a key there.")
        with shared.answering(data[0], notes=notes) as progress:
            read = shared.case_at(data[0], notes)
            outputs.title = read.title
            outputs.expect_figures(_drawings(read.data))
            stated = solving.assessed(read, progress)
        if isinstance(stated, CohortAssessment):
            cohorts.answer(stated, notes, outputs, out, json)
        else:
            _answer(stated, read.columns, notes, outputs, out, json)
        return
    if holds_cohorts(data[0]):
        _check_only(given, "a folder of tables at age", "Leave it out.", "at_age", *cohorts.SHARED_FLAGS)
        cohorts.assess_folder(data[0], at_age or cohorts.Choices(), given, outputs)
        return
    for flag in cohorts.flags_given(at_age)[:1] if data[0].exists() else ():
        raise InputError("--" + flag.replace("_", "-"), "goes only with a folder of tables at age.")
    _check_method(given)
    outputs.expect(draws, [".csv"])
    with shared.answering(data[0], *_FLAGS, notes=notes, is_data=True, kind="model", priors="prior") as progress:
        kind: Any = model.lower().replace("-", "_")
        start = _start(initial_depletion)
        size = reserve_size or 0.0
        chosen = ProductionModel(kind, start, shape, size, reserve_year, migration, catchability, weighting, max_r)
        series = read_catches(
            data,
            stock=stock,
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
            accept_outliers=accept_outliers,
            needs_index=method != "bayes",
            dialect=dialect,
        )
        notes += series.warnings
        how: dict[str, Any] = {"intervals": intervals, "replicates": replicates, "seed": seed, "peels": peels}
        steady = flags.amounts("catches", catches)
        if method == "bayes":
            bayes.expect_files(outputs, out, chosen)
            how = {"priors": stated_priors(prior), "resilience": resilience, "index_is_biomass": index_is_biomass}
            how |= {"seed": seed, "peels": peels}
            sampled = assess_bayes(series, chosen, catches=steady, years=years, progress=progress, **how)
        else:
            outputs.expect_figures(_drawings(series))
            result = fitting.assess(series, chosen, catches=steady, years=years, progress=progress, **how)
    if method == "bayes":
        bayes.answer(sampled, notes, outputs, out, draws, json)
    else:
        _answer(result, series.columns, notes, outputs, out, json)


def _check_method(given: dict[str, Any]) -> None:
    """Refuse the flags of the other method."""
    usual = inspect.signature(assess).parameters
    for method, names in _ONLY_WITH.items():
        for name in names:
            if method != given["method"] and given[name] != usual[name].default:
                raise InputError("--" + name.replace("_", "-"), f"goes only with --method {method}.")


def _check_only(given: dict[str, Any], what: str, remedy: str, *allowed: str) -> None:
    """Refuse other files, and any flag but those `allowed`, for `what` was given first."""
    if given["data"][1:]:
        raise InputError(str(given["data"][1]), f"cannot go with {what}, which has its own files.")
    for name, flag in inspect.signature(assess).parameters.items():
        if name not in ("data", "out", "exports", "json", *allowed) and given[name] not in (flag.default, Dialect()):
            for stated in cohorts.flags_given(given[name]) if name == "at_age" else [name]:
                raise InputError("--" + stated.replace("_", "-"), f"cannot go with {what}. {remedy}")


def _drawings(data: object) -> dict[str, Callable[[Any], "Figure"]]:
    from cases.topics.catch_at_age import figures as ages
    from cases.topics.cohorts.figures import FIGURES
    from cases.topics.production import figures as assessment
    from policies.assessment.catch_at_age.data import AgeData
    from policies.assessment.cohorts.data import CohortData

    if isinstance(data, CohortData):
        return {**FIGURES}
    return {**(ages.FIGURES if isinstance(data, AgeData) else assessment.FIGURES)}


def _answer(
    result: "Assessment | AgeAssessment",
    columns: Mapping[str, str],
    notes: list[str],
    outputs: Outputs,
    out: Path | None,
    json: bool,
) -> None:
    from cases.topics.catch_at_age import results as ages
    from cases.topics.production import results as production
    from cases.topics.production.written_case import write_best_fit
    from policies.assessment.production.assess import Assessment

    if out and not isinstance(result, Assessment):
        raise InputError(
            "--out", "writes an operating model, but not from a model of areas. For the years, use --rows."
        )
    told = production.answer_of(result) if isinstance(result, Assessment) else ages.answer_of(result)
    told.reading(columns).give(notes, json)
    if out and isinstance(result, Assessment):
        write_best_fit(result, told.warnings(notes), out, outputs)
    outputs.export(told.rows, told.figures)


def _start(text: str | None) -> float | Literal["estimate"] | None:
    if text is None or text.lower() == "estimate":
        return text and "estimate"  # type: ignore[return-value]
    try:
        return float(text)
    except ValueError:
        raise InputError("initial_depletion", f'must be a share of K or "estimate", not {text!r}.') from None
