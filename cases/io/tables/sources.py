"""Where a table comes from: a file, or a pandas DataFrame. Messages name flags only for those who can give them."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Union

from cases.io.files import FileError, Location
from cases.io.tables.dialect import Dialect
from sdp.core.errors import InputError
from sdp.core.lazy import pandas

Tabular = Union[Location, "pandas.DataFrame"]
Paths = Tabular | Sequence[Tabular]
_OF_DIALECT = {field.name for field in fields(Dialect)}


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame, with a `name` in the place of a path. With `headings_only`, no argument names its columns."""

    data: "pandas.DataFrame"
    name: str
    headings_only: bool

    def __fspath__(self) -> str:
        return self.name


class FrameError(FileError):
    """Bad input in a DataFrame."""


def source_of(key: str, given: Tabular, label: object = "", headings_only: bool = False) -> Location:
    """The path or the DataFrame that is `given` as the argument `key`. A `label` tells one of several apart."""
    if isinstance(given, str | os.PathLike):
        return given
    if not isinstance(given, pandas.DataFrame):
        raise InputError(key, f"must be the path of a table or a pandas DataFrame, not {type(given).__name__}.")
    return Frame(given, f"DataFrame {label}".strip(), headings_only)


def sources_of(given: Paths) -> list[Location]:
    """The same for one table or several."""
    listed = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if not listed:
        raise InputError("paths", "must name at least one file.")
    return [source_of("paths", one, place if len(listed) > 1 else "") for place, one in enumerate(listed, start=1)]


def error_in(source: Location, where: str, problem: str) -> FileError:
    """The error for a `problem` with `source`."""
    return (FrameError if isinstance(source, Frame) else FileError)(source, where, in_terms_of(source, problem))


def in_terms_of(source: Location, text: str) -> str:
    """`text` as it is for a file, and with Python's arguments in the place of flags for a DataFrame."""
    return without_flags(text, source.headings_only, in_python=True) if isinstance(source, Frame) else text


def without_flags(text: str, headings_only: bool, in_python: bool = False) -> str:
    """`text` with a case's keys, or Python's arguments, for its flags. With `headings_only`, none names a column."""

    def key(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_").replace("stock_name", "stock")
        value = "true" if name == "accept_outliers" else flag[2] and f'"{flag[2]}"'
        if not in_python:
            return (f"dialect.{name}" if name in _OF_DIALECT else name) + (f" = {value}" if value else "")
        argument = f"{name.replace('habitat', 'variables')}={'True' if value == 'true' else value or ''}"
        return f"dialect=Dialect({argument})" if name in _OF_DIALECT else argument

    if headings_only:
        text = re.sub(r"Name it with --\S+", "Head one so:", text)
        text = re.sub(r"(give|name it with) --(catch|index)( or --index)?", "change the headings", text)
        text = re.sub(r"Choose with --\S+", "Rename the others.", text)
    return re.sub(r"(?<= )--([a-z][a-z-]+)(?: (point|comma|NA|half|drop|natural|none)\b)?", key, text)
