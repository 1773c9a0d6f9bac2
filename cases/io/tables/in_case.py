"""Reading a table that a case points at. There, keys of the case settle what flags settle for a command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cases.io.files import FileError, Location
from cases.io.log import ReadLog, warnings_on
from cases.io.tables.dialect import Dialect, check_dialect
from cases.io.tables.sources import without_flags
from cases.io.toml import built, table_in, under
from sdp.core.errors import InputError


def beside(case: Location, key: str, name: object) -> Path:
    """The file that `case` names under `key`."""
    if not isinstance(name, str) or not name.strip() or "\0" in name:
        raise InputError(key, "must be the name of a file, in quotes.")
    return Path(case).parent / name


def dialect_in(table: object) -> Dialect:
    """The key `dialect`."""
    given = table_in("dialect", table, '{ decimal = "comma" }')
    with under("dialect"):
        for key in ("delimiter", "encoding"):
            if not isinstance(given.get(key, ""), str):
                raise InputError(key, "must be text, in quotes.")
        dialect = built(Dialect, given, "a dialect")
        check_dialect(dialect)
    return dialect


@contextmanager
def in_case_terms(log: ReadLog, headings_only: bool = False) -> Iterator[ReadLog]:
    """A log for the tables' readers. Their errors, and their warnings in `log`, name keys in the place of flags.

    With `headings_only`, the case has no keys that name columns.
    """
    tables = ReadLog()
    try:
        yield tables
    except InputError as error:
        tables.warn(*warnings_on(error))
        if isinstance(error, FileError):
            raise FileError(error.path, error.key, without_flags(error.problem, headings_only)) from None
        raise InputError(error.key, error.problem) from None
    finally:
        log.roles |= tables.roles
        log.warn(*(type(text)(without_flags(text, headings_only)) for text in tables.warnings))
