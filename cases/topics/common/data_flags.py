"""The flags and steps that the commands on data files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from cases.io.files import FileError
from cases.io.tables.dialect import Dialect
from cases.render import terminal
from cases.topics.common import commands as shared
from sdp.core.errors import InputError
from sdp.core.types import Progress

COLUMNS, MODEL, OUTPUT = Group("Columns", sort_key=1), Group("Model", sort_key=2), Group("Output", sort_key=3)
DialectFlags = Annotated[
    Dialect | None, Parameter(name="*", show_default=False, group=Group("Reading the file", sort_key=9))
]
ColumnFlag = Annotated[str | None, Parameter(group=COLUMNS)]
YearFlag = Annotated[int | None, Parameter(group=COLUMNS)]
FileFlag = Annotated[Path | None, Parameter(group=OUTPUT)]


def names(text: str | None) -> list[str]:
    """The names in a flag's list, which commas part outside brackets."""
    import re

    return [name.strip() for name in re.split(r",(?![^(\[]*[)\]])", text or "") if name.strip()]


def amounts(flag: str, text: str | None) -> list[float] | None:
    """The numbers in a flag's list, or None if it was not given."""
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--{flag}", f"must be numbers with commas between them, such as 0.1,0.2, not {text!r}."
        ) from None


@contextmanager
def from_data(source: Path, notes: list[str], *flags: str, **renamed: str) -> Iterator[Progress]:
    """Show progress, add the reader's warnings to `notes`, and lay bad input at the door of a flag or of `source`.

    `renamed` gives the flag for an argument that Python calls by another name.
    """
    flags += tuple(field.name for field in fields(Dialect))
    try:
        with shared.noting(notes), terminal.working() as progress:
            yield progress
    except FileError:
        raise
    except InputError as error:
        key = error.key.split("[")[0]
        if key in (*flags, *renamed):
            raise InputError("--" + renamed.get(key, key).replace("_", "-"), error.problem) from None
        raise FileError(source, "" if key == "data" else error.key, error.problem) from None
