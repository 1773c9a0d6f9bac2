"""Reading a table that a case points at. There, keys of the case settle what flags settle for a command."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from cases.io.files import FileError, Location
from cases.io.tables.dialect import Dialect
from cases.io.toml import built, table_in
from sdp.core.errors import InputError

_OF_DIALECT = {field.name for field in fields(Dialect)}


def beside(case: Location, key: str, name: object) -> Path:
    """The file that `case` names under `key`."""
    if not isinstance(name, str) or not name.strip() or "\0" in name:
        raise InputError(key, "must be the name of a file, in quotes.")
    return Path(case).parent / name


def dialect_in(table: object) -> Dialect:
    """The key `dialect`."""
    given = table_in("dialect", table, '{ decimal = "comma" }')
    try:
        for key in ("delimiter", "encoding"):
            if not isinstance(given.get(key, ""), str):
                raise InputError(key, "must be text, in quotes.")
        dialect = built(Dialect, given, "a dialect")
        dialect._check()
    except InputError as error:
        raise InputError(f"dialect.{error.key}", error.problem) from None
    return dialect


@contextmanager
def in_case_terms(headings_only: bool = False) -> Iterator[None]:
    """Have the reader's errors and warnings name the case's keys in the place of flags.

    With `headings_only`, the case has no keys that name columns.
    """

    def key(flag: re.Match[str]) -> str:
        name, value = flag[1].replace("-", "_"), flag[2]
        return (f"dialect.{name}" if name in _OF_DIALECT else name) + (f' = "{value.strip()}"' if value else "")

    def reworded(text: str) -> str:
        if headings_only:
            text = re.sub(
                r"Choose with --\S+", "Rename the others.", re.sub(r"Name it with --\S+", "Head one so:", text)
            )
        return re.sub(r"(?<= )--([a-z][a-z-]+)( (?:point|comma|NA)\b)?", key, text)

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    except FileError as error:
        raise FileError(error.path, error.key, reworded(error.problem)) from None
    finally:
        for one in caught:
            warnings.warn(reworded(str(one.message)), one.category, stacklevel=1)
