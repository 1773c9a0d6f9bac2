"""``seaquota portfolio``."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, SchedulerFlag, SeedFlag
from cases.topics.common.data_flags import amounts
from cases.topics.common.outputs import ExportFlags, Outputs


def portfolio(
    case: Annotated[Path, Parameter(help="A case whose [operating_model] is a spawning_site or offspring_size one.")],
    /,
    *,
    rates: str | None = None,
    replicates: int = 500,
    seed: SeedFlag = None,
    scheduler: SchedulerFlag = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Test whether old spawners justify a reserve: steady fishing with and without one, at equal exploitation.

    Args:
        rates: The fishing mortalities, with commas between. The default is 0 to 0.2, or to about twice F_MSY.
        replicates: For each rate and policy.
    """
    from cases.topics.portfolio.results import answer_of, compared

    outputs = Outputs(exports, ["policies"])
    notes = list[str]()
    fishing = amounts("rates", rates)
    with shared.answering(case, "scheduler", "rates", "replicates", "seed", notes=notes) as progress:
        how: dict[str, Any] = {"replicates": replicates, "scheduler": scheduler, "progress": progress}
        result = compared(shared.case_at(case, notes), seed, rates=fishing, **how)

    told = answer_of(result)
    told.give(notes, json)
    outputs.export(told.rows, told.figures)
