"""The assessment that a case leads to, for the command and the brief alike."""

from typing import TYPE_CHECKING, Any

from sdp.core.errors import InputError
from sdp.core.types import Progress

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.assessment.catch_at_age.assess import AgeAssessment
    from policies.assessment.cohorts.assess import CohortAssessment
    from policies.assessment.production.assess import Assessment


def assessed(read: "Case", progress: Progress) -> "Assessment | AgeAssessment | CohortAssessment":
    """The assessment that a case states."""
    from policies.assessment.catch_at_age.assess import assess_ages
    from policies.assessment.catch_at_age.data import AgeData
    from policies.assessment.cohorts.assess import assess_cohorts
    from policies.assessment.cohorts.data import CohortData
    from policies.assessment.production.assess import assess

    if read.data is None:
        raise InputError("catch_at_age", "is missing. Add it or [production], as `seaquota example --kind ages` shows.")
    model: Any = read.assessment_model
    try:
        if isinstance(read.data, AgeData):
            return assess_ages(read.data, model, progress=progress)
        if isinstance(read.data, CohortData):
            return assess_cohorts(read.data, model, progress=progress, **read.assessment_options)
        return assess(read.data, model, progress=progress, **read.assessment_options)
    except InputError as error:
        section = {AgeData: "catch_at_age", CohortData: "cohorts"}.get(type(read.data), "production")
        raise InputError(f"{section}.{error.key}", error.problem) from None
