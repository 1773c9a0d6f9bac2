"""The flags that the commands on data files share."""

import re
from pathlib import Path
from typing import Annotated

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
YearFlag = Annotated[int | None, Parameter(group=COLUMNS)]
FileFlag = Annotated[Path | None, Parameter(group=OUTPUT)]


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
