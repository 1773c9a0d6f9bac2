"""Which series make up the catch. Parts are added, and a total beside its parts is counted once."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cases.io.tables import roles
from cases.io.tables.cells import Heading
from cases.io.tables.series.yearly import CAUGHT, ByYear, Series
from policies.assessment.fitting.samples import some

_ROUNDING = 0.005  # of a total, by which the sum of its parts may miss it
_MOST_SEARCHED = 10  # series, among which every subset is tried


class Catch(NamedTuple):
    """The `parts` to add, each with its values in one unit, and the series that are `within` those already."""

    parts: dict[Series, ByYear]
    within: list[Series]


def catch_among(every: Sequence[Series]) -> Catch:
    """The catch in `every` series of some tables. It has no parts if none of them is a catch."""
    headed = [one for one in every if _is_headed_as_catch(one)]
    found = [one for one in headed if one.values] or headed[:1] or _unheaded(every)
    tables = {one.table for one in found}
    found += [one for one in every if one.table in tables and one not in found and _goes_with_catch(one)]
    found = _one_measure(found)
    amounts = _in_one_unit(found)
    nameless = [one for one in every if one.table in tables and one.kind == "unknown" and one not in found]
    amounts |= {one: one.glimpse for one in nameless if one.glimpse}
    within = list[Series]()
    sums = list[Series]()
    for total in sorted(found, key=lambda one: (not _is_whole(one), -sum(amounts[one].values()))):
        if total not in within and (parts := _parts_of(total, amounts, within)):
            within += parts
            sums.append(total)
            _fill_in(total, parts, amounts)
    # A bare "Total" is the catch only if it adds up other columns, or nothing else could be.
    left = [one for one in found if one not in within]
    left = [one for one in left if one.kind != "total" or one in sums or _exceeds(one, left, amounts)]
    kept = _by_heading(left, sums, amounts)
    kept = [one for one in kept if not _is_restated(one, kept)]
    _refuse_rivals(kept, every)
    return Catch({one: amounts[one] for one in kept}, [*within, *(one for one in left if one not in kept)])


def added(catch: Catch, span: range) -> ByYear:
    """The sum of the parts in each year of `span` that has a catch."""
    main = [one for one in catch.parts if one.kind != "extra"] or [*catch.parts]
    years = sorted({year for one in main for year in catch.parts[one] if year in span})
    for one, values in catch.parts.items():
        lacking = [year for year in years if year not in values]
        gaps = [year for year in lacking if values and min(values) < year < max(values)]
        if gaps and one in main and not one.label:
            raise one.error(gap_in(gaps), gaps[0])
        if alone := [year for year, value in values.items() if value and year in span and year not in years]:
            one.warn(f"is left out for {some(alone)}, where {_names(main)} has no value")
        if lacking:
            one.warn(f"has no value for {some(lacking)}, and counts as 0 there")
    return {year: sum(values.get(year, 0.0) for values in catch.parts.values()) for year in years}


def gap_in(years: Sequence[int]) -> str:
    """What to say of `years` with no catch."""
    return f"has a gap: there is no catch for {some(years)}. Give every year its catch, and 0 for a closed one."


def _is_headed_as_catch(series: Series) -> bool:
    if series.kind == "extra":  # by itself, "Recreational" could head an index
        words = series.heading.full
        return roles.CATCH(words) or roles.LANDINGS(words) or roles.DISCARDS(words)
    return series.kind in CAUGHT and not roles.INSIDE(series.heading.name)


def _unheaded(every: Sequence[Series]) -> list[Series]:
    """Columns with only a fleet's name, in a file that is named for its catches or under a unit of weight."""
    nameless = [one for one in every if one.kind in ("unknown", "estimate", "extra", "total") and one.glimpse]
    titles = {one: Heading.of(one.table.sheet or Path(one.table.path).stem).full for one in nameless}
    filed = [one for one, title in titles.items() if roles.CATCH(title) or roles.LANDINGS(title)]
    filed = [one for one in filed if one.kind == "estimate"] if any(_is_bare(one) for one in filed) else filed
    has_other_files = len({one.table for one in every}) > 1
    weighed = [one for one in nameless if one.table is every[0].table and one.kind != "estimate"]
    found = filed if filed and has_other_files else [one for one in weighed if roles.tonnes_in(one.heading)]
    has_index = any(one.kind == "index" for one in every)
    if not found and any(one.kind == "extra" or (one.kind == "total" and has_index) for one in weighed):
        found = [one for one in weighed if _goes_with_catch(one)]
    if found:
        found[0].table.warn(f"no column is headed as catch, so it is taken from {_names(found)}")
    return found


def _is_bare(series: Series) -> bool:
    return series.kind == "estimate" and not series.label


def _goes_with_catch(series: Series) -> bool:
    if series.kind == "extra":
        return bool(series.values)
    name = series.heading.name
    is_fleet = roles.FLEETS.only(name) or (roles.FLEETS(name) and roles.tonnes_in(series.heading) is not None)
    return (series.kind == "total" or (series.kind == "unknown" and is_fleet)) and bool(series.glimpse)


def _one_measure(found: list[Series]) -> list[Series]:
    """`found` without a second account of the same catch: in numbers or another unit, or with fish that lived."""
    weighed = [one for one in found if one.label or not roles.IN_NUMBERS(one.heading.full)] or found
    for one in found:
        if one not in weighed and all(one.kind != other.kind for other in weighed):
            one.warn("is in numbers, so it is not added to the catch. Give it by weight")
    discards = [one for one in weighed if one.kind == "extra" and roles.DISCARDS(one.heading.full)]
    if dead := [one for one in discards if one.heading.has(("dead", "mortality"))]:
        for one in (one for one in discards if one not in dead and roles.DISCARDS.only(roles.qualifier(one.heading))):
            one.warn(f"is left out, as only {_names(dead)} leaves the stock")
            weighed = [other for other in weighed if other is not one]
    kept = dict[tuple[str, str], Series]()
    for one in weighed:
        first = kept.setdefault((roles.UNITS.without(one.heading.full), one.label), one)
        if first is not one and roles.tonnes_in(first.heading) == roles.tonnes_in(one.heading):
            if first.table is not one.table:
                raise one.table.error("has a catch column, as another table does. Keep one, or name them with --catch.")
            raise _rivals([first, one])
    return [*kept.values()]


def _in_one_unit(found: list[Series]) -> dict[Series, ByYear]:
    """Each one's values, in the first unit of weight that is stated."""
    units = {one: roles.tonnes_in(one.heading) for one in found}
    first = next((one for one in found if units[one]), None)
    amounts = {}
    for one in found:
        factor = 1.0 if first is None else (units[one] or units[first] or 1.0) / (units[first] or 1.0)
        if first is not None and factor != 1:
            one.warn(f"is multiplied by {factor:g}, to be in the unit of {first.name!r}")
        amounts[one] = {year: value * factor for year, value in one.values.items()}
    return amounts


def _is_whole(series: Series) -> bool:
    """Whether its heading claims all of the catch, and not one fleet's or only what was landed."""
    if series.kind == "catch" and roles.DISCARDS(series.heading.full):
        return True
    return series.kind in ("catch", "total") and not roles.qualifier(series.heading)


def _parts_of(total: Series, amounts: dict[Series, ByYear], taken: list[Series]) -> list[Series]:
    """The most series that add up to `total`, in the years that it and any of them have."""
    years = [*amounts[total]]
    goal = np.array([*amounts[total].values()])
    others = [one for one in amounts if one is not total and one not in taken and _may_hold(total, one)]
    table = {one: np.array([amounts[one].get(year, np.nan) for year in years]) for one in others}
    slack = _ROUNDING * goal + (1.0 if years and np.median(goal) > 50 else 0.0)
    others = [one for one in others if np.nansum(table[one]) > 0 and np.mean(table[one] > goal + slack) <= 0.1]
    is_summary = _is_whole(total) or roles.TOTAL(total.heading.full) or not roles.qualifier(total.heading)
    if not is_summary and (len(others) > _MOST_SEARCHED or roles.FLEETS(total.heading.full)):
        return []
    sizes = range(len(others), 0 if is_summary else 1, -1)
    for size in sizes if len(others) <= _MOST_SEARCHED else sizes[:2]:
        for parts in itertools.combinations(others, size):
            values = np.array([table[one] for one in parts])
            known = ~np.isnan(values).all(axis=0)
            agrees = np.abs(np.nansum(values, axis=0) - goal) <= slack
            has_main = any(one.kind != "extra" for one in parts) or roles.TOTAL(total.heading.full)
            if has_main and agrees[known].mean() >= 0.9 and (is_summary or known.sum() > 3):
                if not is_summary:
                    total.warn(f"is the sum of {_names(parts)}, and is taken for their total")
                if odd := [year for year, wrong in zip(years, known & ~agrees, strict=True) if wrong]:
                    total.warn(f"is used, but is not the sum of {_names(parts)} in {some(odd)}")
                return [*parts, *_subtotals(parts, others, table, slack)]
    return []


def _may_hold(total: Series, part: Series) -> bool:
    """Whether the headings allow `part` to be within `total`. Landings hold no discards, whatever the values."""
    if total.kind == "extra":
        return part.kind == "extra" and roles.TOTAL(total.heading.full)
    if total.kind == "landings" and part.kind == "extra":
        words = part.heading.full
        return roles.UNRECORDED(words) or (roles.TOTAL(total.heading.full) and not roles.DISCARDS(words))
    return True


def _subtotals(
    parts: Sequence[Series], others: list[Series], table: dict[Series, np.ndarray], slack: np.ndarray
) -> list[Series]:
    """Those of `others` that are sums of some of `parts`, as landings are of each fleet's."""
    if len(parts) > _MOST_SEARCHED:
        return []
    subsets = (subset for size in range(2, len(parts) + 1) for subset in itertools.combinations(parts, size))
    sums = [np.nansum([table[one] for one in subset], axis=0) for subset in subsets]
    rest = [one for one in others if one not in parts]
    return [one for one in rest if any(not (np.abs(table[one] - own) > slack).any() for own in sums)]


def _fill_in(total: Series, parts: list[Series], amounts: dict[Series, ByYear]) -> None:
    """Give `total` the sum of its `parts` in the years that it lacks, as where discards were not yet recorded."""
    years = sorted({year for one in parts if one.kind != "extra" for year in amounts[one]} - amounts[total].keys())
    if years:
        total.warn(f"has no value for {some(years)}, so {_names(parts)} stands in")
        filled = {year: sum(amounts[one].get(year, 0.0) for one in parts) for year in years}
        amounts[total] = dict(sorted((amounts[total] | filled).items()))


def _exceeds(total: Series, others: list[Series], amounts: dict[Series, ByYear]) -> bool:
    """Whether `total` could hold `others`, none of which claims to be the whole."""
    rest = [one for one in others if one is not total]
    return all(not _is_whole(one) and _holds(amounts[total], amounts[one]) for one in rest)


def _holds(whole: ByYear, part: ByYear) -> bool:
    return all(part[year] <= whole[year] * (1 + _ROUNDING) for year in whole.keys() & part.keys())


def _by_heading(left: list[Series], sums: list[Series], amounts: dict[Series, ByYear]) -> list[Series]:
    """Those of `left` to add. The values did not show that any is within another, so the headings must."""
    plain = [one for one in left if one.kind != "extra" and (_is_whole(one) or not roles.qualifier(one.heading))]
    wholes = [one for one in plain if _is_whole(one)] or plain
    wholes = [one for one in wholes if roles.TOTAL(one.heading.full)] or wholes
    if len(wholes) > 1:
        raise _rivals(wholes)
    if not wholes or len(left) == 1:
        return left
    whole = wholes[0]
    others = [one for one in left if one is not whole and any(amounts[one].values())]
    extras = [one for one in others if one.kind == "extra"]
    has_landings = any(one.kind == "landings" for one in others)
    says_all = roles.TOTAL(whole.heading.full) or roles.DISCARDS(whole.heading.full) or has_landings
    if _is_whole(whole) and whole not in sums:
        if says_all:
            extras = [one for one in extras if not _holds(amounts[whole], amounts[one])]
        if extras:
            whole.table.warn(f"{_names(extras)} is added to {whole.name!r}. If it is in there already, give --catch")
    inside = [one for one in others if one not in extras and not roles.OFFICIAL(one.heading.full)]
    inside = [one for one in inside if not (roles.DISCARDS(whole.heading.full) and roles.DISCARDS(one.heading.full))]
    if inside:
        whole.warn(f"is taken to include {_names(inside)}. If it does not, give --catch")
        if any(one in plain for one in inside) and whole not in sums:
            _fill_in(whole, [one for one in inside if one in plain or one.kind == "extra"], amounts)
    return [whole, *extras]


def _is_restated(series: Series, kept: list[Series]) -> bool:
    """Whether `series` is an official figure, beside an estimate that takes its place."""
    estimates = [
        one for one in kept if one.kind != "extra" and one.heading.has(("estimated", "estimate", "ices", "wg"))
    ]
    return series.kind != "extra" and series.heading.has(("official",)) and bool(estimates) and series not in estimates


def _refuse_rivals(kept: list[Series], every: Sequence[Series]) -> None:
    """Stop where the series to add may be versions of one catch, or the catches of different stocks."""
    main = [one for one in kept if one.kind != "extra" and not one.label]
    if kept and all(one.kind == "extra" for one in kept):
        kept[0].table.warn(f"the catch is only {_names(kept)}. If there is more, name it all with --catch")
    if len(main) < 2:
        return
    strange = [one for one in main if not roles.FLEETS(one.heading.full)]
    indexed = {roles.qualifier(one.heading) for one in every if one.kind == "index"}
    has_own_indices = len(strange) > 1 and all(roles.qualifier(one.heading) in indexed for one in strange)
    if has_own_indices or any(roles.VERSIONS(one.heading.full) for one in main):
        raise _rivals(main)
    if any(one.kind in CAUGHT for one in strange):
        main[0].table.warn(f"{_names(main)} are added, as parts of one stock's catch. If they are not, give --catch")


def _rivals(rivals: Sequence[Series]) -> Exception:
    problem = f"has several columns that could be the catch: {_names(rivals)}. Choose with --catch."
    return rivals[-1].table.error(problem)


def _names(series: Sequence[Series]) -> str:
    return some(repr(one.name) for one in series)
