"""``seaquota fit``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from cases.io.log import columns_read
from cases.render import terminal, words
from cases.topics.common import commands as shared
from cases.topics.common import data_flags as flags
from cases.topics.common.cautions import caution_among, do_not_use
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from policies.assessment.growth.fit import FittedGrowth, GrowthFit
    from sdp.model.fishery import Fishery
    from sdp.model.growth import GrowthModel

_FLAGS = "initial_depletion", "rivals", "discount", "generation", "stock", "index"


def fit(
    data: list[Path],
    /,
    *,
    stock_name: ColumnFlag = None,
    year: ColumnFlag = None,
    spawners: ColumnFlag = None,
    recruits: ColumnFlag = None,
    catch: ColumnFlag = None,
    biomass: ColumnFlag = None,
    index: ColumnFlag = None,
    zeros: Annotated[Literal["refuse", "drop", "half"], Parameter(group=COLUMNS)] = "refuse",
    accept_outliers: flags.OutliersFlag = False,
    models: Annotated[str | None, Parameter(group=MODEL)] = None,
    rivals: Annotated[int, Parameter(group=MODEL)] = 1,
    initial_depletion: Annotated[float | None, Parameter(group=MODEL)] = None,
    out: FileFlag = None,
    generation: Annotated[float | None, Parameter(group=OUTPUT)] = None,
    discount: Annotated[float, Parameter(group=OUTPUT)] = 0.95,
    stock: Annotated[float | None, Parameter(group=OUTPUT)] = None,
    dialect: DialectFlags = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Fit rival growth models to data, weight them by the evidence, and write a case for quota, reserve and table.

    Args:
        data: CSV files or workbooks: spawners with their recruits, or catch with biomass or an index, by year.
        stock_name: The stock to read, from a file of many.
        year: The column of years.
        spawners: The column of spawners, after the catch.
        recruits: The column of the recruits that each row's spawners gave, before the catch.
        catch: The column of catches, or several to add up, with commas between.
        biomass: The column of the stock before the catch, in the unit of catch. It is taken as exact.
        index: The column of an index of the stock before the catch.
        zeros: What to do with an index of 0, which has no log: half is half of that index's least other value.
        models: With commas between: ricker, beverton_holt, schaefer, fox, pella_tomlinson, depensation. The default is
            the first two for spawners and recruits, and else the next two.
        rivals: Split the best model into so many weighted rivals, up to 5, that span its uncertainty.
        initial_depletion: With an index, the first year's stock over K. By default it is estimated up to 1.
        out: Write the case to this .toml file.
        generation: The years from spawners to their recruits. The case's discount is for one generation.
        discount: What a catch is worth a year later, as a share.
        stock: Today's stock, in the place of the last that the data give.
    """
    from cases.topics.common import written_cases
    from cases.topics.growth.data import read_growth_data
    from cases.topics.growth.figures import plot_growth_fit
    from cases.topics.growth.written_case import growth_case, record_of
    from policies.assessment.growth.fit import fit_growth

    outputs = Outputs(exports, ["curves"])
    notes = list[str]()
    outputs.expect(out, [".toml"])
    with shared.answering(data[0], *_FLAGS, notes=notes, is_data=True, kinds="models") as progress:
        if biomass and index:
            raise InputError("index", "cannot go with --biomass. Keep one of them.")
        pairs = {"spawners": spawners, "recruits": recruits}
        read, absolute = read_growth_data(
            data,
            pairs,
            flags.names(catch),
            biomass,
            index,
            stock=stock_name,
            year=year,
            zeros=zeros,
            accept_outliers=accept_outliers,
            dialect=dialect,
        )
        notes += read.warnings
        kinds = [name.lower().replace("-", "_") for name in flags.names(models)]
        how: dict[str, Any] = {"absolute": absolute, "initial_depletion": initial_depletion, "rivals": rivals}
        result = fit_growth(read, kinds, progress=progress, **how)
        fishery = result.fishery(discount=discount, generation=1 if generation is None else generation, stock=stock)

    notes += result.warnings
    record = record_of(read)
    if result.doubt:
        notes.insert(0, do_not_use("a quota from this fit", result.doubt))
    left = sum((one.model.weight or 0) * one.escapement for one in result.models)
    far_beyond = record.caution(fishery.stock - left, fishery.stock).replace("this quota", "this fit's quota")
    if out and result.step == "generation":
        if generation is None:
            notes.append("One step is a generation, and it is discounted as if it were one year. Give --generation.")
        if stock is None:
            notes.append("The case's stock is the last brood's recruits. Put the coming run there, or give --stock.")
    of_the_case = list(notes)  # `quota` checks its own quota against the record
    notes += filter(None, [far_beyond])
    if json:
        terminal.show_json(
            _fields(result, fishery)
            | {"supported": not caution_among(notes), "columns": read.columns, "warnings": notes}
        )
    else:
        _show(result, fishery, out, notes)
        terminal.say(columns_read(read.columns), style="dim")
    shared.conclude(notes, result.converged)
    source = words.listed(path.name for path in data)
    outputs.write(
        out, written_cases.write_case, lambda: growth_case(result, fishery, source, of_the_case, record, stock_name)
    )
    outputs.export(result.to_dataframe, {"curves": plot_growth_fit}, result)


def _curve(model: "GrowthModel") -> dict[str, float]:
    from sdp.model.growth.base import curve_keys

    return {key: getattr(model, key) for key in curve_keys(type(model))}


def _fields(result: "GrowthFit", fishery: "Fishery") -> dict[str, Any]:
    def fitted(one: "FittedGrowth") -> dict[str, Any]:
        curve = {
            **_curve(one.median or one.model),
            "curve": "median" if one.median else "mean",
            "mean": _curve(one.model),
        }
        more = {key: getattr(one, key) for key in ("log_likelihood", "aicc", "escapement", "msy", "observation_sd")}
        return {"kind": one.model.kind, **curve, "sd": one.model.sd, "weight": one.model.weight, **more}

    rivals = [
        {"name": one.name, "kind": one.kind, **_curve(one), "sd": one.sd, "weight": one.weight} for one in result.rivals
    ]
    kept = {key: getattr(result, key) for key in ("escapement_range", "catchability", "step", "unit", "converged")}
    return {
        "models": [*map(fitted, result.models)],
        "rivals": rivals,
        "stock": fishery.stock,
        "discount": fishery.discount,
        **kept,
    }


def _show(result: "GrowthFit", fishery: "Fishery", out: Path | None, notes: list[str]) -> None:
    def amount(number: float) -> str:
        return f"{words.figure(number, 3)} {result.unit}".rstrip()

    def row(model: "GrowthModel") -> list[str]:
        curve = _curve(model)
        more = "".join(f", {key} {words.figure(curve[key], 3)}" for key in curve if key not in ("r", "K"))
        return [model.name + more, words.weight(model.weight or 0), *map(words.figure, (curve["r"], curve["K"]))]

    best = result.best
    low, high = result.escapement_range
    weight = best.model.weight or 0
    lead = f"The data {'favour' if weight >= 0.75 else 'do not settle on one model, and lean to'} {best.model.title}"
    span = f"at least {words.figure(low, 3)}" if high is None else f"{words.figure(low, 3)} to {words.figure(high, 3)}"
    choice = f"{lead} (weight {words.weight(weight)}). " if len(result.models) > 1 else ""
    shared.lead(
        f"{choice}Under {best.model.title}, an escapement of {amount(best.escapement)} (95%: {span}) gives the "
        f"greatest mean yield, {amount(best.msy)} a {result.step}.",
        result.converged,
        notes,
    )
    rows = [
        [
            *row(one.model),
            f"{one.model.sd:.3f}",
            words.figure(one.escapement, 3),
            words.figure(one.msy, 3),
            f"{one.aicc:.1f}",
        ]
        for one in result.models
    ]
    headings = ["Model", "Weight", "r", "K", "Noise SD", "Escapement", "MSY", "AICc"]
    terminal.show_table(headings, rows, "Curves of the mean next stock, which the solver uses", names=1)
    if medians := [row(one.median) for one in result.models if one.median]:
        terminal.show_table(
            headings[:4], medians, "The same fits as curves of the median, as least squares on logs gives", names=1
        )
    if len(result.rivals) > len(result.models):
        terminal.show_table(headings[:4], map(row, result.rivals), "The rivals in the case", names=1)
    terminal.say(
        f"One step is a {result.step}. Today's stock is taken as {amount(fishery.stock)}.",
        "" if result.catchability is None else f"A stock is its index times {words.figure(1 / result.catchability)}.",
        f"Next, check the lines marked CHECK, and run: seaquota quota {out}"
        if out
        else "Add --out FILE.toml to write a case.",
        style="dim",
    )
