"""What a user may have to say about a data file, where the file does not show it."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sdp.core.errors import InputError, check_choice, check_count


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

    Example:
        >>> from pathlib import Path
        >>> _ = Path("hake.csv").write_text("year;catch;cpue\\n2023;1.200;3\\n2024;950;2")
        >>> sq.read_catches("hake.csv", dialect=sq.Dialect(decimal="comma")).catch
        array([1200.,  950.])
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


def check_dialect(dialect: Dialect) -> None:
    """Refuse a dialect that no file can have."""
    if dialect.header_row is not None:
        check_count("header_row", dialect.header_row, 1, 10_000)
    if dialect.delimiter not in (None, "tab", "space") and (
        len(dialect.delimiter or "") != 1 or dialect.delimiter in '"\r\n'
    ):
        raise InputError("delimiter", "must be one character, or tab or space.")
    if dialect.decimal is not None:
        check_choice("decimal", dialect.decimal, ("point", "comma"))
    try:
        b"text".decode(codecs.lookup(dialect.encoding or "utf-8").name, errors="ignore")
    except (LookupError, ValueError):
        raise InputError("encoding", f"{dialect.encoding!r} is not known. Try cp1252, cp1250 or mac_roman.") from None
