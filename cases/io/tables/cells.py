"""What a cell says: a number however it was typed, a year, a month, a heading, or that a value is missing."""

import datetime
import functools
import re
import unicodedata
from typing import NamedTuple

Cell = str | float | int | bool | datetime.datetime | datetime.date | datetime.time | datetime.timedelta

UNCOMPUTED = "a formula with no saved value"
NAMELESS = ("", "Unnamed: 0")  # the headings of an index that pandas wrote, and of one that it then read

_MISSING = {"", *"na n/a n.a. #n/a <na> nan nd n.d. null none missing tbd tba pending .. ... \u2026 - -- . ?".split()}  # noqa: SIM905
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_AGE = re.compile(
    r"(?:ages?|[axnp])?[ _.]?(\d{1,4})(?:\.0*|[, ]0)?[ _]?(?:\+|plus|gp|(?:and|or) (?:over|older|under|younger))?"
)
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_TIDY = _DASHES | dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad")) | {0x2019: "'"}
_NUMBERS = {
    mark: re.compile(rf"[-+]?(?:(?:\d+|{groups})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
    for groups in [
        rf"[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:[ ']\d{{3}})+)|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    ]
}


def tidy(cell: Cell) -> str:
    """`cell` as text, without stray spaces or the marks with which a spreadsheet forces text."""
    if not isinstance(cell, str):
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    text = " ".join((cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_TIDY)).split())
    forced = re.fullmatch(r"=\"(.*)\"|'([-+\d].*)", text)
    return (forced[1] or forced[2] or "") if forced else text


def spelling(name: str) -> str:
    """`name` without what typing varies: case, spaces, width and a last full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def is_missing(text: str) -> bool:
    """Whether tidy `text` is blank, or a usual word for a missing value."""
    return text.casefold() in _MISSING


class Readings(NamedTuple):
    """A cell's number if the decimal mark is a `point`, and if it is a `comma`; None where it would be no number."""

    point: float | None
    comma: float | None


@functools.lru_cache(maxsize=4096)
def readings(text: str) -> Readings:
    """Both readings of tidy `text`."""
    if text.isascii() and text.isdigit():
        return Readings(float(text), float(text))
    if not any(letter in text for letter in "\xb2\xb3\xb9"):  # a footnote's mark is no digit
        text = unicodedata.normalize("NFKC", text)
    point, comma = (
        float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, ".")) if pattern.fullmatch(text) else None
        for mark, pattern in _NUMBERS.items()
    )
    return Readings(point, comma)


def is_code(number: float, signed: bool) -> bool:
    """Whether `number` is a run of nines that stands for a missing value. Among signed numbers, -99 is real."""
    return number <= (-999 if signed else -99) and set(f"{-number:.12g}") <= {"9", "."}


def year_in(cell: Cell) -> int | None:
    """The year of a number such as 1985.0 or 1985.5, of a date, or of a season such as 1985/86."""
    if isinstance(cell, datetime.date):
        return cell.year
    text = tidy(cell)
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    if whole := re.fullmatch(r"([12][,. ']?\d{3}|\d{1,3})(?:[.,]0*)?", text, re.ASCII):
        return int(re.sub(r"\D", "", whole[1]))
    if within := re.fullmatch(r"([12]\d{3})[.,]\d+", text, re.ASCII):
        return int(within[1])
    if packed := re.fullmatch(r"([12]\d{3})(?:0\d|1[012])[0-3]\d", text, re.ASCII):
        return int(packed[1])
    if season := re.fullmatch(r"([12]\d{3}) ?[-/] ?(\d\d|\d{4})", text, re.ASCII):
        later = int(season[2])
        return int(season[1]) if later <= 12 or later % 100 == (int(season[1]) + 1) % 100 else None
    parts = _date_parts(text)
    years = [int(part) for part in parts if re.fullmatch(r"[12]\d{3}", part, re.ASCII)]
    numbers = [part for part in parts if part.isdecimal()]
    named = _named_month(parts)
    is_date = len(numbers) == 3 or (named and len(numbers) <= 2) or re.fullmatch(r"\d\d?[-/]\d{4}", text)
    return years[0] if is_date and len(years) == 1 and sum(int(part) > 31 for part in numbers) == 1 else None


def age_in(cell: Cell) -> int | None:
    """The age of a cell or a heading such as 3, age 3, X3 or 10+."""
    number = readings(tidy(cell)).point
    match = _AGE.fullmatch(tidy(cell if number is None else number).casefold())
    return int(match[1]) if match else None


def months_in(cell: Cell) -> set[int]:
    """The months that a cell may mean: two for a date such as 3/4/1985, and none if it names no month."""
    if isinstance(cell, datetime.date):
        return {cell.month}
    parts = _date_parts(tidy(cell))
    if named := _named_month(parts):
        return {named} if len(parts) == 1 or year_in(cell) else set()
    if len(parts) < 2 or year_in(cell) is None or not all(part.isdecimal() for part in parts):
        return set()
    return {int(part) for part in (parts[1:2] if len(parts[0]) == 4 else parts[:2]) if 1 <= int(part) <= 12}


def _date_parts(text: str) -> list[str]:
    return re.findall(r"\d{1,9}|[^\W\d_]+", re.sub(r"[T ]\d\d?:\d\d.*", "", text))


def _named_month(parts: list[str]) -> int | None:
    return next((_MONTHS.index(part[:3].lower()) + 1 for part in parts if part[:3].lower() in _MONTHS), None)


class Heading(NamedTuple):
    """A column's heading: its `text`, and its plain words, all of them (`full`) and without a `unit` (`name`)."""

    text: str
    full: str
    name: str
    unit: str

    @classmethod
    def of(cls, cell: Cell) -> "Heading":
        """The heading in `cell`."""
        text = tidy(cell)
        unit = re.search(r"[(\[]([^)\]]*)[)\]]|(?:,| in) (.+)", text)
        bare = text.replace(unit[0], " ") if unit else text
        return cls(text, _words(text), _words(bare) or _words(text), (unit[1] or unit[2] or "").strip() if unit else "")

    def has(self, words: tuple[str, ...]) -> bool:
        """Whether any of `words`, which may be phrases, is in it."""
        return any(f" {word} " in f" {self.full} " for word in words)


def _words(text: str) -> str:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2})|(?<=[^\W\d_])(?=\d)", " ", plain)
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))
