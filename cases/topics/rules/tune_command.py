"""``seaquota tune``."""

from pathlib import Path
from typing import Any

from cases.render import table_files
from cases.topics.common import commands as shared
from cases.topics.common.commands import CheckpointFlag, JsonFlag, ReplicatesFlag, SchedulerFlag, SeedFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.rules import path_files
from cases.topics.rules.evaluate_command import RulesCase
from sdp.core.errors import InputError


def tune(
    case: RulesCase,
    /,
    *,
    replicates: ReplicatesFlag = None,
    seed: SeedFlag = None,
    scheduler: SchedulerFlag = None,
    checkpoint: CheckpointFlag = None,
    out: list[Path] | None = None,
    paths: path_files.PathsFlag = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Search for the rule, and the reserve, with the most catch at a risk that you accept.

    An interrupted search resumes when it is run again.

    Args:
        out: Write the best rule's look-up table to this .csv, .md or .xlsx file. Repeat it for several.
    """
    from cases.topics.common.case import trials_in
    from cases.topics.rules import results
    from cases.topics.rules.answers import look_up
    from policies.mse.tuning import tune as tuning
    from policies.rules.base import Range, has_table, ranges_of

    outputs = Outputs(exports)
    outputs.expect(paths, path_files.SUFFIXES)
    notes = list[str]()
    for path in out or ():
        outputs.expect(path, table_files.FORMATS)
    with shared.answering(case, "scheduler", "out", "replicates", "seed", notes=notes) as progress:
        read = shared.case_at(case, notes)
        trials = trials_in(read, replicates=replicates, seed=seed)
        if out and not any(map(has_table, read.rules)):
            raise InputError("out", "needs a rule that reads the survey. A constant one has nothing to look up.")
        of_reserve = sum(isinstance(one, Range) for one in (read.search.reserve_size, read.search.reserve_position))
        outputs.expect_figures(results.drawings(len(ranges_of(rule)) + of_reserve for rule in read.rules))
        with shared.resuming(str(case.resolve()), checkpoint) as saved:
            how: dict[str, Any] = {"scheduler": scheduler, "saved": saved, "progress": progress}
            result = tuning.tune(read.scenarios, read.rules, trials, read.search, **how)

    told = results.answer_of_tuning(result)
    told.reading(read.columns).give(notes, json)
    tables = (look_up(one.rule) for one in result.ranking)
    best_table = next(filter(None, tables)) if out else None
    for path in out or ():
        outputs.write(path, table_files.write_layout, lambda: best_table)
    outputs.write(paths, path_files.write_paths, lambda: result)
    outputs.export(told.rows, told.figures)
