"""The answer of ``seaquota assess --method bayes``."""

from functools import partial
from pathlib import Path

from cases.io.log import columns_read
from cases.render import terminal
from cases.topics.common import commands as shared
from cases.topics.common.outputs import Outputs
from cases.topics.common.written_cases import write_case
from cases.topics.state_space import answers, written_case
from cases.topics.state_space.figures import FIGURES
from policies.assessment.production.model import ProductionModel
from policies.assessment.state_space.assess import BayesianAssessment
from sdp.core.errors import InputError


def expect_files(outputs: Outputs, out: Path | None, model: ProductionModel) -> None:
    """Check the figures, and the tables that go with a case, before the work."""
    outputs.expect_figures(FIGURES)
    if out and model.reserve_size:
        problem = "cannot carry on a posterior with a reserve, as an operating model starts evenly spread."
        raise InputError("--out", f"{problem} The best fit, with no --method, can.")
    for path in written_case.tables_beside(out).values() if out else ():
        outputs.expect(path, [".csv"])


def answer(
    result: BayesianAssessment, notes: list[str], outputs: Outputs, out: Path | None, draws: Path | None, json: bool
) -> None:
    """Show `result`, and write the files that were asked for."""
    notes += result.warnings
    columns = result.series.columns
    if json:
        terminal.show_json(answers.fields(result) | {"columns": dict(columns), "warnings": notes})
    else:
        terminal.say(answers.verdict(result), style="bold")
        terminal.show(*answers.tables(result), footing=answers.footing(result))
        terminal.say(columns_read(columns), style="dim")
    shared.conclude(notes, result.converged)
    if draws or out:
        from cases.render.table_files import write_rows

        outputs.write(draws, write_rows, partial(answers.draws_table, result))
    if out:
        tables = written_case.tables_beside(out)
        outputs.write(tables["draws"], write_rows, partial(written_case.operating_draws, result))
        outputs.write(tables["past"], write_rows, partial(written_case.past_table, result))
        outputs.write(out, write_case, partial(written_case.operating_case, result, out, notes))
    outputs.export(result.to_dataframe, FIGURES, result)
