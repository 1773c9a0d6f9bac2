"""Every replicate's path, as a CSV file that is written a block at a time."""

import csv
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from cases.io.files import Location, writing
from cases.render import words

if TYPE_CHECKING:
    from policies.mse.evaluation import Evaluation

SUFFIXES = (".csv",)
PathsFlag = Annotated[
    Path | None, Parameter(help="Write what happened in every replicate and year, under each rule, to this .csv file.")
]


def write_paths(result: "Evaluation", path: Location, *, overwrite: bool = False) -> None:
    """Write the rows of `Evaluation.paths`. A scenario's name stays text in a spreadsheet."""
    from policies.mse.evaluation import path_tables

    names = {name: re.sub(r"^(?=\s*[-=+@])", "'", words.plain(name)) for name in result.rules[0].scores}
    with writing(path, SUFFIXES, overwrite) as file:
        if not all(name.isascii() for name in names.values()):
            file.write("\N{BYTE ORDER MARK}".encode())  # by which a spreadsheet knows UTF-8
        for place, table in enumerate(path_tables(result)):
            table["scenario"] = table["scenario"].map(names)
            how = {"quoting": csv.QUOTE_MINIMAL, "lineterminator": "\n", "float_format": "%.8g"}
            file.write(table.to_csv(index=False, header=place == 0, **how).encode(errors="replace"))
