"""``seaquota advise``."""

import inspect
import shlex
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from cases.render import terminal, words
from cases.topics.common import commands as shared
from cases.topics.common import data_flags as flags
from cases.topics.common.commands import JsonFlag, SchedulerFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.state_space.flags import BiomassFlag, PriorFlag, ResilienceFlag, stated_priors
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from policies.advice.result import StockAdvice

_PRECAUTIONS = Group("Precautions", sort_key=2.7)
_Setting = Annotated[float, Parameter(group=_PRECAUTIONS)]
_Years = Annotated[int, Parameter(group=_PRECAUTIONS)]
_OrNone = Annotated[str, Parameter(group=_PRECAUTIONS)]
_Amount = Annotated[float | None, Parameter(group=_PRECAUTIONS)]
_OfBroods = Annotated[float | None, Parameter(group=MODEL)]
_READING = (
    *("year", "catch", "index", "se", "se_scale", "zeros", "spawners", "recruits", "first_year", "last_year"),
    *("accept_outliers", "dialect"),
)
_MAY_BE_NONE = "max_change", "max_harvest_rate", "risk"
_SETTINGS = (
    *_MAY_BE_NONE,
    "low_biomass",
    "risk_from",
    "risk_years",
    "catch_power",
    "discount",
    "min_escapement",
    "buffer",
)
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
    given = dict(locals())
    from cases.topics.advice.data import every_stock, read_stock
    from cases.topics.advice.figures import drawings
    from cases.topics.brief.assembly import SUFFIXES
    from policies.advice.advise import advise_stock

    if data[0].suffix.lower() == ".toml":
        raise InputError(str(data[0]), "is a case, and this command takes data. For a case, use `seaquota quota`.")
    is_every = stock is not None and stock.lower() == "all"
    _check_together(given, is_every)
    outputs = Outputs(exports)
    outputs.expect(out, [".toml"])
    outputs.expect(report, SUFFIXES)
    notes = list[str]()
    reading = {key: given[key] for key in _READING}
    reading |= {key: flags.names(given[key]) or None for key in ("catch", "index")}
    named = {"priors": "prior", "kind": "model"}
    with shared.answering(
        data[0], *_SETTINGS, *_OF_ADVISE, "model", "scheduler", notes=notes, is_data=True, **named
    ) as progress:
        how = _arguments(given)
        if is_every:
            outcomes = every_stock(data, reading, how, scheduler, progress)
        else:
            read = read_stock(data, stock=stock, **reading)
            notes += read.warnings
            advice = advise_stock(read, progress=progress, **how)
            outputs.expect_figures(drawings(advice))
    if is_every:
        _answer_every(outcomes, outputs, json)
    else:
        _answer(advice, given, notes, outputs)


def _check_together(given: dict[str, Any], is_every: bool) -> None:
    if not is_every and given["scheduler"] is not None:
        raise InputError("--scheduler", "goes only with --stock all.")
    asked = given | {"figures": given["exports"] and given["exports"].figures}
    for name in ("out", "report", "figures") if is_every else ():
        if asked[name] is not None:
            raise InputError("--" + name.replace("_", "-"), "is for one stock, and cannot go with --stock all.")


def _arguments(given: dict[str, Any]) -> dict[str, Any]:
    """Those of `advise_stock`."""
    from policies.advice.precautions import Precautions

    settings = {key: given[key] for key in _SETTINGS}
    for key in _MAY_BE_NONE:
        text = settings[key].strip().lower()
        try:
            settings[key] = {"none": None, "msy": "msy"}[text] if text in ("none", "msy") else float(text)
        except ValueError:
            raise InputError(key, f"must be a share such as 0.2, or none, not {settings[key]!r}.") from None
    return {key: given[key] for key in _OF_ADVISE} | {
        "precautions": Precautions(**settings),
        "priors": stated_priors(given["prior"]),
        "model": given["model"].lower().replace("-", "_"),
    }


def _answer_every(outcomes: dict[str, "StockAdvice | str"], outputs: Outputs, json: bool) -> None:
    from cases.topics.advice import stocks

    told = stocks.answer_of(outcomes)
    told.give((), json)
    outputs.export(told.rows, told.figures)


def _answer(advice: "StockAdvice", given: dict[str, Any], notes: list[str], outputs: Outputs) -> None:
    from cases.topics.advice.results import answer_of, brief_page
    from cases.topics.advice.written_case import advice_case
    from cases.topics.brief.assembly import write_page
    from cases.topics.common.written_cases import write_case

    out = given["out"] if advice.policy else None
    of_data = [*notes, *getattr(advice.fit, "warnings", advice.warnings)]  # `quota` gives the solver's own again
    notes += advice.warnings
    if given["out"] and not out:
        notes.append(f"{given['out']} is not written, since a fallback has no fitted fishery.")
    told = answer_of(advice)
    told.give(notes, given["json"])
    source = words.listed(path.name for path in given["data"])
    outputs.write(out, write_case, partial(advice_case, advice, source, of_data, given["stock"]))
    if given["report"]:
        files = [*given["data"], *filter(None, [given["se"]])]
        title = given["stock"] or given["data"][0].name
        with terminal.working() as progress:
            page, late = brief_page(advice, title, notes, _command_line(given), files, given["seed"], progress)
        terminal.warn(*late)
        outputs.write(given["report"], write_page, lambda: page)
    outputs.export(told.rows, told.figures)


def _command_line(given: dict[str, Any]) -> str:
    """The command that gives the same advice again."""
    usual = {name: flag.default for name, flag in inspect.signature(advise).parameters.items()}
    changed = {name: value for name, value in given.items() if value != usual[name]}
    if dialect := changed.pop("dialect", None):
        changed |= {name: value for name, value in asdict(dialect).items() if value}
    parts = ["seaquota", "advise", *(path.name for path in given["data"])]
    for name, value in changed.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            parts += [] if name == "json" else [flag if value else "--index-is-relative"]
        elif name not in ("data", "out", "report", "exports"):
            for one in value if isinstance(value, list | tuple) else [value]:
                parts += [flag, one.name if isinstance(one, Path) else str(one)]
    return shlex.join(parts)
