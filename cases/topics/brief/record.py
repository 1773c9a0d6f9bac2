"""What is needed to repeat a run."""

import datetime
import hashlib
import platform
import shlex
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from cases.io.files import Location, read_text, reading
from cases.io.log import ReadLog, columns_read
from cases.io.toml import LARGEST
from cases.render.brief.parts import Part, Piece, Verbatim
from cases.render.layout import Listing
from cases.topics.common.case import Case


class Inputs(NamedTuple):
    """A case's file name and text, the SHA-256 of it and of each of its files, and their columns' roles."""

    name: str
    text: str
    checksums: list[list[str]]
    columns: dict[str, str]


def checksums_of(files: Sequence[Location]) -> list[list[str]]:
    """Each file's name and its SHA-256."""
    checksums = []
    for file in dict.fromkeys(map(Path, files)):
        with reading(file) as opened:
            checksums.append([file.name, hashlib.file_digest(opened, "sha256").hexdigest()])  # type: ignore[call-overload]
    return checksums


def inputs_of(path: Location, case: Case) -> Inputs:
    """Those of `case`, which was read from `path`."""
    text = read_text(path, LARGEST, ReadLog())  # the case has the warnings already
    return Inputs(Path(path).name, text, checksums_of([path, *case.files]), case.columns)


def blocks(inputs: Inputs, parts: Sequence[Part], flags: Sequence[str]) -> list[Piece]:
    """The command, the versions, the seeds, the checksums and the case itself."""
    command = " ".join(["seaquota report", shlex.quote(inputs.name), *flags])
    return [
        *of_run(command, inputs.checksums, inputs.columns, parts),
        f"The case, {inputs.name}:",
        Verbatim(inputs.text),
    ]


def of_run(command: str, checksums: list[list[str]], columns: Mapping[str, str], parts: Sequence[Part]) -> list[Piece]:
    """The same for any `command`, without a case."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    rows = [
        ["Command", command],
        ["Date", datetime.date.today().isoformat()],
        ["Version", f"seaquota {version('seaquota')}, on Python {platform.python_version()} with {libraries}"],
        *([f"Seed: {one.topic.lower()}", str(one.seed)] for one in parts if one.seed is not None),
    ]
    return [
        Listing(["", ""], rows, names=2),
        Listing(["File", "SHA-256 checksum"], checksums, names=2),
        columns_read(columns),
    ]
