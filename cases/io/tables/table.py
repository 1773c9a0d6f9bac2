"""A table from a user's file: its columns by name, and their values, with errors that name the row and the column."""

import datetime
import os
import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.io.files import FileError, Location
from cases.io.log import UNUSED, ReadLog
from cases.io.tables import cells
from cases.io.tables.cells import UNCOMPUTED, Cell, Heading, Readings
from cases.io.tables.dialect import Dialect
from cases.io.tables.roles import kind_of
from cases.io.tables.sources import Frame, error_in, in_terms_of
from policies.assessment.fitting.samples import Labels, some
from sdp.core.errors import suggest
from sdp.core.types import Floats, Indices
from sdp.model.growth import LARGEST_STOCK

NONE = "none"  # as a column's name, it turns off a column that would be found by its heading


class Role(NamedTuple):
    """A kind of column: the `flag` that names it, the `words` that mark it, and those that rule it out."""

    flag: str
    words: tuple[str, ...]
    unless: tuple[str, ...] = ()
    loose: bool = True  # whether a longer heading that has one of the words will do
    kinds: tuple[str, ...] = ()  # those of `roles.kind_of` that are this, whatever their words
    numeric: bool = False  # whether it holds amounts, so that names, errors and bounds are not it

    def fits(self, heading: Heading) -> bool:
        """Whether `heading` may be of this kind."""
        if self.kinds and kind_of(heading) in self.kinds:
            return True
        return heading.name in self.words or (self.loose and heading.has(self.words) and not self._barred(heading))

    def _barred(self, heading: Heading) -> bool:
        if self.numeric and kind_of(heading) in ("error", "bound", "limit", "other"):
            return True
        return any(f" {word} " in f" {heading.name} " for word in self.unless)


_YEAR_WORDS = "year years yr yyyy ano anio annee jahr anno ar aar jaar rok vuosi год 年 年度 年份"
_NOT_YEARS = "per catch index cpue day assessment young old"
YEAR = Role("year", tuple(_YEAR_WORDS.split()), tuple(_NOT_YEARS.split()))
DATE = Role("year", ("date", "datetime", "season", "time", "fecha", "datum", "temporada", "saison"))
AGE = Role("age", ("age", "ages", "age class", "age group"), loose=False)
EFFORT = Role("effort", ("effort",), loose=False)
MONTH = Role("month", ("month",), loose=False)
_COMPUTE = "Open the workbook in a spreadsheet, recalculate it, and save it."
_NUMERIC = re.compile(r"[-+<>~(]? ?[.,]?\d")


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of each column under its heading. `rows` holds each row's number in a file, or label in a DataFrame.

    A table whose years run across the file is turned, and has the number of each heading's row in `heading_rows`.
    """

    path: Location
    sheet: str
    headings: list[Heading]
    rows: list[int | str]
    columns: list[Sequence[Cell]]
    delimiter: str
    dialect: Dialect
    log: ReadLog
    heading_rows: list[int | str] = field(default_factory=list)
    whole: "Table | None" = None  # that of which this has some of the rows

    def list_columns(self) -> None:
        """Enter its columns in the log, as unused until `use` says otherwise."""
        for heading in self.headings:
            if heading.text:
                self.log.roles.setdefault((self.file, heading.text), UNUSED)

    def use(self, column: int, role: str, label: str = "") -> None:
        """Record that `column` is used as `role`, or that its rows with one `label` are."""
        heading = self.headings[column].text
        self._used.add((column, label))
        if heading:
            before = self.log.roles.get((self.file, heading), UNUSED)
            self.log.roles[self.file, heading] = role if before == UNUSED or not label else _both(before, role)

    def is_used(self, column: int, label: str = "") -> bool:
        """Whether that was recorded."""
        return (column, label) in self._used

    def only(self, places: Sequence[int]) -> "Table":
        """The table with only the rows at `places`."""
        if len(places) == len(self.rows):
            return self
        columns: list[Sequence[Cell]] = [[column[place] for place in places] for column in self.columns]
        return replace(self, rows=[self.rows[place] for place in places], columns=columns, whole=self.whole or self)

    def is_text(self, column: int) -> bool:
        """Whether most of the cells of `column` that are filled hold words, and not numbers."""
        if column not in self._texts:
            texts = [cells.tidy(cell) for cell in self.columns[column][:2000]]
            filled = [text for text in texts if not cells.is_missing(text) and text not in self.dialect.missing]
            numbers = sum(text == UNCOMPUTED or bool(_NUMERIC.match(text)) for text in filled)
            self._texts[column] = 2 * numbers < len(filled)
        return self._texts[column]

    def repeats_years(self) -> bool:
        """Whether a year has more than one row."""
        columns = [column for column, one in zip(self.columns, self.headings, strict=True) if YEAR.fits(one)]
        return any(len(set(column)) < len(column) for column in columns[:1])

    def lacks(self, flag: str) -> FileError:
        """The error for a table with no column for `flag`."""
        problem = f"has no {flag} column. Name it with --{flag}: the headings are {some(self._names(), 30)}."
        hint = " If those are not the headings, give --header-row or --delimiter."
        return self.error(problem if isinstance(self.path, Frame) else problem + hint)

    def error(self, problem: str, place: int | None = None, column: int | None = None) -> FileError:
        """The error for a `problem` with the table, with one `column`, or with its cell at `place`."""
        if self.heading_rows and column is not None:
            year = "" if place is None else f", under {cells.tidy(self.columns[0][place])}"
            row = f"row {self.heading_rows[column]} ({self.headings[column].text!r})"
            return error_in(self.path, row + year, problem)
        where = (
            self.sheet and f"sheet {self.sheet!r}",
            place is not None and f"row {self.rows[place]}",
            column is not None and f"column {self.headings[column].text!r}",
        )
        return error_in(self.path, ", ".join(str(part) for part in where if part), problem)

    def warn(self, text: str, places: Iterable[int] = ()) -> None:
        """Tell the user of something, and of the rows at `places`."""
        rows = [self.rows[place] for place in places]
        noun = "rows" if len(rows) > 1 else "row"
        where = f" ({noun} {some(rows)})" if rows else ""
        self.log.warn(f"{os.fspath(self.path)}: {in_terms_of(self.path, text)}{where}.")

    def named(self, name: str) -> int | None:
        """The column that the user calls `name`, whatever its case, spaces and unit."""
        wanted = Heading.of(name)
        for match in (
            lambda one: one.text == wanted.text,
            lambda one: one.full.replace(" ", "") == wanted.full.replace(" ", ""),
            lambda one: one.name.replace(" ", "") == wanted.full.replace(" ", ""),
        ):
            found = [place for place, one in enumerate(self.headings) if one.text and match(one)]  # type: ignore[no-untyped-call]
            if len(found) > 1:
                raise self.error(f"has {len(found)} columns called {name!r}. Give each its own heading.")
            if found:
                return found[0]
        return None

    def need(self, name: str, flag: str) -> int:
        """The same, for a column that `flag` asked for."""
        column = self.named(name)
        if column is None:
            raise self.error(f"has no column {name!r} for --{flag}. {suggest(str(name), self._names())}")
        self.use(column, flag)
        return column

    def find(self, role: Role, name: str | None = None) -> int | None:
        """The column `name`, or else the one that its heading marks for `role`, if any."""
        if name is not None:
            return None if str(name).casefold() == NONE and self.named(name) is None else self.need(name, role.flag)
        fitting = [place for place, one in enumerate(self.headings) if role.fits(one)]
        fitting = [place for place in fitting if not (role.numeric and self.is_text(place))] or fitting
        fitting = [place for place in fitting if self.headings[place].name in role.words] or fitting
        if len(fitting) > 1:
            choices = some(repr(self.headings[place].text) for place in fitting)
            raise self.error(
                f"has several columns that could be the {role.flag}: {choices}. Choose with --{role.flag}."
            )
        for column in fitting:
            self.use(column, role.flag)
        return fitting[0] if fitting else None

    def require(self, role: Role, name: str | None = None) -> int:
        """The same, where there must be one."""
        column = self.year_column(name) if role is YEAR else self.find(role, name)
        if column is None:
            raise self.lacks(role.flag)
        return column

    def year_column(self, name: str | None = None) -> int | None:
        """The column of years, or failing that of dates."""
        column = self.find(YEAR, name)
        return self.find(DATE) if column is None and name is None else column

    def years(self, column: int) -> Indices:
        """The year in each row."""
        found = {cell: cells.year_in(cell) for cell in set(self.columns[column])}
        for place in self._places(column, [cell for cell, year in found.items() if year is None]):
            text = self._unread(place, column)
            problem = f"{text[:40]!r} is not a year, or a date with a four-digit year." if text else "is blank."
            raise self.error(f"{problem} Give every row its year, such as 1985.", place, column)
        return np.array([found[cell] for cell in self.columns[column]], dtype=np.int64)

    def distinct_years(self, column: int) -> Indices:
        """The same, where each year may have only one row."""
        years = self.years(column)
        self.refuse_repeats(years.tolist(), column, "Give each year one row.")
        return years

    def ages(self, column: int, no_age: Container[str] = ()) -> Indices:
        """The age in each row, or -1 where the cell is one of the words for `no_age`."""
        texts = ["" if cells.is_missing(text := cells.tidy(cell)) else text.lower() for cell in self.columns[column]]
        ages = np.array([-1 if text in no_age else cells.age_in(text) for text in texts], dtype=float)
        self.refuse(np.isnan(ages), column, "is not a whole age.")
        return ages.astype(np.int64)

    def numbers(self, column: int, *, signed: bool = False) -> Floats:
        """The number in each row, or NaN where it is missing."""
        read = self._readings(column)
        for place in self._places(column, [cell for cell, both in read.items() if both == (None, None)]):
            text = self._unread(place, column)
            raise self.error(
                f"{text[:40]!r} is not a number. If it marks a missing value, give it to --missing.", place, column
            )
        mark = self._mark(column, read)
        found = {cell: np.nan if both is None else both[mark] for cell, both in read.items()}
        for place in self._places(column, [cell for cell, number in found.items() if number is None]):
            text = cells.tidy(self.columns[column][place])
            name = Readings._fields[mark]
            raise self.error(
                f"{text!r} does not fit the decimal {name} that the rest is read with. Correct it.", place, column
            )
        codes = {cells.readings(cells.tidy(code)).point for code in self.dialect.missing}
        found |= {
            cell: np.nan for cell, number in found.items() if number in codes or cells.is_code(number or 0, signed)
        }
        values = np.array([found[cell] for cell in self.columns[column]], dtype=float)
        self.refuse(np.abs(values) > LARGEST_STOCK, column, f"is beyond the limit of {LARGEST_STOCK:g}.")
        self.refuse(
            (values < 0) & (not signed), column, "is negative. If it marks a missing value, give it to --missing."
        )
        return values

    def complete(self, column: int, problem: str, *, signed: bool = False) -> Floats:
        """The same, where a missing number is a `problem`."""
        values = self.numbers(column, signed=signed)
        self.refuse(np.isnan(values), column, problem)
        return values

    def labels(self, column: int) -> Labels:
        """The name in each row, or "" where it is missing. Spellings that differ only in form are one name."""
        counts = Counter(self.columns[column])
        spelling = dict[str, str]()
        found = {}
        for cell, _ in counts.most_common():
            text = cells.tidy(cell)
            number = cells.readings(text).point
            if number is not None and number.is_integer() and "e" not in text.lower() and abs(number) < 1e15:
                text = "" if cells.is_code(number, False) else str(int(number))
            missing = (cells.is_missing(text) and text != "NA") or text in self.dialect.missing
            found[cell] = "" if missing else spelling.setdefault(cells.spelling(text), text)
        if "NA" in found.values():
            self.warn(
                f"NA in column {self.headings[column].text!r} is read as a name. If it is none, give --missing NA"
            )
        return np.array([found[cell] for cell in self.columns[column]], dtype=object)

    def complete_labels(self, column: int, problem: str) -> Labels:
        """The same, where a missing name is a `problem`."""
        names = self.labels(column)
        self.refuse(names == "", column, problem)
        return names

    def months(self, column: int) -> Labels:
        """The same for months, which may be named, numbered or part of dates."""
        names = self.labels(column)
        options = {cell: cells.months_in(cell) for cell in set(self.columns[column])}
        open_to_doubt = [cell for cell, months in options.items() if len(months) > 1]
        for place in self._places(column, open_to_doubt):
            problem = "could have its day or its month first. Add a month column, and name it with --month."
            raise self.error(f"{names[place]!r} {problem}", place, column)
        pairs = zip(self.columns[column], names, strict=True)
        return np.array([str(min(options[cell])) if options[cell] else name for cell, name in pairs], dtype=object)

    def refuse(self, wrong: NDArray[np.bool_], column: int, problem: str) -> None:
        """Stop at the first cell that is `wrong`."""
        for place in np.flatnonzero(wrong).tolist():
            text = cells.tidy(self.columns[column][place])[:40]
            others = int(wrong.sum()) - 1
            more = f" The same holds in {others:,} more row(s)." if others else ""
            raise self.error(f"{text or 'the cell'} {problem}{more}", place, column)

    def refuse_repeats(self, keys: Iterable[object], column: int | None, remedy: str) -> None:
        """Stop at the first row whose key, among `keys`, an earlier row has."""
        first = dict[object, int]()
        for place, key in enumerate(keys):
            if first.setdefault(key, place) != place:
                problem = f"is a duplicate: {key} is also in row {self.rows[first[key]]}."
                raise self.error(f"{problem} {remedy}", place, column)

    @property
    def file(self) -> str:
        """What tells it from the other tables of a reading."""
        return self.sheet if len(self.dialect.sheet) > 1 else os.path.basename(self.path)

    @cached_property
    def _used(self) -> set[tuple[int, str]]:
        return set() if self.whole is None else self.whole._used

    @cached_property
    def _texts(self) -> dict[int, bool]:
        return {}

    def _names(self) -> list[str]:
        return [one.text[:40] for one in self.headings if one.text]

    def _unread(self, place: int, column: int) -> str:
        """The text of a cell that could not be read, unless that is because it was never computed."""
        text = cells.tidy(self.columns[column][place])
        if text == UNCOMPUTED:
            raise self.error(f"is {text}: it was never computed. {_COMPUTE}", place, column)
        return text

    def _places(self, column: int, wanted: Iterable[Cell]) -> Iterable[int]:
        among = set(wanted)
        return (place for place, cell in enumerate(self.columns[column]) if cell in among) if among else ()

    def _readings(self, column: int, most: int | None = None) -> dict[Cell, Readings | None]:
        """Each distinct cell's readings, or None if it is missing."""
        found: dict[Cell, Readings | None] = {}
        for cell in set(self.columns[column][:most]):
            if isinstance(cell, str):
                text = cells.tidy(cell)
                found[cell] = None if cells.is_missing(text) or text in self.dialect.missing else cells.readings(text)
            elif isinstance(cell, bool | datetime.date | datetime.time | datetime.timedelta):
                found[cell] = Readings(None, None)
            else:
                found[cell] = Readings(float(cell), float(cell))
        return found

    def _mark(self, column: int, read: dict[Cell, Readings | None]) -> int:
        """The column's decimal mark, as a field of `Readings`. A cell such as 1,234 must not be left to chance."""
        if self.dialect.decimal:
            return Readings._fields.index(self.dialect.decimal)
        if self.whole is not None:  # its other rows may settle what these leave open
            read = {cell: both for cell, both in self.whole._readings(column).items() if both != (None, None)}
            return self.whole._mark(column, read)
        votes = _votes(read)
        doubtful = [cell for cell, both in read.items() if both and both.point != both.comma]
        if any(votes) or not doubtful:
            return int(votes[1] > votes[0])
        if len(self._marks_in_use) == 1:
            return min(self._marks_in_use)
        # A file that commas part comes from where the point is decimal, unless every number has a comma in it.
        if (
            self.delimiter == ","
            and not self._marks_in_use
            and any(both and "," not in str(cell) for cell, both in read.items())
        ):
            return 0
        place = next(iter(self._places(column, doubtful)))
        cell = self.columns[column][place]
        point, comma = (f"{number:g}" for number in cells.readings(cells.tidy(cell)))
        raise self.error(
            f"{cell!r} could be {point} or {comma}. Give --decimal point or --decimal comma.", place, column
        )

    @cached_property
    def _marks_in_use(self) -> set[int]:
        """Those that the columns of numbers prove."""
        if self.whole is not None:
            return self.whole._marks_in_use
        reads = (self._readings(column, 2000) for column in range(len(self.columns)))
        votes = (_votes(read) for read in reads if (None, None) not in read.values())
        return {int(comma > point) for point, comma in votes if point or comma}


def _both(before: str, role: str) -> str:
    """The roles of a long table's column of values, whose labels say what each is."""
    return " and ".join(dict.fromkeys([*before.split(" and "), role]))


def _votes(read: dict[Cell, Readings | None]) -> tuple[int, int]:
    """How many cells are numbers only with a decimal point, and only with a comma."""
    both = [one for one in read.values() if one is not None]
    return sum(one.comma is None for one in both), sum(one.point is None for one in both)
