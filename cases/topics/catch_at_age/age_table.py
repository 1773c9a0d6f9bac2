"""The counts in a table of age samples, which has a column for each age, or a column of ages."""

from collections.abc import Iterator

import numpy as np

from cases.io.tables import cells
from cases.io.tables.table import AGE, Role, Table

AREA = Role("area", ("area", "region", "zone", "stratum"), ("size", "km", "swept"))
SOURCE = Role("source", ("source", "fleet", "series", "gear"), loose=False)
_COUNT = Role("count", ("count", "number", "fish", "proportion", "share"))
SIZE = Role("sample_size", ("n", "ess", "neff", "n eff", "nsamp", "sample size", "effective sample size"), loose=False)


def counts_by_age(table: Table, max_age: int) -> Iterator[tuple[int, dict[int, float]]]:
    """Each row's counts by age."""
    too_old = f"is beyond max_age, which is {max_age}. Raise that, or pool the oldest fish."
    if (column := table.find(AGE)) is not None:
        ages = table.ages(column)
        counts = table.complete(table.require(_COUNT), "has no count. Give 0 for no fish.")
        table.refuse(ages > max_age, column, too_old)
        yield from enumerate({age: count} for age, count in zip(ages.tolist(), counts.tolist(), strict=True))
        return
    found = ((cells.age_in(one.name), place) for place, one in enumerate(table.headings))
    headed = sorted((age, place) for age, place in found if age is not None)
    if len(headed) < 2:
        raise table.error("has neither a column for each age, headed such as 3 or age 3, nor columns of age and count.")
    for place, (age, column) in enumerate(headed):
        if age > max_age or age != headed[0][0] + place:
            problem = too_old if age > max_age else f"follows age {headed[place - 1][0]}. Give every age one column."
            raise table.error(f"this age, in the row of headings, {problem}", column=column)
    known = {table.year_column(), *map(table.find, (AREA, SOURCE, SIZE)), *(column for _, column in headed)}
    for column in sorted(set(range(min(headed)[1] - 1, max(headed)[1] + 2)) & set(range(len(table.headings))) - known):
        if any(map(cells.tidy, table.columns[column])):
            table.warn(f"column {table.headings[column].text!r} is not read as an age, and is left out")
    for _, column in headed:
        table.use(column, "count at age")
    counts = np.column_stack([table.numbers(column) for _, column in headed])
    gaps = np.isnan(counts) & ~np.isnan(counts).all(axis=1, keepdims=True)
    for own, (_, column) in zip(gaps.T, headed if (counts == 0).any() else (), strict=False):
        table.refuse(own, column, "is blank, where other cells say 0. Fill it in.")
    if gaps.any():
        table.warn("blank counts are read as no fish", np.flatnonzero(gaps.any(axis=1)).tolist())
    for place in np.flatnonzero(np.nansum(counts, axis=1)).tolist():
        yield place, dict(zip((age for age, _ in headed), np.nan_to_num(counts[place]).tolist(), strict=True))
