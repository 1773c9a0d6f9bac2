"""A table as series by year, each with its kind. A long table has one for each fleet or survey in a column."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cases.io.files import FileError
from cases.io.tables import cells, roles
from cases.io.tables.cells import Heading
from cases.io.tables.roles import Kind, kind_of
from cases.io.tables.sources import Frame
from cases.io.tables.stocks import refuse_many
from cases.io.tables.table import YEAR, Table

CAUGHT = ("catch", "landings", "extra")
_LABELS = ("fleet", "area", "time")
_MOST_LABELS = 200
ANY_YEAR = range(10_000)

ByYear = dict[int, float]


@dataclass(frozen=True, eq=False)
class Series:
    """The values of `column` in the rows at `places`, which share a `label`. `year` is the column of years."""

    table: Table
    column: int
    year: int
    places: Sequence[int]
    heading: Heading
    kind: Kind
    label: str = ""

    @property
    def name(self) -> str:
        """What messages and results call it."""
        return self.heading.text

    @cached_property
    def values(self) -> ByYear:
        """Its value in each year that has one."""
        own = self.table.only(self.places)
        pairs = zip(own.distinct_years(self.year).tolist(), own.numbers(self.column).tolist(), strict=True)
        return {year: value for year, value in sorted(pairs) if not np.isnan(value)}

    @cached_property
    def glimpse(self) -> ByYear:
        """The same, or nothing where they cannot be read: a column that may not be needed must not stop the work."""
        try:
            return self.values
        except FileError:
            return {}

    @property
    def is_blank(self) -> bool:
        """Whether it has no value at all."""
        return bool(np.isnan(self.table.only(self.places).numbers(self.column)).all())

    @property
    def is_constant(self) -> bool:
        """Whether it has one value throughout, as a code or a reference point does."""
        return len(self.glimpse) > 2 and len(set(self.glimpse.values())) == 1

    def use(self, role: str) -> None:
        """Record what it is used as."""
        self.table.use(self.column, role, self.label)

    def warn(self, text: str) -> None:
        """Tell the user that `text` is true of it."""
        self.table.warn(f"{self.name!r} {text}")

    def error(self, problem: str, year: int | None = None) -> FileError:
        """The error for a `problem` with it, or with its cell for `year`."""
        years = self.table.years(self.year)
        place = next((place for place in self.places if years[place] == year), None)
        return self.table.error(f"for {self.label}, {problem}" if self.label else problem, place, self.column)


def series_in(table: Table, year: str | None = None, named: Iterable[str] = ()) -> list[Series]:
    """Every series of numbers in `table`. The columns that are `named` are series, whatever they look like."""
    when = table.require(YEAR, year)
    table = without_excluded(table)
    wanted = {table.named(name) for name in named}
    kinds = {
        column: column_kind(table, column) for column, one in enumerate(table.headings) if one.text and column != when
    }
    values = {
        column: kind
        for column, kind in kinds.items()
        if column in wanted or (kind not in (*_LABELS, "stock") and not table.is_text(column))
    }
    labels = _label_columns(table, when, {column: kinds[column] for column in kinds.keys() - values.keys()}, values)
    groups = _groups(table, labels)
    found = []
    for column, kind in values.items():
        whole = Series(table, column, when, range(len(table.rows)), table.headings[column], kind)
        once = _once_a_year(whole, values.values()) if labels else whole
        is_bare = kind == "estimate" or (
            kind == "unknown" and {"estimate", "index", *CAUGHT}.isdisjoint(values.values())
        )
        if once is None:
            found += [_labelled(whole, label, places, is_bare) for label, places in groups.items()]
        else:
            found.append(once)
    return found


def whole_columns(table: Table, year: int, named: Iterable[str] = ()) -> list[Series]:
    """Each column of numbers as one series, whatever labels its rows have. So is each that is `named`."""
    wanted = {table.named(name) for name in named}
    return [
        Series(table, column, year, range(len(table.rows)), one, column_kind(table, column))
        for column, one in enumerate(table.headings)
        if column != year and (column in wanted or not table.is_text(column))
    ]


def column_kind(table: Table, column: int) -> Kind:
    """The kind that the heading gives, as far as the other columns and the values bear it out."""
    heading = table.headings[column]
    kind = kind_of(heading)
    if kind == "index" and roles.INDEX.only(heading.full):
        # Stock Synthesis numbers its surveys in a column "index", beside their values in "obs".
        has_values = any(kind_of(one) in ("estimate", "index", "biomass") for one in table.headings if one != heading)
        if table.is_text(column) or (has_values and _is_code(table, column)):
            return "fleet"
        if heading.text == "index" and (column == 0 or has_values):
            return _as_row_numbers(table, column, has_values)
    if heading.full == "obs" and any(one.full == "ret bio" for one in table.headings):
        return "catch"  # in the table of catches that Stock Synthesis reports
    if kind == "extra" and heading.has(("mortality",)) and not (table.numbers(column) > 1).any():
        return "share"
    return _as_bound(table, heading, kind)


def _as_bound(table: Table, heading: Heading, kind: Kind) -> Kind:
    """A bound needs something to bound, and is known too by repeating that column's heading."""
    others = [one for one in table.headings if not roles.BOUND(one.full)]
    is_alone = len(others) == len(table.headings) - 1
    if kind == "bound":
        bare = kind_of(Heading.of(roles.BOUND.without(heading.full)))
        return bare if is_alone and bare == "index" and bare not in map(kind_of, others) else kind
    if roles.BOUND(heading.full) and kind != "error":
        rest = set(re.findall(r"[^\W\d]+", roles.BOUND.without(heading.name))) - {"limit", "pct"}
        words = [set(re.findall(r"[^\W\d]+", one.name)) for one in others]
        return "bound" if any(rest == own or (rest <= own and not is_alone) for own in words) else kind
    # LL is a longline and lb a pound, unless there is an upper limit or bound to match.
    upper = re.sub(r"\bl([lb])\b", r"u\1", heading.full)
    return "bound" if upper != heading.full and upper in (one.full for one in table.headings) else kind


def _as_row_numbers(table: Table, column: int, has_values: bool) -> Kind:
    """A column "index" may hold the labels that pandas gave the rows, before they were sorted or filtered."""
    texts = [*map(cells.tidy, table.columns[column])]
    if len(set(texts)) < max(len(texts), 3) or not all(map(str.isdecimal, texts)):
        return "index"
    numbers = np.array([*map(float, texts)])
    if np.ptp(numbers) == len(numbers) - 1:
        return "other"
    is_doubtful = isinstance(table.path, Frame) or (has_values and (np.diff(numbers) > 0).all())
    return "unknown" if is_doubtful and column == 0 else "index"


def _is_code(table: Table, column: int) -> bool:
    names = set(table.labels(column).tolist())
    return all(name.lstrip("-").isdecimal() and len(name) < 4 for name in names) and 3 * len(names) <= len(table.rows)


def without_excluded(table: Table) -> Table:
    """Stock Synthesis keeps a row out of its fit by a minus sign before its fleet, or in its column "Use"."""
    excluded = np.zeros(len(table.rows), dtype=bool)
    for column, heading in enumerate(table.headings):
        if heading.full in ("fleet", "index", "use") and (
            heading.full == "use" or column_kind(table, column) == "fleet"
        ):
            excluded |= [name.startswith("-") for name in table.labels(column)]
    if excluded.all() or not excluded.any():
        return table
    table.warn("rows that a minus sign marks as not to be fitted are left out", np.flatnonzero(excluded).tolist())
    return table.only(np.flatnonzero(~excluded).tolist())


def _label_columns(table: Table, when: int, others: dict[int, Kind], values: dict[int, Kind]) -> list[int]:
    """The columns that say which series a row belongs to. There are none in a table with a column for each."""
    years = table.years(when).tolist()
    has_catch = any(kind in CAUGHT for kind in values.values())
    has_index = any(kind in ("index", "biomass") for kind in values.values())
    order = {"fleet": 0, "area": 1, "time": 3}
    chosen = list[int]()
    distinct = len(set(years))
    for column in sorted(others, key=lambda one: (order.get(others[one], 2), not table.is_text(one), one)):
        kind = others[column]
        names = table.labels(column).tolist()
        count = len(set(names))
        if kind == "other" or "" in names or not 1 < count <= min(_MOST_LABELS, len(names) / 2):
            continue
        parted = len(set(zip(years, names, *(table.labels(one).tolist() for one in chosen), strict=True)))
        # One survey may follow another with no year in common. A stray duplicate does not make a table long.
        follows = kind == "fleet" and not chosen and (not has_catch or roles.INDEX(table.headings[column].full))
        if follows or parted - distinct > (0 if kind == "fleet" else 1):
            if kind == "time" and has_index and count > 4:
                continue
            if kind not in ("fleet", "time") and has_catch and has_index:
                refuse_many(table, column)
            chosen.append(column)
            table.use(column, kind if kind in _LABELS else "fleet")
            distinct = parted
    return chosen


def _groups(table: Table, columns: list[int]) -> dict[str, list[int]]:
    """The rows of each label. A bare number takes its column's heading: "fleet 2"."""
    parts = [
        [name if table.is_text(column) else f"{table.headings[column].text} {name}" for name in table.labels(column)]
        for column in columns
    ]
    groups = defaultdict(list)
    for place, names in enumerate(zip(*parts, strict=True)):
        groups[" ".join(names)].append(place)
    return groups


def _once_a_year(series: Series, kinds: Iterable[Kind]) -> Series | None:
    """A long table's catch as one series, if each year has one, or the same one beside each of its indices."""
    if series.kind not in CAUGHT:
        return None
    rows = defaultdict(list)
    amounts = series.table.numbers(series.column)
    for place, year in enumerate(series.table.years(series.year).tolist()):
        if not np.isnan(amounts[place]):
            rows[year].append(place)
    if any(len(places) > 1 for places in rows.values()):
        if {"index", "estimate"}.isdisjoint(kinds) or any(np.ptp(amounts[places]) for places in rows.values()):
            return None
        series.warn("is the same in all rows of a year, so it is counted once")
    return replace(series, places=[places[0] for places in rows.values()])


def _labelled(whole: Series, label: str, places: list[int], is_bare: bool) -> Series:
    """The part of a column that has one `label`. That may say what a bare value is, or which part of the catch."""
    said = Heading.of(label)
    kind = kind_of(said)
    if is_bare:
        heading = said._replace(unit=said.unit or whole.heading.unit)
        is_told = kind in (*CAUGHT, "index", "biomass", "recruits", "limit", "effort", "mortality", "error", "bound")
        return replace(whole, places=places, heading=heading, kind=kind if is_told else whole.kind, label=label)
    heading = Heading.of(f"{label} {whole.name}")._replace(unit=whole.heading.unit)
    refines = (*CAUGHT, "limit") if whole.kind in CAUGHT else ("recruits",)
    if kind not in refines or whole.kind not in (*CAUGHT, "index", "biomass"):
        kind = whole.kind
    return replace(whole, places=places, heading=heading, kind=kind, label=label)
