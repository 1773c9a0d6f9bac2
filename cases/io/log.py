"""What a reader has to tell of the files that it read. It travels on what was read, or on the error."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from sdp.core.errors import SeaquotaError

UNUSED = "unused"


class GuessedEncoding(str):
    """The warning that a file was not in Unicode, so that its encoding was guessed."""


class ReadLog:
    """The warnings of one reading, and what it took each column for.

    An error that ends its `with` block takes the warnings along, as they may be the cause.
    """

    def __init__(self) -> None:
        self.warnings: tuple[str, ...] = ()
        self.roles: dict[tuple[str, str], str] = {}  # by file and heading

    @property
    def columns(self) -> dict[str, str]:
        """Each heading's role. One that has different roles in different files is named with its file from then on."""
        found = dict[str, str]()
        first = {heading: role for (_, heading), role in reversed(self.roles.items()) if role != UNUSED}
        for (file, heading), role in self.roles.items():
            found[heading if first.get(heading, UNUSED) == role else f"{heading} in {file}"] = role
        return found

    def add(self, warnings: Iterable[str], columns: Mapping[str, str]) -> None:
        """Add those of another reading."""
        self.warn(*warnings)
        self.roles |= {("another table", heading): role for heading, role in columns.items()}

    def warn(self, *texts: str) -> None:
        """Add those of `texts` that are new."""
        self.warnings = tuple(dict.fromkeys((*self.warnings, *texts)))

    def fields(self) -> dict[str, Any]:
        """The log, as the keyword arguments of the data or the case that was read."""
        return {"warnings": self.warnings, "columns": self.columns}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, SeaquotaError) and self.warnings:
            self.warn(*warnings_on(error))
            error.__notes__ = list(self.warnings)


def columns_read(columns: Mapping[str, str]) -> str:
    """The sentences that say which `columns` were used, as what, and which were left."""
    headings = dict[str, list[str]]()
    for heading, role in columns.items():
        headings.setdefault(role, []).append(heading)
    left = headings.pop(UNUSED, [])
    used = "; ".join(f"{(' + ' if role == 'catch' else ', ').join(own)} as {role}" for role, own in headings.items())
    unused = f" Not used: {', '.join(left)}." if left else ""
    return f"Columns read: {used}.{unused}" if used else ""


def warnings_on(error: BaseException) -> list[str]:
    """The warnings that were given before a reading ended in `error`."""
    return getattr(error, "__notes__", []) if isinstance(error, SeaquotaError) else []
