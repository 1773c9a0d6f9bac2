"""The answer of ``seaquota assess`` and its files, for each kind of assessment."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cases.render.drawing_types import Drawings
from cases.topics.catch_at_age import figures as ages
from cases.topics.cohorts import figures as cohorts
from cases.topics.cohorts.written_case import write_operating_case
from cases.topics.common.outputs import Outputs
from cases.topics.common.results import answer_of
from cases.topics.common.written_models import table_beside
from cases.topics.production import figures as production
from cases.topics.production.written_case import write_best_fit, write_posterior
from cases.topics.state_space import figures as bayes
from cases.topics.state_space.answers import draws_table
from policies.assessment.production.model import ProductionModel
from policies.assessment.state_space.conditioning import check_no_reserve
from sdp.core.errors import InputError

# By the name of the class of the data, and of the result.
_FIGURES = {"AgeData": ages.FIGURES, "CohortData": cohorts.FIGURES}
_WRITERS: dict[str, Callable[..., None]] = {
    "Assessment": write_best_fit,
    "BayesianAssessment": write_posterior,
    "CohortAssessment": write_operating_case,
}


def figures_for(data: object) -> Drawings:
    """Those of the best fit to `data`."""
    return _FIGURES.get(type(data).__name__, production.FIGURES)


def expect_for_bayes(outputs: Outputs, out: Path | None, model: ProductionModel) -> None:
    """Check the figures, and the tables that go with a case, before the work."""
    outputs.expect_figures(bayes.FIGURES)
    if out:
        check_no_reserve("--out", model)
        for key in ("draws", "past"):
            outputs.expect(table_beside(out, key), [".csv"])


def give(
    result: Any,
    notes: list[str],
    outputs: Outputs,
    out: Path | None,
    json: bool,
    draws: Path | None = None,
    columns: Mapping[str, str] | None = None,
) -> None:
    """Give the answer, with a case's `columns` in the place of the data's own, and write the files."""
    kind = type(result).__name__
    if out and kind not in _WRITERS:
        problem = "writes an operating model, but not from a model of areas. For the years, use --rows."
        raise InputError("--out", problem)
    told = answer_of(result)
    (told if columns is None else told.reading(columns)).give(notes, json)
    outputs.write_rows(draws, lambda: draws_table(result))
    if out:
        _WRITERS[kind](result, told.warnings(notes), out, outputs)
    outputs.export(told.rows, told.figures)
