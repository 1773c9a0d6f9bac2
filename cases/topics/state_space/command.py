"""The answer of ``seaquota assess --method bayes``."""

from functools import partial
from pathlib import Path

from cases.topics.common.outputs import Outputs
from cases.topics.common.written_models import table_beside
from cases.topics.production.written_case import write_posterior
from cases.topics.state_space import answers
from cases.topics.state_space.figures import FIGURES
from cases.topics.state_space.results import answer_of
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
    told = answer_of(result)
    told.give(notes, json)
    if draws:
        from cases.render.table_files import write_rows

        outputs.write(draws, write_rows, partial(answers.draws_table, result))
    if out:
        write_posterior(result, told.warnings(notes), out, outputs)
    outputs.export(told.rows, told.figures)
