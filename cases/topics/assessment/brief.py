"""The brief's part on an assessment."""

from dataclasses import replace
from functools import partial
from typing import Any

from cases.render.brief.parts import Part
from cases.topics.assessment import solving
from cases.topics.catch_at_age import brief as ages
from cases.topics.cohorts import brief as cohorts
from cases.topics.common.case import Case
from cases.topics.production import brief as production
from policies.assessment.cohorts.assess import CohortAssessment
from policies.assessment.production.assess import Assessment
from sdp.core.errors import InputError
from sdp.core.types import Progress


def part(case: Case, progress: Progress) -> Part:
    """The assessment that `case` states, beside its rivals."""
    result = solving.assessed(case, progress)
    if isinstance(result, Assessment):
        quick = replace(case, assessment_options={"replicates": 0, "peels": 0})
        return production.part(result, case.assessment_options, partial(_refitted, quick, progress))
    if isinstance(result, CohortAssessment):
        return cohorts.part(result, progress)
    return ages.part(result, partial(_refitted, case, progress))


def _refitted(case: Case, progress: Progress, **changes: Any) -> Any:
    """The assessment under another model, or None if the data do not allow it."""
    try:
        found = solving.assessed(case, progress, **changes)
    except InputError:
        return None
    return found if found.converged else None
