"""Saved policies and reserve plans: a NumPy ``.npz`` archive of plain arrays and a JSON header, with no pickle."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cases.io.files import FileError, Location, reading, version, writing
from cases.io.python_warnings import issue
from sdp.beliefs.policy import saved as saved_beliefs
from sdp.core.errors import InputError
from sdp.core.memory import fits
from sdp.exact.quota.bellman import Solution
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.quota.solved_tables import SolvedTables
from sdp.exact.quota.valuation import Valuation
from sdp.exact.reserve.plan import LONGEST_RESERVE, ReservePlan, escapement_values_of, policy_of
from sdp.grids.beliefs import belief_count, belief_grid
from sdp.grids.grid import Grid, resolve
from sdp.model.reserve import Reserve
from sdp.model.saved import Arrays, Header, checked, fits_format_1, pack_fishery, packed, unpack_fishery
from sdp.solvers import AnyPolicy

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


def save(policy: AnyPolicy, path: Location, *, overwrite: bool = False, warnings: Iterable[str] = ()) -> None:
    """Write a policy or a reserve plan to `path`, which must end in ``.npz``.

    One on beliefs is stored with the belief that it holds. A `Custom` model is stored as a table of its values, since
    code is never stored. `warnings`, such as the case's, stay with the file and are given whenever it is opened.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.save(sq.solve(fishery), "policy.npz")
        >>> sq.load("policy.npz").fishery == fishery
        True
    """
    if isinstance(policy, Policy | ReservePlan):
        header, arrays = _pack_exact(policy)
        header = {"format": 1 if fits_format_1(header["fishery"]) else FORMAT} | header
    else:
        header, arrays = saved_beliefs.pack(policy)
        header = {"format": FORMAT} | header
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
            unpack = saved_beliefs.unpack if header.get("solver") == "beliefs" else _unpack_exact
            return Saved(unpack(header, arrays), tuple(map(str, header.get("warnings", ()))))
        except FileError:
            raise
        except (*_DAMAGE, MemoryError):
            problem = "is damaged, or is not a policy that seaquota saved. Solve the case and save it again."
            raise FileError(path, "", problem) from None


def _pack_exact(policy: Policy | ReservePlan) -> tuple[Header, Arrays]:
    header, arrays = _pack_policy(policy_of(policy))
    if isinstance(policy, ReservePlan):
        values = list(policy.value_by_model.values())
        header["plan"] = {"reserve": packed(policy.reserve), "years": policy.years, "converged": policy.converged}
        arrays |= {"plan_values": np.array(values), "plan_objective": np.stack(escapement_values_of(policy))}
    return header, arrays


def _unpack_exact(header: Header, arrays: Arrays) -> Policy | ReservePlan:
    policy = _unpack_policy(header, arrays)
    return _unpack_plan(header["plan"], arrays, policy) if "plan" in header else policy


def _pack_policy(policy: Policy) -> tuple[Header, Arrays]:
    tables = tables_of(policy)
    valuation = tables.valuation(np.array(policy.fishery.weights))
    arrays: Arrays = {
        "stocks": tables.stocks,
        "beliefs": tables.beliefs.weights,
        "objective": tables.solution.escapement_value,
        "next_surplus": valuation.next_net_value,
    }
    fishery, curves = pack_fishery(policy.fishery, tables.stocks[-1])
    header = {
        "fishery": fishery,
        "learning": policy.learning,
        "grid": policy.grid._asdict(),
        "converged": policy.converged,
        "error_bound": policy.error_bound,
        "value_error_bound": valuation.error_bound,
        "tolerance": tables.tolerance,
    }
    return header, arrays | curves


def _unpack_policy(header: Header, arrays: Arrays) -> Policy:
    fishery = unpack_fishery(header["fishery"], arrays)
    learning = header["learning"]
    models = len(fishery.models)
    years = fishery.horizon or 1
    grid = resolve(Grid(**header["grid"]), fishery, learning)
    beliefs = belief_count(models, grid.belief)
    stocks = checked(arrays["stocks"], grid.stock)
    stored_beliefs = checked(arrays["beliefs"], beliefs, models)
    if stocks[0] != 0 or (np.diff(stocks) <= 0).any():
        raise InputError("stocks", "must rise from zero.")
    if not np.allclose(stored_beliefs, belief_grid(models, grid.belief).weights):
        raise InputError("beliefs", "are not those of the grid.")
    escapement_value = checked(arrays["objective"], years, beliefs, grid.stock)
    solution = Solution(escapement_value, bool(header["converged"]), float(header["error_bound"]))
    tables = SolvedTables(fishery, learning, grid, stocks, solution, float(header["tolerance"]))
    net_value = checked(arrays["next_surplus"], years, models, grid.stock, 1 if learning == "none" else beliefs)
    tables.keep_valuation(np.array(fishery.weights), Valuation(net_value, float(header["value_error_bound"])))
    return Policy(fishery, learning, grid, tables)


def _unpack_plan(header: Header, arrays: Arrays, policy: Policy) -> ReservePlan:
    years = header["years"]
    points = policy.grid.stock
    if years is not None and years not in range(1, LONGEST_RESERVE + 1):
        raise InputError("years", "is out of range.")
    beliefs = 1 if policy.learning == "none" else len(tables_of(policy).beliefs.weights)
    shape = years or 1, points if policy.learning == "active" else 0, beliefs, points
    escapement_values = tuple(checked(arrays["plan_objective"], *shape, dtype=np.float32))
    values = policy.fishery.by_name(checked(arrays["plan_values"], len(policy.fishery.models)))
    return ReservePlan(
        Reserve(**header["reserve"]), years, policy, values, bool(header["converged"]), escapement_values
    )
