"""Values that are in another unit than their neighbours, as a catch in kilograms among tonnes."""

import itertools
import statistics

from cases.io.tables.series.yearly import ByYear, Series
from policies.assessment.fitting.samples import some

_STEP = 200  # from one year to the next. A slip of 1,000 stays above this, though the true catch fell to a fifth
_FEWEST_YEARS = 6
_LASTING = 3  # years on each side of a step, which make it a change of unit and not a fishery's first trials


def check_catch(series: Series, values: ByYear, usual: float, accept: bool) -> None:
    """Refuse a part of the catch that leaps far above its neighbours and the `usual` whole, unless told to `accept`."""
    years, factor = _leap(values, usual)
    if years:
        problem = f"is {factor:,.0f} times its neighbours in {some(years)}"
        if not accept:
            remedy = "If it is in another unit, correct it. If it is right, give --accept-outliers."
            raise series.error(f"{problem}. {remedy}", years[0])
        series.table.warn(f"{series.name!r} {problem}, and is used as it stands")
    elif series.kind != "extra":
        _warn_of_dips(series, values)


def check_index(series: Series, values: ByYear) -> None:
    """Warn of an index that leaps or dips so."""
    years, factor = _leap(values, statistics.median(values.values()))
    if years:
        series.table.warn(f"{series.name!r} is {factor:,.0f} times its neighbours in {some(years)}. Check its unit")
    else:
        _warn_of_dips(series, values)


def _runs(values: ByYear) -> list[ByYear]:
    """The values above 0, cut at every great step."""
    positive = [(year, value) for year, value in sorted(values.items()) if value > 0]
    if len(positive) < _FEWEST_YEARS:
        return []
    runs = [dict(positive[:1])]
    for (_, before), (year, value) in itertools.pairwise(positive):
        if max(value / before, before / value) >= _STEP:
            runs.append({})
        runs[-1][year] = value
    return runs


def _leap(values: ByYear, usual: float) -> tuple[list[int], float]:
    """The years of the first run that stands far above those beside it, and by what factor."""
    runs = _runs(values)
    for place, run in enumerate(runs):
        sides = [(run[min(run)] / one[max(one)], len(one)) for one in runs[max(place - 1, 0) : place]]
        sides += [(run[max(run)] / one[min(one)], len(one)) for one in runs[place + 1 : place + 2]]
        if not sides or min(step for step, _ in sides) < 1:
            continue
        factor = statistics.geometric_mean(step for step, _ in sides)
        is_lasting = min(len(run), *(length for _, length in sides)) >= _LASTING and 500 < factor < 2000
        if max(run.values()) > 20 * usual or (is_lasting and max(run.values()) > usual / 2):
            return [*run], factor
    return [], 1.0


def _warn_of_dips(series: Series, values: ByYear) -> None:
    runs = _runs(values)
    for before, run in itertools.pairwise(runs):
        if run[min(run)] < before[max(before)] and not series.label:
            series.table.warn(f"{series.name!r} is under 1/{_STEP} of what went before in {some(run)}. Check its unit")
