"""Saved policies and reserve plans: a NumPy ``.npz`` archive of plain arrays and a JSON header, with no pickle."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cases.io.files import FileError, Location, reading, version, writing
from cases.io.python_warnings import issue
from sdp.core.memory import fits
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import fit_warnings_of
from sdp.model.saved import fits_format_1
from sdp.solvers import AnyPolicy, restored, saved_form

FORMAT = 2  # format 1 is still written for whatever it can hold, so that the first release can open that
SUFFIXES = (".npz",)

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    LookupError,
    TypeError,
    ValueError,
)


class Saved(NamedTuple):
    """A `policy` or plan, and the `warnings` of the case that it was solved for."""

    policy: AnyPolicy
    warnings: tuple[str, ...]


def save(policy: SolvedPolicy, path: Location, *, overwrite: bool = False, warnings: Iterable[str] = ()) -> None:
    """Write a policy or a reserve plan to `path`, which must end in ``.npz``.

    One on beliefs is stored with the belief that it holds. A `Custom` model is stored as a table of its values, since
    code is never stored. `warnings`, such as the case's, stay with the file and are given whenever it is opened.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.save(sq.solve(fishery), "policy.npz")
        >>> sq.load("policy.npz").fishery == fishery
        True
    """
    header, arrays = saved_form(policy)
    header = {"format": 1 if fits_format_1(header) else FORMAT} | header
    warnings = *warnings, *fit_warnings_of(policy.fishery)
    header |= {"seaquota": version(), "warnings": [*dict.fromkeys(map(str, warnings))]}
    text = json.dumps(header, default=lambda number: number.item())
    with writing(path, SUFFIXES, overwrite) as file:
        np.savez(file, allow_pickle=False, header=np.array(text), **arrays)


def load(path: Location) -> AnyPolicy:
    """Read what `save` wrote, and issue each warning saved with it as a `DataWarning`. A look-up needs no solve.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.save(sq.solve(fishery), "policy.npz")
        >>> round(sq.load("policy.npz").quota(stock=600))
        165
    """
    saved = read_saved(path)
    issue(saved.warnings)
    return saved.policy


def read_saved(path: Location) -> Saved:
    """What the file at `path` holds."""
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if not fits(sum(member.file_size for member in archive.infolist())):
                    raise FileError(path, "", "is too large for the memory that is free.")
            file.seek(0)
            with np.load(file, allow_pickle=False) as stored:
                header = json.loads(stored["header"].item())
                if header["format"] > FORMAT:
                    problem = f"is {header['format']}, and this release reads formats up to {FORMAT}."
                    raise FileError(path, "format", f"{problem} Upgrade seaquota.")
                arrays = dict(stored)
            return Saved(restored(header, arrays), tuple(map(str, header.get("warnings", ()))))
        except FileError:
            raise
        except (*_DAMAGE, MemoryError):
            problem = "is damaged, or is not a policy that seaquota saved. Solve the case and save it again."
            raise FileError(path, "", problem) from None
