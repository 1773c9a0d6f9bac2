"""Values that are in another unit than their neighbours, as a catch in kilograms among tonnes."""

import itertools
import statistics
from collections.abc import Callable

from cases.io.tables.series.yearly import ByYear
from policies.assessment.fitting.samples import some

_STEP = 200  # from one year to the next. A slip of 1,000 stays above this, though the true catch fell to a fifth
_FEWEST_YEARS = 6
_LASTING = 3  # years on each side of a step, which make it a change of unit and not a fishery's first trials


def check(
    values: ByYear,
    error: Callable[[str, int], Exception] | None,
    warn: Callable[[str], None],
    *,
    whole: ByYear | None = None,
    may_dip: bool = False,
    may_spike: bool = True,
) -> None:
    """Raise the `error` for a year in which `values` leap, or with none, `warn` of it. Warn too of dips.

    A leap must be large beside the `whole` that they are part of. Unless they `may_spike`, that of one year need not.
    """
    usual = statistics.median([value for value in (whole or values).values() if value > 0] or [0.0])
    runs = _runs(values)
    years, factor = _leap(runs, usual, may_spike)
    if years:
        problem = f"is {factor:,.0f} times its neighbours in {some(years)}"
        if error:
            remedy = "If it is in another unit, correct it. If it is right, give --accept-outliers."
            raise error(f"{problem}. {remedy}", years[0])
        warn(f"{problem}, and is used as it stands. Check its unit")
    for before, run in itertools.pairwise(() if years or may_dip else runs):
        if run[min(run)] < before[max(before)]:
            warn(f"is under 1/{_STEP} of what went before in {some(run)}. Check its unit")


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


def _leap(runs: list[ByYear], usual: float, may_spike: bool) -> tuple[list[int], float]:
    """The years of the first run that stands far above those beside it, and by what factor."""
    for place, run in enumerate(runs):
        sides = [(run[min(run)] / one[max(one)], len(one)) for one in runs[max(place - 1, 0) : place]]
        sides += [(run[max(run)] / one[min(one)], len(one)) for one in runs[place + 1 : place + 2]]
        if not sides or min(step for step, _ in sides) < 1:
            continue
        factor = statistics.geometric_mean(step for step, _ in sides)
        is_lasting = min(len(run), *(length for _, length in sides)) >= _LASTING and 500 < factor < 2000
        is_high = max(run.values()) > 20 * usual or (len(run) == 1 and not may_spike)
        if is_high or (is_lasting and max(run.values()) > usual / 2):
            return [*run], factor
    return [], 1.0
