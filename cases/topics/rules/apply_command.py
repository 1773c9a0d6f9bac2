"""``seaquota apply``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases.io.files import FileError
from cases.io.log import ReadLog
from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag
from cases.topics.common.data_flags import ColumnFlag, DialectFlags, OutliersFlag, StockFlag
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.operating.past import Past
    from policies.rules.applying import RuleAdvice


def apply(
    case: Annotated[Path, Parameter(help="A case file with [[rules]].")],
    data: Path | None = None,
    /,
    *,
    rule: int | None = None,
    last_quota: float | None = None,
    first_year: int | None = None,
    stock: StockFlag = None,
    year: ColumnFlag = None,
    catch: ColumnFlag = None,
    index: ColumnFlag = None,
    mean_length: ColumnFlag = None,
    accept_outliers: OutliersFlag = False,
    dialect: DialectFlags = None,
    json: JsonFlag = False,
) -> None:
    """Next year's quota from a harvest control rule and the fishery's real data, with the working.

    Args:
        data: A table of catches and an index by year, with any of mean_length, quota, effort and ratio. The
            default is the past of the case's operating model.
        rule: The number of one of the case's rules, from 1. The default is all of them.
        last_quota: The last TAC or effort that was set, if the data do not have it.
        first_year: The year that the rule was first used for, if it is already in use.
        year: The column of years, if it has another heading.
        catch: The column of catches.
        index: The column of the index of biomass.
        mean_length: The column of the mean length in the catch.
    """
    from cases.topics.rules.applied import answer_of
    from cases.topics.rules.operating_model.files import read_past

    notes = list[str]()
    named = {"year": year, "catch": catch, "index": index, "mean_length": mean_length}
    given = {key: name for key, name in named.items() if name is not None}
    with shared.answering(case, "rule", "last_quota", "first_year", *given, notes=notes):
        read = shared.case_at(case, notes)
        if data is None and given:
            raise InputError(next(iter(given)), "names a column, and no file of data is given.")
        with ReadLog() as log:
            past = None if data is None else read_past(data, dialect, log, given, stock, accept_outliers)
        notes += log.warnings
        found = _applied(read, data, past, rule, {"last_quota": last_quota, "first_year": first_year})

    if any(advice.rule.needs.assessment for advice in found):
        notes += read.scenarios[0].warnings
    answer_of(*found).reading(log.columns).give(notes, json)


def _applied(
    case: "Case", data: Path | None, past: "Past | None", chosen: int | None, how: dict[str, Any]
) -> list["RuleAdvice"]:
    """The advice of the `chosen` rule, or of each."""
    from policies.rules.applying import apply_rule

    if not case.rules:
        raise InputError("rules", 'is missing. Add one, such as [[rules]] with kind = "two_over_three".')
    if chosen is not None and not 1 <= chosen <= len(case.rules):
        raise InputError("rule", f"must be from 1 to {len(case.rules)}, the number of rules in the case.")
    model = case.scenarios[0].model if case.scenarios else None
    found = []
    for place, rule in enumerate(case.rules, start=1):
        if chosen not in (None, place):
            continue
        try:
            found.append(apply_rule(rule, past, model=model, **how))
        except InputError as error:
            if error.key == "past" and data is not None:
                raise FileError(
                    data, "", f"{error.problem} If a column has another heading, name it: see --help."
                ) from None
            if error.key == "past":
                raise InputError("operating_model.past", f"{error.problem} Or give a file of data.") from None
            is_own = error.key in (*rule.case_keys, "kind")
            raise InputError(f"rules[{place}].{error.key}" if is_own else error.key, error.problem) from None
    return found
