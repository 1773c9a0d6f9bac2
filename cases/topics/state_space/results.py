"""A Bayesian assessment as an answer."""

from cases.topics.common.answer import Answer
from cases.topics.state_space.answers import fields, footing, tables, verdict
from cases.topics.state_space.figures import FIGURES
from policies.assessment.state_space.assess import BayesianAssessment


def answer_of(result: BayesianAssessment) -> Answer:
    """All that is said of `result`."""
    told = Answer.of(result, verdict(result), tables(result), footing(result), fields, FIGURES)
    return told.reading(result.series.columns, result.series.warnings)
