"""``seaquota evaluate``."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from cases.io.log import columns_read
from cases.render import terminal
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
    from cases.topics.rules import answers as rules
    from cases.topics.rules import score_answers as scores
    from cases.topics.rules import solving
    from cases.topics.rules.figures import plot_trade_off
    from cases.topics.rules.path_figures import DRAWINGS
    from policies.mse import evaluation

    drawings: dict[str, Callable[..., Any]] = {**DRAWINGS, "trade-off": plot_trade_off}
    outputs = Outputs(exports, drawings)
    outputs.expect(paths, path_files.SUFFIXES)
    notes = list[str]()
    with shared.answering(case, "scheduler", "replicates", "seed", notes=notes) as progress:
        read = shared.case_at(case, notes)
        trials = solving.trials(read, replicates=replicates, seed=seed)
        result = evaluation.evaluate(read.scenarios, read.rules, trials, scheduler=scheduler, progress=progress)

    notes += [text for text in result.warnings if text not in notes]
    if json:
        answer = {
            "rules": [*map(rules.rule_fields, result.rules)],
            "leads": [*map(asdict, result.leads)],
            "reference_points": rules.point_fields(result.rules[0]),
            "replicates": trials.replicates,
            "seed": trials.seed,
        }
        terminal.show_json(answer | {"columns": read.columns, "converged": result.converged, "warnings": notes})
    else:
        shared.lead(scores.verdict(result.rules), result.converged)
        footing = scores.footing(result.rules[0], f"{trials.replicates:,} replicates")
        later = *scores.by_term(result.rules), *scores.about_leads(result.leads)
        terminal.show(scores.numbered(result.rules), scores.table(result.rules), *later, footing=footing)
        if read.columns:
            terminal.say(columns_read(read.columns), style="dim")
    shared.conclude(notes, result.converged)
    outputs.write(paths, path_files.write_paths, lambda: result)
    outputs.export(result.to_dataframe, drawings, result)
