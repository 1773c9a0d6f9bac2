"""What a reader has to tell of the files that it read. It travels on what was read, or on the error."""

from typing import Any, Self

from sdp.core.errors import SeaquotaError


class GuessedEncoding(str):
    """The warning that a file was not in Unicode, so that its encoding was guessed."""


class ReadLog:
    """The warnings of one reading. An error that ends its `with` block takes them along, as they may be the cause."""

    def __init__(self) -> None:
        self.warnings: tuple[str, ...] = ()

    def warn(self, *texts: str) -> None:
        """Add those of `texts` that are new."""
        self.warnings = tuple(dict.fromkeys((*self.warnings, *texts)))

    def fields(self) -> dict[str, Any]:
        """The log, as the keyword arguments of the data or the case that was read."""
        return {"warnings": self.warnings}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, SeaquotaError) and self.warnings:
            self.warn(*warnings_on(error))
            error.__notes__ = list(self.warnings)


def warnings_on(error: BaseException) -> list[str]:
    """The warnings that were given before a reading ended in `error`."""
    return getattr(error, "__notes__", []) if isinstance(error, SeaquotaError) else []
