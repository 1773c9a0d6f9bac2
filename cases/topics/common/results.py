"""Which topic shows each result."""

import inspect
import re
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from sdp.core.results import Result
from sdp.core.types import Progress

if TYPE_CHECKING:
    from cases.render.brief.parts import Part
    from cases.topics.common.answer import Answer


class _Shown(NamedTuple):
    """The functions in `cases.topics` that give a result's `answer`, and its `part` of a brief if it has one."""

    answer: str
    part: str = ""


# By the name of the class, or of its nearest base. The functions are imported when they are first needed.
_SHOWN = {
    "AgeAssessment": _Shown("catch_at_age.results:answer_of", "catch_at_age.results:part_of"),
    "Assessment": _Shown("production.results:answer_of", "production.results:part_of"),
    "BayesianAssessment": _Shown("state_space.answers:answer_of"),
    "CohortAssessment": _Shown("cohorts.results:answer_of", "cohorts.results:part_of"),
    "DensityRatios": _Shown("surveys.ratio_answers:answer_of"),
    "Evaluation": _Shown("rules.results:answer_of", "rules.brief:part_of"),
    "GrowthFit": _Shown("growth.results:answer_of"),
    "NetworkAdvice": _Shown("networks.results:answer_of_search"),
    "PolicyComparison": _Shown("portfolio.results:answer_of", "portfolio.results:part_of"),
    "QuotaAdvice": _Shown("quotas.answers.quota:answer", "quotas.results:part_of"),
    "QuotaTable": _Shown("quotas.results:of_table"),
    "ReserveChoice": _Shown("quotas.answers.reserves:answer", "quotas.results:part_of"),
    "Result": _Shown("common.plain_answer:answer_of"),
    "RuleAdvice": _Shown("rules.applied:answer_of"),
    "RuleResult": _Shown("rules.results:answer_of_rule"),
    "Screening": _Shown("networks.results:answer_of", "networks.results:part_of"),
    "Simulation": _Shown("quotas.results:of_simulation"),
    "SolvedPolicy": _Shown("quotas.results:of_policy", "quotas.results:part_of"),
    "Standardisation": _Shown("surveys.index_answers:answer_of"),
    "StockAdvice": _Shown("advice.results:answer_of", "advice.results:part_of"),
    "Tuning": _Shown("rules.results:answer_of_tuning", "rules.brief:part_of"),
}


def _shown(result: Result) -> _Shown:
    return next(_SHOWN[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in _SHOWN)


def answer_of(result: Result) -> "Answer":
    """All that is said of `result`."""
    return resolve_name(f"cases.topics.{_shown(result).answer}")(result)


def part_of(result: Result, progress: Progress) -> "Part":
    """Its part of a brief. If its topic has none, that is made of its answer."""
    if own := _shown(result).part:
        make = resolve_name(f"cases.topics.{own}")
        how = {"progress": progress} if "progress" in inspect.signature(make).parameters else {}
        if part := make(result, **how):
            return part
    return answer_of(result).part(re.sub("(?<=.)(?=[A-Z])", " ", type(result).__name__).capitalize())
