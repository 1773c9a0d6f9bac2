"""``seaquota tune``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cases.io.log import columns_read
from cases.render import terminal
from cases.topics.common import commands as shared
from cases.topics.common.commands import CheckpointFlag, JsonFlag, ReplicatesFlag, SchedulerFlag, SeedFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.rules import path_files
from cases.topics.rules.evaluate_command import RulesCase
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cases.topics.common.case import Case
    from policies.mse.tuning.tuned import TunedRule, Tuning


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
    from cases.render import table_files
    from cases.topics.rules import solving
    from cases.topics.rules import tuning_answers as told
    from cases.topics.rules.answers import look_up
    from policies.mse.tuning import tune as tuning
    from policies.rules.base import has_table

    outputs = Outputs(exports)
    outputs.expect(paths, path_files.SUFFIXES)
    notes = list[str]()
    for path in out or ():
        outputs.expect(path, table_files.FORMATS)
    with shared.answering(case, "scheduler", "out", "replicates", "seed", notes=notes) as progress:
        read = shared.case_at(case, notes)
        trials = solving.trials(read, replicates=replicates, seed=seed)
        if out and not any(map(has_table, read.rules)):
            raise InputError("out", "needs a rule that reads the survey. A constant one has nothing to look up.")
        drawings = _drawings(read)
        outputs.expect_figures(drawings)
        with shared.resuming(str(case.resolve()), checkpoint) as saved:
            how: dict[str, Any] = {"scheduler": scheduler, "saved": saved, "progress": progress}
            result = tuning.tune(read.scenarios, read.rules, trials, read.search, **how)

    notes += [text for text in result.warnings if text not in notes]
    if json:
        terminal.show_json(
            told.fields(result) | {"columns": read.columns, "converged": result.converged, "warnings": notes}
        )
    else:
        shared.lead(told.verdict(result), result.converged)
        terminal.show(*told.details(result), footing=told.footing(result))
        if read.columns:
            terminal.say(columns_read(read.columns), style="dim")
    shared.conclude(notes, result.converged)
    tables = (look_up(one.rule) for one in result.ranking)
    best_table = next(filter(None, tables)) if out else None
    for path in out or ():
        outputs.write(path, table_files.write_layout, lambda: best_table)
    outputs.write(paths, path_files.write_paths, lambda: result)
    outputs.export(result.candidates, drawings, result)


def _drawings(read: "Case") -> dict[str, Callable[["Tuning"], "Figure"]]:
    from cases.topics.rules import figures, path_figures
    from policies.rules.base import Range, ranges_of

    def of_rule(draw: Callable[["TunedRule"], "Figure"], place: int, result: "Tuning") -> "Figure":
        return draw(result.rules[place])

    drawings: dict[str, Callable[[Tuning], Figure]] = {
        **path_figures.DRAWINGS,
        "trade-off": figures.plot_trade_off,
    }
    of_reserve = sum(isinstance(one, Range) for one in (read.search.reserve_size, read.search.reserve_position))
    for place, rule in enumerate(read.rules):
        kinds = ("profiles", figures.plot_profiles), ("surfaces", figures.plot_surfaces)
        for name, draw in kinds[: len(ranges_of(rule)) + of_reserve]:
            drawings[f"rule-{place + 1}-{name}"] = partial(of_rule, draw, place)
    return drawings
