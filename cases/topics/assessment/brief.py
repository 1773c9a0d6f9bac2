"""The brief's part on an assessment."""

from cases.render.brief.parts import Part
from cases.topics.assessment import solving
from cases.topics.catch_at_age import results as ages
from cases.topics.cohorts import results as cohorts
from cases.topics.common.case import Case
from cases.topics.production import results as production
from policies.assessment.cohorts.assess import CohortAssessment
from policies.assessment.production.assess import Assessment
from sdp.core.types import Progress


def part(case: Case, progress: Progress) -> Part:
    """The assessment that `case` states, beside its rivals."""
    result = solving.assessed(case, progress)
    if isinstance(result, Assessment):
        return production.part_of(result, progress)
    return cohorts.part_of(result, progress) if isinstance(result, CohortAssessment) else ages.part_of(result, progress)
