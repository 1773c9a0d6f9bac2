"""The files of ``seaquota assess --method bayes``."""

from pathlib import Path

from cases.topics.common.outputs import Outputs
from cases.topics.common.written_models import table_beside
from cases.topics.state_space.figures import FIGURES
from policies.assessment.production.model import ProductionModel
from policies.assessment.state_space.conditioning import check_no_reserve


def expect_files(outputs: Outputs, out: Path | None, model: ProductionModel) -> None:
    """Check the figures, and the tables that go with a case, before the work."""
    outputs.expect_figures(FIGURES)
    if out:
        check_no_reserve("--out", model)
        for key in ("draws", "past"):
            outputs.expect(table_beside(out, key), [".csv"])
