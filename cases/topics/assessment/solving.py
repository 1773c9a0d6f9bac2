"""The assessment that a case leads to, for the command and the brief alike."""

from typing import Any

from cases.io.toml import under
from cases.topics.common.case import Case
from policies.assessment.catch_at_age.assess import AgeAssessment, assess_ages
from policies.assessment.catch_at_age.data import AgeData
from policies.assessment.cohorts.assess import CohortAssessment, assess_cohorts
from policies.assessment.cohorts.data import CohortData
from policies.assessment.production.assess import Assessment, assess
from sdp.core.errors import InputError
from sdp.core.types import Progress

_AT_AGE: dict[type, Any] = {AgeData: ("catch_at_age", assess_ages), CohortData: ("cohorts", assess_cohorts)}


def assessed(read: Case, progress: Progress) -> Assessment | AgeAssessment | CohortAssessment:
    """The assessment that a case states."""
    if read.data is None:
        raise InputError("catch_at_age", "is missing. Add it or [production], as `seaquota example --kind ages` shows.")
    section, fit = _AT_AGE.get(type(read.data), ("production", assess))
    with under(section):
        return fit(read.data, read.assessment_model, progress=progress, **read.assessment_options)
