"""``seaquota portfolio``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases import terminal
from cases.commands import shared
from cases.commands.data import amounts
from cases.commands.shared import JsonFlag, OverwriteFlag, SchedulerFlag
from sdp.errors import InputError

if TYPE_CHECKING:
    from cases.case import Case
    from policies.search.portfolios import PolicyComparison


def portfolio(
    case: Annotated[Path, Parameter(help="A case whose [operating_model] is a spawning_site or offspring_size one.")],
    /,
    *,
    rates: str | None = None,
    replicates: int = 500,
    seed: int | None = None,
    scheduler: SchedulerFlag = None,
    out: Path | None = None,
    plot: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Test whether old spawners justify a reserve: steady fishing with and without one, at equal exploitation.

    Args:
        rates: The fishing mortalities, with commas between. The default is 0 to 0.2, or to about twice F_MSY.
        replicates: For each rate and policy.
        seed: The seed of their draws, in place of the case's.
        out: Write every measure of every policy and rate to this .csv file.
        plot: Draw them to this .png, .svg or .pdf file.
    """
    from cases import figures, portfolio_words
    from cases.case import read_case
    from cases.figures.portfolios import plot_policies
    from cases.table_files import write_rows

    outputs, fishing = shared.Outputs(overwrite), amounts("rates", rates)
    outputs.expect(out, [".csv"])
    outputs.expect(plot, figures.SUFFIXES)
    with shared.answering(case, "scheduler", "rates", "replicates", "seed") as progress:
        read = read_case(case)
        result = compared(read, seed, rates=fishing, replicates=replicates, scheduler=scheduler, progress=progress)

    notes = [
        *result.warnings,
        *[f"Only the first scenario is compared: {read.scenarios[0].name}."] * (len(read.scenarios) > 1),
    ]
    if json:
        terminal.show_json(portfolio_words.fields(result) | {"warnings": notes})
    else:
        terminal.answer(
            portfolio_words.verdict(result), portfolio_words.tables(result), portfolio_words.footing(result)
        )
    terminal.warn(*notes)
    outputs.write(out, write_rows, result.to_dataframe)
    outputs.write(plot, figures.save, lambda: plot_policies(result))


def compared(read: "Case", seed: int | None = None, **how: Any) -> "PolicyComparison":
    """The comparison for the first scenario of `read`."""
    from policies.operating.portfolio import PortfolioModel
    from policies.search.portfolios import compare_policies

    if not read.scenarios or not isinstance(model := read.scenarios[0].model, PortfolioModel):
        problem = (
            'must have the kind "spawning_site" or "offspring_size", as `seaquota example --kind portfolio` shows.'
        )
        raise InputError("operating_model", problem)
    return compare_policies(model, seed=read.trials.seed if seed is None else seed, **how)
