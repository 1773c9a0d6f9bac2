"""What is needed to repeat a run."""

import datetime
import hashlib
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from cases.io.files import Location, reading
from cases.io.log import columns_read
from cases.render.brief.parts import Part, Piece
from cases.render.layout import Listing


def checksums_of(files: Sequence[Location]) -> list[list[str]]:
    """Each file's name and its SHA-256."""
    checksums = []
    for file in dict.fromkeys(map(Path, files)):
        with reading(file) as opened:
            checksums.append([file.name, hashlib.file_digest(opened, "sha256").hexdigest()])  # type: ignore[call-overload]
    return checksums


def of_run(command: str, checksums: list[list[str]], columns: Mapping[str, str], parts: Sequence[Part]) -> list[Piece]:
    """The `command`, the versions, the seeds, the `checksums` and the roles of the `columns`."""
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
