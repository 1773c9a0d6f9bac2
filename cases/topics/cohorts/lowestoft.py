"""The Lowestoft format of ICES assessments: one text file for each table, and one for all the surveys."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cases.io.files import read_text
from cases.io.log import ReadLog
from cases.io.tables import cells
from cases.topics.cohorts.at_age import AtAge, Index, Source
from policies.assessment.cohorts.data import MOST_YEARS
from sdp.core.types import Floats

_LARGEST = 5_000_000  # bytes
_OLDEST = 200
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d{1,2})?", re.ASCII)
_BY_YEAR = (1, 5)  # of the format codes
_BY_AGE = (1, 2)


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return re.split(r"[#!<]", self.text)[0].replace(",", " ").replace(";", " ").split()

    @property
    def is_data(self) -> bool:
        return bool(self.words) and all(_NUMBER.fullmatch(word) or cells.is_missing(word) for word in self.words[:2])


class _Reader:
    """The lines after the title and the line of codes, without the blank ones."""

    def __init__(self, source: Source, log: ReadLog) -> None:
        self.source = source
        self.log = log
        every = read_text(source.path, _LARGEST, log).split("\n")
        self.codes = every[1].split() if every[1:] else []
        self.lines = [_Line(number, text.strip()) for number, text in enumerate(every[2:], 3) if text.strip(" \t,;")]
        self.place = 0

    def take(self, what: str) -> _Line:
        if self.place == len(self.lines):
            raise self.source.error(f"ends before {what}. Check that it is a whole file in the Lowestoft format.")
        self.place += 1
        return self.lines[self.place - 1]

    def heading(self, what: str, count: int, lowest: float, highest: float, whole: bool = True) -> list[float]:
        """The first `count` numbers of the next line. A comment may follow them."""
        line = self.take(what)
        numbers = [_number(word) for word in line.words[:count] if _NUMBER.fullmatch(word)]
        last_two = numbers[-2:]
        fits = all(lowest <= one <= highest and (one.is_integer() or not whole) for one in last_two)
        if len(numbers) < count or not fits or last_two != sorted(last_two):
            raise self.source.error(f"must give {what}, not {line.text[:40]!r}.", f"line {line.number}")
        return numbers

    def span(self, what: str, lowest: int, highest: int) -> range:
        first, last = map(int, self.heading(f"the first and last {what}", 2, lowest, highest))
        if last - first >= MOST_YEARS:
            raise self.source.error(f"spans {first} to {last}, and the limit is {MOST_YEARS:,} years.")
        return range(first, last + 1)

    def block(self, rows: int, width: int, what: str) -> Floats:
        """The next lines of numbers, as so many `rows` of at least that `width`. A row may run over several lines."""
        lines = []
        while self.place < len(self.lines) and self.lines[self.place].is_data:
            lines.append(self.take("its numbers"))
        values = [self._numbers(line, width) for line in lines]
        if len(lines) > rows and sum(map(len, values)) == rows * width:
            return np.concatenate(values).reshape(rows, width)
        if len(lines) != rows:
            where = f"line {self.lines[min(self.place, len(self.lines) - 1)].number}"
            problem = f"has {len(lines)} rows of numbers where {what} call for {rows}. Correct the one or the other."
            raise self.source.error(problem, where)
        usual = max(int(np.median([len(row) for row in values])), width)
        for line, row in zip(lines, values, strict=True):
            if len(row) != usual:
                problem = f"has {len(row)} numbers, and should have {usual}. Write -1 for a missing value."
                raise self.source.error(problem, f"line {line.number}")
        return np.array(values)

    def within(self, values: Floats, width: int, whose: str = "") -> Floats:
        """The first so many columns, with NaN for a negative value."""
        if values.shape[1] > width:
            self.log.warn(f"{self.source}{whose} has more columns than its heading calls for. The last are left out.")
        return np.where(values >= 0, values, np.nan)[:, :width]

    def _numbers(self, line: _Line, width: int) -> list[float]:
        if len(line.text.split()) >= width and re.search(r"\d,\d", line.text):
            problem = "has a comma inside a number. Use a decimal point, and no mark between thousands."
            raise self.source.error(problem, f"line {line.number}")
        for word in line.words:
            if not (_NUMBER.fullmatch(word) or cells.is_missing(word)):
                problem = f"{word[:40]!r} is not a number. Write -1 for a missing value."
                raise self.source.error(problem, f"line {line.number}")
        return [_number(word) if _NUMBER.fullmatch(word) else np.nan for word in line.words]


def _number(word: str) -> float:
    return float(word.lower().replace("d", "e"))


def is_lowestoft(source: Source) -> bool:
    """Whether a file that could be either has the format's second line, of one or two codes, and no headings."""
    first, second, *_ = [*read_text(source.path, _LARGEST, ReadLog()).split("\n", 2), ""]
    codes = _Line(2, second)
    return not re.match(r"\W*(year|age)\b", first, re.IGNORECASE) and len(codes.words) <= 2


def read_table_at_age(source: Source, log: ReadLog) -> AtAge:
    """A table. Its format code is 1 for all values, 2 for one row, 3 for one value and 5 for one column."""
    reader = _Reader(source, log)
    years = reader.span("year", 0, 9999)
    ages = reader.span("age", 0, _OLDEST)
    (code,) = reader.heading("the format code", 1, 0, 9)
    if code not in (1, 2, 3, 5):
        problem = "must be 1 (a row for each year), 2 (one row for all), 3 (one value) or 5 (one value for each year)."
        raise source.error(f"the format code {problem}", f"line {reader.lines[2].number}")
    by_year = code in _BY_YEAR
    by_age = code in _BY_AGE
    width = len(ages) if by_age else 1
    what = f"the years {years[0]} to {years[-1]}" if by_year else f"the rules of format code {code:g}"
    values = reader.within(reader.block(len(years) if by_year else 1, width, what), width)
    for line in reader.lines[reader.place :][:1]:
        log.warn(f"{source}: the text from line {line.number} on is left out.")
    return AtAge(source, years[0] if by_year else None, ages[0] if by_age else None, values)


def read_indices(source: Source, log: ReadLog) -> Iterator[Index]:
    """The surveys. Each has a name, years, a time of year and ages, and then rows of an effort and the numbers.

    Ages of -1 mark an index of biomass. The count of surveys on the second line is often wrong, and is not needed.
    """
    reader = _Reader(source, log)
    count = 0
    while reader.place < len(reader.lines) or not count:
        line = reader.take("a survey's name")
        if count and not any(one.is_data for one in reader.lines[reader.place :]):
            log.warn(f"{source}: the text from line {line.number} on is left out.")
            break
        name = " ".join(line.text.strip('#,;" \t').split())[:60] or f"survey {count + 1}"
        years = reader.span(f"year of {name}", 0, 9999)
        timing = f"two codes, and when {name} starts and ends as shares of the year"
        start, end = reader.heading(timing, 4, 0, 1, whole=False)[2:]
        ages = reader.span(f"age of {name}", -1, _OLDEST)
        if ages[0] < 0 and len(ages) > 1:
            raise source.error(f"gives {name} the ages -1 to {ages[-1]}. An index of biomass has -1 and -1.")
        values = reader.block(len(years), 1 + len(ages), f"{name}'s years, {years[0]} to {years[-1]},")
        if values.shape[1] > 1 + len(ages) and values[:, 0].tolist() == list(years):
            values = values[:, 1:]
        values = reader.within(values, 1 + len(ages), f": {name}")
        if values[:, 0].tolist() == list(years):
            log.warn(f"{source}: {name} has years in the place of its effort, which is taken as 1.")
            values[:, 0] = 1
        per_effort = values[:, 1:] / np.where(values[:, :1] > 0, values[:, :1], np.nan)
        yield Index(name, AtAge(source, years[0], None if ages[0] < 0 else ages[0], per_effort), (start + end) / 2)
        count += 1
    if reader.codes[:1] not in ([str(100 + count)], [str(count)]):
        log.warn(f"{source}: the count of surveys on line 2 should be {100 + count}. All {count} were read.")
