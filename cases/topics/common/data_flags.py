"""The flags that the commands on data files share."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Group, Parameter

from cases.io.tables.dialect import Dialect
from sdp.core.errors import InputError

COLUMNS = Group("Columns", sort_key=1)
MODEL = Group("Model", sort_key=2)
OUTPUT = Group("Output", sort_key=3)
DialectFlags = Annotated[
    Dialect | None, Parameter(name="*", show_default=False, group=Group("Reading the file", sort_key=9))
]
ColumnFlag = Annotated[str | None, Parameter(group=COLUMNS)]
StockFlag = Annotated[
    str | None,
    Parameter(name=["--stock-name", "--stock"], group=COLUMNS, help="The stock to read, from a file of many."),
]
OutliersFlag = Annotated[
    bool, Parameter(group=COLUMNS, show_default=False, help="Go on though a catch is hundreds of times its neighbours.")
]
FileFlag = Annotated[Path | None, Parameter(group=OUTPUT)]


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The flags for tables of catches and indices.

    Attributes:
        year: The column of years.
        catch: The column of catches, or several to add up, with commas between. By default all parts are added.
        index: The columns of indices. In a file with no catch, one with an unknown heading is one by default.
        se: A file with the indices' standard errors, under the same headings.
        se_scale: Whether standard errors are of the logs (nearly CVs), or in the indices' own units.
        zeros: What to do with an index of 0, which has no log: half is half of that index's least other value.
        first_year: Leave out the years before this.
        last_year: Leave out the years after this.
    """

    year: str | None = None
    catch: str | None = None
    index: str | None = None
    se: Path | None = None
    se_scale: Literal["log", "natural"] = "log"
    zeros: Literal["refuse", "drop", "half"] = "refuse"
    first_year: int | None = None
    last_year: int | None = None
    accept_outliers: OutliersFlag = False

    def keywords(self) -> dict[str, Any]:
        """Those of `read_catches`."""
        return asdict(self) | {"catch": names(self.catch) or None, "index": names(self.index) or None}


ColumnsFlags = Annotated[Columns, Parameter(name="*", group=COLUMNS)]
NO_COLUMNS = Columns()


def changed_flags(command: Callable[..., None], given: Mapping[str, Any]) -> dict[str, Any]:
    """The flags among the arguments `given` to `command` that are not at their defaults, those of any group too."""
    changed = dict[str, Any]()
    for name, flag in inspect.signature(command).parameters.items():
        value = given[name]
        if is_dataclass(value):
            changed |= {one.name: own for one in fields(value) if (own := getattr(value, one.name)) != one.default}
        elif value != flag.default and flag.kind is flag.KEYWORD_ONLY:
            changed[name] = value
    return changed


def flag_for(name: str) -> str:
    """The flag of the argument `name`."""
    return "--" + name.replace("_", "-")


def names(text: str | None) -> list[str]:
    """The names in a flag's list, which commas part outside brackets."""
    return [name.strip() for name in re.split(r",(?![^(\[]*[)\]])", text or "") if name.strip()]


def amounts(flag: str, text: str | None) -> list[float] | None:
    """The numbers in a flag's list, or None if it was not given."""
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--{flag}", f"must be numbers with commas between them, such as 0.1,0.2, not {text!r}."
        ) from None
