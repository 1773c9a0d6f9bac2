"""The readers' warnings as Python's own, for those who call `seaquota.read_*` or `seaquota.load`."""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import ParamSpec, Protocol, TypeVar

from cases.io.log import GuessedEncoding, warnings_on
from sdp.core.errors import SeaquotaError


class DataWarning(UserWarning):
    """Something in a data file was left out, or read in one of several possible ways.

    The same sentences are in the `warnings` of what was read.

    Example:
        >>> import warnings
        >>> from pathlib import Path
        >>> _ = Path("hake.csv").write_text("year,catch,cpue\\n2023,120,1.1\\n2024,150,0.8\\nTotal,270,")
        >>> with warnings.catch_warnings(action="ignore", category=sq.DataWarning):
        ...     sq.read_catches("hake.csv").warnings
        ('hake.csv: the totals or notes from row 4 on are left out.',)
    """


class _HasWarnings(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...


_Arguments = ParamSpec("_Arguments")
_Read = TypeVar("_Read", bound=_HasWarnings)


def issuing_warnings(reader: Callable[_Arguments, _Read]) -> Callable[_Arguments, _Read]:
    """`reader`, which also issues the warnings on what it read, or on its error."""

    @functools.wraps(reader)
    def read(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Read:
        try:
            found = reader(*arguments, **keywords)
        except SeaquotaError as error:
            issue(warnings_on(error))
            raise
        issue(found.warnings)
        return found

    return read


def issue(texts: Iterable[str]) -> None:
    """Issue `texts` as warnings of the user's own line."""
    for text in texts:
        warn(str(text), UnicodeWarning if isinstance(text, GuessedEncoding) else DataWarning)


def warn(text: str, category: type[Warning]) -> None:
    """Issue a warning of the nearest line that is not seaquota's."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("cases", "sdp", "seaquota"):
        frame = frame.f_back
        level += 1
    warnings.warn(text, category, stacklevel=level)
