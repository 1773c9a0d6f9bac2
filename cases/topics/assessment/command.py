"""``seaquota assess``."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from cases.topics.cohorts import command as cohorts
from cases.topics.common import commands as shared, data_flags as flags
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag
from cases.topics.common.outputs import ExportFlags, Exports, Outputs
from cases.topics.state_space.flags import BiomassFlag, PriorFlag, ResilienceFlag, stated_priors
from sdp.core.errors import InputError

_Number = Annotated[float | None, Parameter(group=MODEL)]
_Count = Annotated[int, Parameter(group=OUTPUT)]
_FLAGS = (
    *("initial_depletion", "shape", "max_r", "reserve_size", "reserve_year", "migration"),
    *("replicates", "seed", "catches", "years", "peels", "index_is_biomass"),
)
_ONLY_WITH = {
    **dict.fromkeys(("max_r", "intervals", "replicates"), "likelihood"),
    **dict.fromkeys(("prior", "resilience", "index_is_biomass", "draws"), "bayes"),
}


def assess(
    data: list[Path],
    /,
    *,
    stock: flags.StockFlag = None,
    columns: flags.ColumnsFlags = flags.NO_COLUMNS,
    reserve_index: ColumnFlag = None,
    whole_index: ColumnFlag = None,
    reserve_catch: ColumnFlag = None,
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
        reserve_index: Indices from inside the reserve, if their headings do not say reserve, inside or MPA.
        whole_index: Indices of the reserve and the fished area together.
        reserve_catch: The column of the part of the catch that came from the reserve's area.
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
    changed = flags.changed_flags(assess, locals())
    from cases.io.tables.series.catches import read_catches
    from cases.topics.assessment import answering, solving
    from cases.topics.cohorts.folder import holds_cohorts
    from policies.assessment.cohorts.assess import CohortAssessment
    from policies.assessment.production import assess as fitting
    from policies.assessment.production.model import ProductionModel
    from policies.assessment.state_space.assess import assess_bayes

    outputs = Outputs(exports, title=stock)
    notes = list[str]()
    outputs.expect(out, [".toml"])
    if data[0].suffix.lower() == ".toml":
        _check_only(data, changed, "a case", "Set it as a key there.")
        with shared.answering(data[0], notes=notes) as progress:
            read = shared.case_at(data[0], notes)
            outputs.title = read.title
            outputs.expect_figures(answering.figures_for(read.data))
            stated = solving.assessed(read, progress)
        of_case = None if isinstance(stated, CohortAssessment) else read.columns
        answering.give(stated, notes, outputs, out, json, columns=of_case)
        return
    if holds_cohorts(data[0]):
        _check_only(data, changed, "a folder of tables at age", "Leave it out.", *cohorts.FLAGS)
        choices = at_age or cohorts.Choices()
        by_age = cohorts.assess_folder(data[0], choices, columns.accept_outliers, dialect, peels, seed, notes, outputs)
        answering.give(by_age, notes, outputs, out, json)
        return
    for name in (name for name in changed if name in cohorts.OWN_FLAGS and data[0].exists()):
        raise InputError(flags.flag_for(name), "goes only with a folder of tables at age.")
    for name in (name for name in changed if _ONLY_WITH.get(name, method) != method):
        raise InputError(flags.flag_for(name), f"goes only with --method {_ONLY_WITH[name]}.")
    outputs.expect(draws, [".csv"])
    with shared.answering(data[0], *_FLAGS, notes=notes, is_data=True, kind="model", priors="prior") as progress:
        kind: Any = model.lower().replace("-", "_")
        start = _start(initial_depletion)
        size = reserve_size or 0.0
        chosen = ProductionModel(kind, start, shape, size, reserve_year, migration, catchability, weighting, max_r)
        series = read_catches(
            data,
            stock=stock,
            reserve_index=flags.names(reserve_index),
            whole_index=flags.names(whole_index),
            reserve_catch=reserve_catch,
            needs_index=method != "bayes",
            dialect=dialect,
            **columns.keywords(),
        )
        notes += series.warnings
        steady = flags.amounts("catches", catches)
        how: dict[str, Any] = {"catches": steady, "years": years, "seed": seed, "peels": peels, "progress": progress}
        if method == "bayes":
            answering.expect_for_bayes(outputs, out, chosen)
            how |= {"priors": stated_priors(prior), "resilience": resilience, "index_is_biomass": index_is_biomass}
            result: object = assess_bayes(series, chosen, **how)
        else:
            outputs.expect_figures(answering.figures_for(series))
            result = fitting.assess(series, chosen, intervals=intervals, replicates=replicates, **how)
    answering.give(result, notes, outputs, out, json, draws)


def _check_only(data: list[Path], changed: Iterable[str], what: str, remedy: str, *allowed: str) -> None:
    """Refuse other files, and any `changed` flag but those `allowed`, for `what` was given first."""
    if data[1:]:
        raise InputError(str(data[1]), f"cannot go with {what}, which has its own files.")
    for name in (name for name in changed if name not in ("out", "json", *vars(Exports()), *allowed)):
        raise InputError(flags.flag_for(name), f"cannot go with {what}. {remedy}")


def _start(text: str | None) -> float | Literal["estimate"] | None:
    if text is None or text.lower() == "estimate":
        return text and "estimate"  # type: ignore[return-value]
    try:
        return float(text)
    except ValueError:
        raise InputError("initial_depletion", f'must be a share of K or "estimate", not {text!r}.') from None
