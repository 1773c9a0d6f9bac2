"""How each result shows itself, and its brief."""

import re
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from cases.io.files import Location, check_target
from cases.io.log import ReadLog
from cases.topics.brief import assembly
from cases.topics.common.case import read_case
from sdp.core.errors import InputError
from sdp.core.results import Result, show_results_by
from sdp.core.types import Learning, Progress, silent

if TYPE_CHECKING:
    from cases.topics.common.answer import Answer


class _Shown(NamedTuple):
    """The functions in `cases.topics` that give a result's `answer`, and its `part` of a brief if it has one."""

    answer: str
    part: str = ""


# By the name of the class, or of its nearest base. The functions are imported when they are first needed.
_SHOWN = {
    "AgeAssessment": _Shown("catch_at_age.results:answer_of", "catch_at_age.results:part_of"),
    "Assessment": _Shown("production.results:answer_of", "production.results:part_of"),
    "BayesianAssessment": _Shown("state_space.results:answer_of"),
    "CohortAssessment": _Shown("cohorts.results:answer_of", "cohorts.results:part_of"),
    "DensityRatios": _Shown("surveys.ratio_answers:answer_of"),
    "Evaluation": _Shown("rules.results:answer_of", "rules.brief:part_of"),
    "GrowthFit": _Shown("growth.results:answer_of"),
    "NetworkAdvice": _Shown("networks.results:answer_of_search"),
    "PolicyComparison": _Shown("portfolio.results:answer_of", "portfolio.results:part_of"),
    "QuotaAdvice": _Shown("quotas.answers.quota:answer", "quotas.results:part_of"),
    "QuotaTable": _Shown("quotas.results:of_table"),
    "ReserveChoice": _Shown("quotas.answers.reserves:answer", "quotas.results:part_of"),
    "Result": _Shown("common.results:answer_of"),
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


show_results_by(answer_of)


def write_report(
    case: Location | Result,
    path: Location,
    *,
    learning: Learning = "active",
    search: bool = False,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> None:
    """Write the brief for `case`, a case file or a result, to `path`, which must end in ``.html``.

    Its warnings, and those from reading the case or the data, stand on the page under the recommendation.

    Args:
        learning: The manager whose quotas it gives. This and the next two are for a case file.
        search: Search for a better network, even if the case has no [network_search].
        scheduler: The address of a Dask scheduler for the searches.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("coast.toml").write_text('coast = { cells = 20 }\\nspecies = [{ preset = "cabezon" }]')
        >>> sq.write_report("coast.toml", "brief.html")
        >>> "<h2>Recommendation</h2>" in Path("brief.html").read_text(encoding="utf-8")
        True
    """
    check_target(path, assembly.SUFFIXES, overwrite)
    if isinstance(case, Result):
        for key, given in {"learning": learning != "active", "search": search, "scheduler": scheduler}.items():
            if given:
                raise InputError(key, "goes only with a case file. A result is written as it was found.")
        answer = answer_of(case)
        own = _shown(case).part if answer.converged else ""
        title = re.sub("(?<=.)(?=[A-Z])", " ", type(case).__name__).capitalize()
        part = (own and resolve_name(f"cases.topics.{own}")(case)) or answer.part(title)
        made = assembly.brief_of(part, answer.warnings(), answer.fields.get("columns", {}), progress)
        made.check_converged()
    else:
        read = read_case(case)
        with ReadLog() as log:
            log.warn(*read.warnings)
            made = assembly.brief(case, read, learning, search, {"scheduler": scheduler, "progress": progress})
            made.check_converged()
    assembly.write_page(made.page, path, overwrite=overwrite)
