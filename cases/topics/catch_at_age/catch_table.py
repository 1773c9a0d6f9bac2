"""The catch in each area, from a table that may part it by fleet, or into landings and discards."""

import numpy as np

from cases.io.tables.series.catches import found_catch, yearly_catch
from cases.io.tables.series.unused import warn_of_unused
from cases.io.tables.series.yearly import ANY_YEAR, series_in
from cases.io.tables.table import Table


def catch_in(table: Table, year: int, area: str, accept_outliers: bool) -> tuple[dict[int, float], str]:
    """The catch by year, and its unit, in `table`, which holds the rows of one `area`."""
    every = series_in(table)
    caught = found_catch(every, table)
    first = next(iter(caught.parts))
    years = table.years(year)
    known = yearly_catch(caught, ANY_YEAR, accept_outliers)
    problem = "has no catch. Give 0 for a closed year, or your best estimate."
    table.refuse(~np.isin(years, [*known]), first.column, problem)
    for missing in sorted(set(range(min(known), max(known))) - known.keys())[:1]:
        problem = f"is followed by a gap: {area} has no catch for {missing}. Add it, or 0 for a closed year."
        raise table.error(problem, years.tolist().index(missing - 1), year)
    warn_of_unused([one for one in every if one not in caught.within])
    return known, first.heading.unit
