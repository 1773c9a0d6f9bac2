"""``seaquota advise``."""

import shlex
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group, Parameter

from cases.render import terminal, words
from cases.topics.common import commands as shared, data_flags as flags
from cases.topics.common.commands import JsonFlag, SchedulerFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag
from cases.topics.common.outputs import ExportFlags, Exports, Outputs
from cases.topics.state_space.flags import BiomassFlag, PriorFlag, ResilienceFlag, stated_priors
from sdp.core.errors import InputError

_PRECAUTIONS = Group("Precautions", sort_key=2.7)
_Setting = Annotated[float, Parameter(group=_PRECAUTIONS)]
_Years = Annotated[int, Parameter(group=_PRECAUTIONS)]
_OrNone = Annotated[str, Parameter(group=_PRECAUTIONS)]
_Amount = Annotated[float | None, Parameter(group=_PRECAUTIONS)]
_OfBroods = Annotated[float | None, Parameter(group=MODEL)]
_OF_WRITING = "out", "report", "json", *vars(Exports())
_OF_ADVISE = "resilience", "index_is_biomass", "last_quota", "run", "generation", "seed"


def advise(
    data: list[Path],
    /,
    *,
    stock: Annotated[str | None, Parameter(name=["--stock-name", "--stock"], group=COLUMNS)] = None,
    columns: flags.ColumnsFlags = flags.NO_COLUMNS,
    spawners: ColumnFlag = None,
    recruits: ColumnFlag = None,
    model: Annotated[str, Parameter(group=MODEL)] = "schaefer",
    run: _OfBroods = None,
    generation: _OfBroods = None,
    prior: PriorFlag = None,
    resilience: ResilienceFlag = None,
    index_is_biomass: BiomassFlag = None,
    last_quota: _Amount = None,
    max_change: _OrNone = "0.2",
    max_harvest_rate: _OrNone = "msy",
    low_biomass: _Setting = 0.5,
    risk: _OrNone = "0.05",
    risk_from: _Years = 10,
    risk_years: _Years = 20,
    catch_power: _Setting = 0.5,
    discount: _Setting = 0.95,
    min_escapement: _Amount = None,
    buffer: _Setting = 0.2,
    seed: Annotated[int, Parameter(group=OUTPUT)] = 1,
    out: FileFlag = None,
    report: FileFlag = None,
    scheduler: SchedulerFlag = None,
    dialect: DialectFlags = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Advise a quota from a stock's data: fit a Bayesian model, and solve for the quota on its draws.

    Args:
        data: CSV files or workbooks of catches and indices by year, or one of spawners and recruits.
        stock: The stock to read, from a file of many; or "all", for a table of every one.
        columns.index: The columns of indices.
        spawners: The column of spawners, after the catch.
        recruits: The column of the recruits that each row's spawners gave, before the catch.
        columns.first_year: Leave out the catches and indices before this.
        columns.last_year: Leave out those after this.
        model: schaefer, fox or pella_tomlinson.
        run: For spawners and recruits, the coming run. The default is the last brood's recruits.
        generation: The years from spawners to their recruits.
        last_quota: Last year's quota, for the limit on change. The default is the last catch.
        max_change: The most by which a quota may differ from the last, as a share of that; or none.
        max_harvest_rate: The ceiling on a quota: msy for F_MSY, a share of the stock, or none.
        low_biomass: The share of B_MSY below which the stock counts as low.
        risk: The highest yearly chance of a low stock; or none.
        risk_from: The first year ahead in which that limit holds.
        risk_years: The last in which it is checked.
        catch_power: A year's catch is worth itself to this power. Under 1, steady catches are preferred.
        discount: What a catch is worth a year later, as a share.
        min_escapement: The least that a quota must leave. For spawners the default is the fewest ever seen.
        buffer: The share that is held back when the advice falls back on a trend rule.
        seed: The seed of the posterior's draws.
        out: Write the solved fishery to this .toml file, as a case for quota, reserve, table and simulate.
        report: Write a brief for a manager to this .html file.
    """
    changed = flags.changed_flags(advise, locals())
    from cases.topics.advice import stocks
    from cases.topics.advice.data import every_stock, read_stock
    from cases.topics.advice.figures import drawings
    from cases.topics.advice.results import answer_of, brief_page
    from cases.topics.advice.written_case import advice_case
    from cases.topics.brief.assembly import SUFFIXES
    from policies.advice.advise import advise_stock
    from policies.advice.precautions import Precautions

    if data[0].suffix.lower() == ".toml":
        raise InputError(str(data[0]), "is a case, and this command takes data. For a case, use `seaquota quota`.")
    is_every = stock is not None and stock.lower() == "all"
    if not is_every and scheduler is not None:
        raise InputError("--scheduler", "goes only with --stock all.")
    for name in (name for name in ("out", "report", "figures") if is_every and name in changed):
        raise InputError(f"--{name}", "is for one stock, and cannot go with --stock all.")
    outputs = Outputs(exports)
    outputs.expect(out, [".toml"])
    outputs.expect(report, SUFFIXES)
    notes = list[str]()
    blamed = *vars(Precautions()), *_OF_ADVISE, "model", "scheduler"
    with shared.answering(data[0], *blamed, notes=notes, is_data=True, priors="prior", kind="model") as progress:
        precautions = Precautions(
            max_change=_share("max_change", max_change),
            max_harvest_rate=_share("max_harvest_rate", max_harvest_rate),
            risk=_share("risk", risk),
            low_biomass=low_biomass,
            risk_from=risk_from,
            risk_years=risk_years,
            catch_power=catch_power,
            discount=discount,
            min_escapement=min_escapement,
            buffer=buffer,
        )
        kind: Any = model.lower().replace("-", "_")
        advised = partial(advise_stock, precautions=precautions, last_quota=last_quota, run=run, generation=generation)
        advised = partial(advised, model=kind, priors=stated_priors(prior), resilience=resilience)
        advised = partial(advised, index_is_biomass=index_is_biomass, seed=seed)
        read = partial(read_stock, spawners=spawners, recruits=recruits, dialect=dialect, **columns.keywords())
        if is_every:
            outcomes = every_stock(data, read, advised, scheduler, progress)
        else:
            found = read(paths=data, stock=stock)
            notes += found.warnings
            advice = advised(found, progress=progress)
            outputs.expect_figures(drawings(advice))
    if is_every:
        told = stocks.answer_of(outcomes)
        told.give((), json)
        outputs.export(told.rows, told.figures)
        return
    of_data = [*notes, *getattr(advice.fit, "warnings", advice.warnings)]  # `quota` gives the solver's own again
    notes += advice.warnings
    if out and not advice.policy:
        notes.append(f"{out} is not written, since a fallback has no fitted fishery.")
    told = answer_of(advice)
    told.give(notes, json)
    source = words.listed(path.name for path in data)
    outputs.write_text(out if advice.policy else None, partial(advice_case, advice, source, of_data, stock))
    if report:
        files = [*data, *filter(None, [columns.se])]
        page, late = brief_page(advice, stock or data[0].name, notes, _command_line(data, changed), files, seed)
        terminal.warn(*late)
        outputs.write_text(report, lambda: page)
    outputs.export(told.rows, told.figures)


def _share(key: str, text: str) -> Any:
    """The setting `key`, which may be a word."""
    word = text.strip().lower()
    try:
        return {"none": None, "msy": "msy"}[word] if word in ("none", "msy") else float(word)
    except ValueError:
        raise InputError(key, f"must be a share such as 0.2, or none, not {text!r}.") from None


def _command_line(data: list[Path], changed: Mapping[str, Any]) -> str:
    """The command that gives the same advice again, with the flags that were `changed`."""
    parts = ["seaquota", "advise", *(path.name for path in data)]
    for name in (name for name in changed if name not in _OF_WRITING):
        value = changed[name]
        if isinstance(value, bool):
            parts.append(flags.flag_for(name) if value else "--index-is-relative")
        else:
            for one in value if isinstance(value, list | tuple) else [value]:
                parts += [flags.flag_for(name), one.name if isinstance(one, Path) else str(one)]
    return shlex.join(parts)
