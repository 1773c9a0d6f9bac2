"""The answer of ``seaquota assess --method bayes``."""

from functools import partial
from pathlib import Path

from cases.io.log import columns_read
from cases.render import terminal
from cases.topics.common import commands as shared
from cases.topics.common.outputs import Outputs
from cases.topics.common.written_models import table_beside
from cases.topics.production.written_case import write_posterior
from cases.topics.state_space import answers
from cases.topics.state_space.figures import FIGURES
from policies.assessment.production.model import ProductionModel
from policies.assessment.state_space.assess import BayesianAssessment
from policies.assessment.state_space.conditioning import check_no_reserve


def expect_files(outputs: Outputs, out: Path | None, model: ProductionModel) -> None:
    """Check the figures, and the tables that go with a case, before the work."""
    outputs.expect_figures(FIGURES)
    if out:
        check_no_reserve("--out", model)
        for key in ("draws", "past"):
            outputs.expect(table_beside(out, key), [".csv"])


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
    if draws:
        from cases.render.table_files import write_rows

        outputs.write(draws, write_rows, partial(answers.draws_table, result))
    if out:
        write_posterior(result, notes, out, outputs)
    outputs.export(result.to_dataframe, FIGURES, result)
