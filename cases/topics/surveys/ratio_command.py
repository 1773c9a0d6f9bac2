"""``seaquota ratio``."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from cases.io.files import FileError
from cases.io.log import columns_read
from cases.render import terminal, words
from cases.topics.common import commands as shared
from cases.topics.common import data_flags as flags
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, ColumnFlag, DialectFlags
from cases.topics.common.outputs import ExportFlags, Outputs
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from policies.assessment.surveys.ratio import DensityRatios, YearRatio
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
    from cases.topics.surveys.data import read_counts
    from cases.topics.surveys.figures import plot_ratios
    from policies.assessment.surveys.ratio import density_ratio

    outputs = Outputs(exports, ["ratios"])
    notes = list[str]()
    with shared.answering(data, *_FLAGS, notes=notes, is_data=True):
        stated = {"intercept": intercept, "slope": slope, "max_change": max_change, "floor": floor}
        chosen = _rule(rule, stated | {"average_years": average_years}, effort, notes)
        lists = {"count": flags.names(count), "unit": flags.names(unit), "only": flags.names(only)}
        lists["site"] = flags.names(site)
        counts = read_counts(data, stock=stock, year=year, species=species, area=area, dialect=dialect, **lists)
        notes += counts.warnings
        how: dict[str, Any] = {"established": established, "recovery_years": recovery_years, "replicates": replicates}
        result = density_ratio(counts, flags.names(inside), seed=seed, **how)
        advice = None if chosen is None else _advice(result, chosen, effort)

    if unit is None and counts.species is None:
        notes.append(
            "Each row is taken as one sample. If a sample has several rows, as for sizes, name it with --unit."
        )
    notes += result.warnings
    if advice and advice["change_percent"] == -100:
        notes.append(
            "The rule closes the fishery. Without a floor, a rule that multiplies effort never opens it again."
        )
    if json:
        by_species = [{"name": name, "years": [*map(asdict, years)]} for name, years in result.species.items()]
        facts = {
            "sites": result.sites,
            "young_until": result.young_until,
            "replicates": replicates,
            "seed": seed,
            "converged": True,  # means and a fixed number of resamples: nothing here iterates
            "columns": counts.columns,
            "warnings": notes,
        }
        terminal.show_json({"years": [*map(asdict, result.years)], "species": by_species, "advice": advice, **facts})
    else:
        _show(result, chosen, advice)
        terminal.say(columns_read(counts.columns), style="dim")
    terminal.warn(*notes)
    outputs.export(result.to_dataframe, {"ratios": plot_ratios}, result)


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


def _cell(one: "YearRatio") -> list[str]:
    span = (
        ""
        if one.lower is None or one.upper is None
        else f"{words.figure(one.lower, 2)} to {words.figure(one.upper, 2)}"
    )
    return ["none" if one.ratio is None else f"{one.ratio:.2f}", span]


def _show(result: "DensityRatios", rule: "Rule | None", advice: dict[str, Any] | None) -> None:
    from cases.topics.rules.answers import described, number
    from policies.assessment.fitting.samples import some

    last = result.years[-1]
    action = ""
    value, span = _cell(last)
    interval = f" (95%: {span})" if span else ""
    seen = f"In {last.year} the density outside was {value} of that inside{interval}."
    if rule and advice:
        change = advice["change_percent"]
        moved = "" if change is None else f"{abs(change):.1f}% {'more' if change > 0 else 'less'} than in {last.year}"
        effort = "" if advice["effort"] is None else number(advice["effort"])
        setting = ", ".join(filter(None, (effort, moved)))
        action = f"The {described(rule).lower()} sets effort in {advice['year']} at {setting}."
    young = "The reserve may be too young for the ratio to be trusted." if last.year <= result.young_until else ""
    terminal.say(f"There is no ratio for {last.year}." if last.ratio is None else seen, action, young, style="bold")

    rows = [
        [
            f"{one.year}*" if one.year <= result.young_until else str(one.year),
            *_cell(one),
            *("" if mean is None else words.figure(mean, 3) for mean in (one.outside, one.inside)),
            f"{one.sites_outside}, {one.sites_inside}",
        ]
        for one in result.years
    ]
    title = "All species, each scaled by its mean density inside" if result.species else ""
    terminal.show_table(["Year", "Ratio", "95% interval", "Outside", "Inside", "Sites out, in"], rows, title, names=1)
    if result.species:
        rows = [[name, *_cell(years[-1])] for name, years in result.species.items()]
        terminal.show_table(["Species", "Ratio", "95% interval"], rows, f"By species, in {last.year}", names=1)
    inside, outside = (some((site for site, own in result.sites.items() if own == side), 40) for side in (True, False))
    terminal.say(
        f"Inside: {inside}. Outside: {outside}.",
        "* The stock inside is taken to be still rebuilding." if result.years[0].year <= result.young_until else "",
        "Intervals come from resampling whole sites, and are wide where sites are few.",
        style="dim",
    )
