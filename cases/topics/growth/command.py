"""``seaquota fit``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from cases.render import words
from cases.topics.common import commands as shared, data_flags as flags
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import COLUMNS, MODEL, OUTPUT, ColumnFlag, DialectFlags, FileFlag
from cases.topics.common.outputs import ExportFlags, Outputs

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
    from cases.topics.growth.data import read_growth_data
    from cases.topics.growth.results import answer_of, case_warnings
    from cases.topics.growth.written_case import growth_case, record_of
    from policies.assessment.growth.fit import fit_growth

    outputs = Outputs(exports, ["curves"])
    notes = list[str]()
    outputs.expect(out, [".toml"])
    with shared.answering(data[0], *_FLAGS, notes=notes, is_data=True, kinds="models") as progress:
        read, absolute = read_growth_data(
            data,
            spawners=spawners,
            recruits=recruits,
            catch=flags.names(catch),
            biomass=biomass,
            index=index,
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

    notes = case_warnings(result, notes)
    if out and result.step == "generation":
        if generation is None:
            notes.append("One step is a generation, and it is discounted as if it were one year. Give --generation.")
        if stock is None:
            notes.append("The case's stock is the last brood's recruits. Put the coming run there, or give --stock.")
    step = f"Next, check the lines marked CHECK, and run: seaquota quota {out}"
    told = answer_of(result, fishery, notes)
    told._replace(footing=f"{told.footing} {step if out else 'Add --out FILE.toml to write a case.'}").give(notes, json)
    source = words.listed(path.name for path in data)
    case = partial(growth_case, result, fishery, source, notes, record_of(read), stock_name)
    outputs.write_text(out, case)
    outputs.export(told.rows, told.figures)
