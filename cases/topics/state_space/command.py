"""The answer of ``seaquota assess --method bayes``."""

from functools import partial
from pathlib import Path

from cases.io.log import columns_read
from cases.render import terminal
from cases.topics.common import commands as shared
from cases.topics.common.outputs import Outputs
from cases.topics.state_space import answers
from cases.topics.state_space.figures import FIGURES as FIGURES
from policies.assessment.state_space.assess import BayesianAssessment
from sdp.core.errors import InputError


def answer(
    result: BayesianAssessment, notes: list[str], outputs: Outputs, out: Path | None, draws: Path | None, json: bool
) -> None:
    """Show `result`, and write the files that were asked for."""
    if out:
        raise InputError("--out", "cannot go with --method bayes. `seaquota advise --out` writes a case of its draws.")
    notes += result.warnings
    columns = result.series.columns
    if json:
        terminal.show_json(answers.fields(result) | {"columns": dict(columns), "warnings": notes})
    else:
        terminal.say(answers.verdict(result), style="bold")
        terminal.show(*answers.tables(result), footing=answers.footing(result))
        terminal.say(columns_read(columns), style="dim")
    shared.conclude(notes, result.converged)
    if draws:
        from cases.render.table_files import write_rows

        outputs.write(draws, write_rows, partial(answers.draws_table, result))
    outputs.export(result.to_dataframe, FIGURES, result)
