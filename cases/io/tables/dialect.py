"""What a user may have to say about a data file, where the file does not show it."""

import codecs
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from sdp.core.errors import InputError, check_choice, check_count


class DataWarning(UserWarning):
    """Something in a data file was left out, or read in one of several possible ways."""


@contextmanager
def recording(notes: list[str]) -> Iterator[None]:
    """Add the readers' warnings in this block to `notes`, in the place of showing them."""
    kinds = DataWarning, UnicodeWarning
    with warnings.catch_warnings(record=True) as caught:
        for kind in kinds:
            warnings.simplefilter("always", kind)
        try:
            yield
        finally:
            notes += dict.fromkeys(str(one.message) for one in caught if one.category in kinds)


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How a data file was saved. Each is detected where it is not given.

    Attributes:
        sheet: The workbook's sheet. Repeat it where catch and indices are on several.
        header_row: The number of the row that names the columns.
        delimiter: What parts the columns of a text file: one character, "tab" or "space".
        decimal: The decimal mark.
        encoding: The text's encoding, such as cp1250 or mac_roman.
        missing: One more code for a missing value. Repeat it for several.
    """

    sheet: tuple[str, ...] = ()
    header_row: int | None = None
    delimiter: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for key in ("sheet", "missing"):
            given = getattr(self, key)
            listed = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
            object.__setattr__(self, key, tuple(map(str, listed)))

    def _check(self) -> None:
        if self.header_row is not None:
            check_count("header_row", self.header_row, 1, 10_000)
        if self.delimiter not in (None, "tab", "space") and (
            len(self.delimiter or "") != 1 or self.delimiter in '"\r\n'
        ):
            raise InputError("delimiter", "must be one character, or tab or space.")
        if self.decimal is not None:
            check_choice("decimal", self.decimal, ("point", "comma"))
        try:
            b"text".decode(codecs.lookup(self.encoding or "utf-8").name, errors="ignore")
        except (LookupError, ValueError):
            raise InputError("encoding", f"{self.encoding!r} is not known. Try cp1252, cp1250 or mac_roman.") from None
