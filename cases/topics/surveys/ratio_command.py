"""``seaquota ratio``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from cases.io.files import FileError
from cases.topics.common import commands as shared, data_flags as flags
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, ColumnFlag, DialectFlags
from cases.topics.common.outputs import ExportFlags, Outputs
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from policies.assessment.surveys.ratio import DensityRatios
    from policies.rules.base import Rule

_RULE = Group("Next year's effort", sort_key=2)
_OfRule = Annotated[float | None, Parameter(group=_RULE)]
_FLAGS = (
    *("inside", "only", "established", "recovery_years", "replicates", "seed"),
    *("rule", "intercept", "slope", "max_change", "floor", "average_years", "effort"),
)


def ratio(
    data: Path,
    /,
    *,
    inside: Annotated[str, Parameter(group=COLUMNS)],
    stock: flags.StockFlag = None,
    year: ColumnFlag = None,
    site: ColumnFlag = None,
    count: ColumnFlag = None,
    unit: ColumnFlag = None,
    species: ColumnFlag = None,
    only: ColumnFlag = None,
    area: ColumnFlag = None,
    established: Annotated[int | None, Parameter(group=MODEL)] = None,
    recovery_years: Annotated[int, Parameter(group=MODEL)] = 10,
    replicates: Annotated[int, Parameter(group=MODEL)] = 2000,
    seed: Annotated[int, Parameter(group=MODEL)] = 1,
    rule: Annotated[Path | None, Parameter(group=_RULE)] = None,
    intercept: _OfRule = None,
    slope: _OfRule = None,
    max_change: _OfRule = None,
    floor: _OfRule = None,
    average_years: Annotated[int | None, Parameter(group=_RULE)] = None,
    effort: _OfRule = None,
    dialect: DialectFlags = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """The density outside a reserve over that inside, by year, and the effort that a rule sets from it.

    Args:
        data: A CSV file or a workbook with a row for each count.
        inside: The sites in the reserve, with commas between.
        year: The column of years or dates.
        site: The column of sites, or several with commas between. Their names, with spaces between, make a site's.
        count: The column of counts, or one for each species, with commas between.
        unit: The columns that name a sample within a site, such as its transect. Its rows are added up. By default
            each row is a sample.
        species: The column of species.
        only: The species to keep.
        area: The column of the samples' areas, if they differ.
        established: The year that the reserve closed.
        recovery_years: How long the stock inside needs to come near its unfished density.
        replicates: Of the bootstrap.
        seed: The seed of its draws.
        rule: A case whose first rule that reads the ratio is applied.
        intercept: Or give a density-ratio rule here: the ratio at which effort stays as it is.
        slope: Its relative change in effort for each unit of the ratio.
        max_change: Its greatest yearly change, as a share.
        floor: Its least effort.
        average_years: How many years of the survey it averages.
        effort: This year's effort.
    """
    from cases.topics.surveys.data import about_counts, read_counts
    from cases.topics.surveys.ratio_answers import answer_of, fields
    from policies.assessment.surveys.ratio import density_ratio

    outputs = Outputs(exports, ["ratios"])
    notes = list[str]()
    with shared.answering(data, *_FLAGS, notes=notes, is_data=True):
        stated = {"intercept": intercept, "slope": slope, "max_change": max_change, "floor": floor}
        chosen = _rule(rule, stated | {"average_years": average_years}, effort, notes)
        lists = {"count": flags.names(count), "unit": flags.names(unit), "only": flags.names(only)}
        lists["site"] = flags.names(site)
        counts = read_counts(data, stock=stock, year=year, species=species, area=area, dialect=dialect, **lists)
        notes += about_counts(counts)
        how: dict[str, Any] = {"established": established, "recovery_years": recovery_years, "replicates": replicates}
        result = density_ratio(counts, flags.names(inside), seed=seed, **how)
        advice = None if chosen is None else _advice(result, chosen, effort)

    notes += result.warnings
    if advice and advice["change_percent"] == -100:
        notes.append(
            "The rule closes the fishery. Without a floor, a rule that multiplies effort never opens it again."
        )
    told = answer_of(result, chosen, advice)
    told = told._replace(details=partial(fields, result, advice, replicates=replicates, seed=seed))
    told.reading(counts.columns).give(notes, json)
    outputs.export(told.rows, told.figures)


def _rule(case: Path | None, stated: dict[str, Any], effort: float | None, notes: list[str]) -> "Rule | None":
    from policies.rules.base import ranges_of
    from policies.rules.built_in.density_ratio import DensityRatio

    given = {key: value for key, value in stated.items() if value is not None}
    if case is None and not given:
        if effort is not None:
            raise InputError("effort", "needs a rule: give --rule, or --intercept and --slope.")
        return None
    if case is None:
        for key in {"intercept", "slope"} - given.keys():
            raise InputError(key, "is missing. A rule needs both --intercept and --slope.")
        rule: Rule = DensityRatio(**given)
    else:
        for key in given:
            raise InputError(key, "cannot go with --rule. Put it in the case.")
        fitting = [one for one in shared.case_at(case, notes).rules if one.needs_reserve and not ranges_of(one)]
        if not fitting:
            raise FileError(
                case, "rules", "has none that reads the ratio and has no ranges. Put in the values from `tune`."
            )
        rule = fitting[0]
    if effort is None and (rule.parameters["floor"] or rule.parameters.get("change") != "relative"):
        raise InputError("effort", "is missing. This rule needs this year's effort, in its own unit.")
    return rule


def _advice(result: "DensityRatios", rule: "Rule", effort: float | None) -> dict[str, Any]:
    from cases.topics.rules.answers import parameters

    now = 1.0 if effort is None else effort
    then = result.next_effort(rule, now)
    return {
        "year": result.years[-1].year + 1,
        "kind": rule.kind,
        "parameters": parameters(rule),
        "effort": None if effort is None else then,
        "change_percent": 100 * (then / now - 1) if now else None,
    }
