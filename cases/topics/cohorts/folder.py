"""Finding a stock's tables in a folder or a workbook, by the names that assessors give them."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from cases.io.files import FileError, Location
from cases.io.log import UNUSED, ReadLog
from cases.io.tables.dialect import Dialect
from cases.io.tables.sheets import sheets_of
from cases.io.tables.sources import Frame, Tabular, source_of
from cases.topics.cohorts.at_age import Source
from policies.assessment.fitting.samples import some
from sdp.core.errors import InputError

Folder = Location | Mapping[str, Tabular]

# Each table's names: SAM's, the Lowestoft suite's, FLR's, and plain words.
NAMES = {
    "catch": ("cn", "canum", "catch n", "catch numbers", "catch at age", "caa", "catch"),
    "catch weight": ("cw", "weca", "catch wt", "catch weights", "catch weight"),
    "stock weight": ("sw", "west", "stock wt", "stock weights", "stock weight"),
    "maturity": ("mo", "matprop", "mat", "maturity"),
    "natural mortality": ("nm", "natmor", "m", "natural mortality"),
    "F before spawning": ("pf", "fprop", "harvest spwn", "f before spawning"),
    "M before spawning": ("pm", "mprop", "m spwn", "m before spawning"),
    "landed share": ("lf", "landing fraction", "landed share"),
    "landings": ("ln", "lanum", "landings n", "landings numbers", "landings"),
    "landings weight": ("lw", "wela", "landings wt", "landings weights", "landings weight"),
    "discards": ("dn", "dinum", "discards n", "discards numbers", "discards"),
    "discards weight": ("dw", "wedi", "discards wt", "discards weights", "discards weight"),
    "surveys": ("survey", "surveys", "fleet", "tun", "tuning", "indices"),
}
BY_FLEET = ("catch", "catch weight", "landed share", "landings", "landings weight", "discards", "discards weight")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_TABLES = (".dat", ".txt", ".csv", ".tsv", ".tun", *WORKBOOKS)
_MOST_FILES = 500


class Found(NamedTuple):
    """A table: its `role` among `NAMES`, and the `label` of the fleet or survey that follows that in its name."""

    source: Source
    role: str
    label: str = ""


def holds_cohorts(path: Path) -> bool:
    """Whether `path` is a folder, or a workbook with sheets of catch at age and of natural mortality."""
    if path.suffix.lower() not in WORKBOOKS or not path.is_file():
        return path.is_dir()
    roles = {_role(name)[0] for name in _sheet_names(path)}
    return "natural mortality" in roles and bool(roles & {"catch", "landings"})


def tables_in(path: Folder, log: ReadLog) -> tuple[list[Found], dict[str, str]]:
    """The tables to read, and the role of every file or sheet that could have been one."""
    named = dict(_candidates(path))
    prefix = _shared_prefix(list(named.values()))
    every = [
        Found(source, *_role(name[len(prefix) :] if name.lower().startswith(prefix) else name))
        for source, name in named.items()
    ]
    plain = {one.role for one in every if not one.label}
    kept: list[Found] = []
    for one in every:
        twins = [str(other.source) for other in kept if other[1:] == one[1:]]
        if twins:
            raise folder_error(path, f"has two tables of {one.role}: {twins[0]} and {one.source}. Keep one.")
        whole = one.role in plain if one.role == "surveys" else bool(plain & {"catch", "landings"})
        if one.role != UNUSED and not (one.label and whole):
            kept.append(one)
    roles = {str(one.source): one.role if one in kept else UNUSED for one in every}
    doubtful = [one for one in every if one not in kept and (one.role != UNUSED or _is_meant(one.source))]
    if doubtful:
        log.warn(f"Not read: {some(one.source for one in doubtful)}. If they hold data for this fit, rename them.")
    return kept, roles


def _is_meant(source: Source) -> bool:
    return isinstance(source.path, Frame) or str(source).endswith(".dat")


def folder_error(folder: Folder, problem: str) -> InputError:
    """The error for a `problem` with the tables as a whole."""
    return InputError("folder", problem) if isinstance(folder, Mapping) else FileError(folder, "", problem)


def _candidates(folder: Folder) -> Iterator[tuple[Source, str]]:
    """Each file, sheet or DataFrame, with its name."""
    if isinstance(folder, Mapping):
        for name, one in folder.items():  # as `CohortData` has it, "landed" is a share
            yield Source(source_of(name, one, name, True)), "landed share" if name == "landed" else str(name)
        return
    if not isinstance(folder, str | os.PathLike):
        raise InputError("folder", 'must be a path, or DataFrames by name, such as {"cn": catch, "survey": indices}.')
    path = Path(folder)
    if not path.exists():
        raise FileError(path, "", "does not exist. Give the folder that holds cn.dat and the other tables.")
    try:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
    except OSError as error:
        raise FileError(path, "", f"cannot be read: {error.strerror}.") from None
    tables = [one for one in files if one.suffix.lower() in _TABLES and one.name[0] not in ".~" and one.is_file()]
    if len(tables) > _MOST_FILES:
        raise FileError(path, "", f"holds over {_MOST_FILES} tables. Give the stock a folder of its own.")
    for file in tables:
        if (file.suffix.lower() in WORKBOOKS and _role(file.stem)[0] == UNUSED) or holds_cohorts(file):
            yield from ((Source(file, name), name) for name in _sheet_names(file))
        else:
            yield Source(file), "tun" if file.suffix.lower() == ".tun" else file.stem


def _sheet_names(path: Path) -> list[str]:
    with sheets_of(path, Dialect(), ReadLog()) as sheets:
        return [one.name for one in sheets if one.name]


def _shared_prefix(names: list[str]) -> str:
    """The stock's name, where it stands before each table's, as in cod4cn and cod4nm."""
    known = {name.lower() for name in names}
    for name in sorted(known, key=len):
        for short, partner in (("nm", "mo"), ("natmor", "matprop"), ("natural_mortality", "maturity")):
            if name.endswith(short) and name.removesuffix(short) + partner in known:
                return name.removesuffix(short)
    return ""


def _role(name: str) -> tuple[str, str]:
    """The role that `name` gives a table, and any label after it. The longest name that fits decides."""
    for known, role in sorted(
        ((one, role) for role, own in NAMES.items() for one in own), key=lambda pair: -len(pair[0])
    ):
        match = re.fullmatch(known.replace(" ", r"[\W_]?") + r"(?:(?:[\W_]+|(?=\d))(.*))?", name.strip(), re.IGNORECASE)
        if match and (not match[1] or role in (*BY_FLEET, "surveys")):
            return role, match[1] or ""
    return UNUSED, ""
