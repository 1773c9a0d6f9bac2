"""``seaquota evaluate``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, ReplicatesFlag, SchedulerFlag, SeedFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.rules import path_files

RulesCase = Annotated[Path, Parameter(help="A case file with an [operating_model] and [[rules]].")]


def evaluate(
    case: RulesCase,
    /,
    *,
    replicates: ReplicatesFlag = None,
    seed: SeedFlag = None,
    scheduler: SchedulerFlag = None,
    paths: path_files.PathsFlag = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Management strategy evaluation: the catch, risk and variability of harvest control rules, by simulation."""
    from cases.topics.common.case import trials_in
    from cases.topics.rules import results
    from policies.mse import evaluation

    outputs = Outputs(exports, results.drawings())
    outputs.expect(paths, path_files.SUFFIXES)
    notes = list[str]()
    with shared.answering(case, "scheduler", "replicates", "seed", notes=notes) as progress:
        read = shared.case_at(case, notes)
        trials = trials_in(read, replicates=replicates, seed=seed)
        result = evaluation.evaluate(read.scenarios, read.rules, trials, scheduler=scheduler, progress=progress)

    told = results.answer_of(result)
    told.reading(read.columns).give(notes, json)
    outputs.write(paths, path_files.write_paths, lambda: result)
    outputs.export(told.rows, told.figures)
