"""Saved policies and reserve plans: a NumPy ``.npz`` archive of plain arrays and a JSON header, with no pickle."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cases.io.files import FileError, Location, reading, version, writing
from sdp.core.errors import InputError
from sdp.core.memory import fits
from sdp.grids.beliefs import belief_count, belief_grid
from sdp.grids.grid import Grid, resolve
from sdp.model.economics import Economics
from sdp.model.fishery import Fishery
from sdp.model.growth import BUILT_IN, Custom, GrowthModel
from sdp.model.history import History
from sdp.model.noise import Noise
from sdp.model.reserve import Reserve
from sdp.quota.bellman import Solution
from sdp.quota.policy import Policy, tables_of
from sdp.quota.solved_tables import SolvedTables
from sdp.quota.valuation import Valuation
from sdp.reserve.plan import LONGEST_RESERVE, ReservePlan, escapement_values_of, policy_of
from sdp.solvers import AnyPolicy

FORMAT = 1
SUFFIXES = (".npz",)

_Arrays = dict[str, NDArray[Any]]
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError, ValueError)


def save(policy: AnyPolicy, path: Location, *, overwrite: bool = False, warnings: Iterable[str] = ()) -> None:
    """Write a policy or a reserve plan to `path`, which must end in ``.npz``.

    A `Custom` model is stored as a table of its values, since code is never stored.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.save(sq.solve(fishery), "policy.npz")
        >>> sq.load("policy.npz").fishery == fishery
        True
    """
    if not isinstance(policy, Policy | ReservePlan):
        raise FileError(path, "", "cannot hold a policy on beliefs.")
    header, arrays = _pack_policy(policy_of(policy))
    if isinstance(policy, ReservePlan):
        values = list(policy.value_by_model.values())
        header["plan"] = {"reserve": asdict(policy.reserve), "years": policy.years, "converged": policy.converged}
        arrays |= {"plan_values": np.array(values), "plan_objective": np.stack(escapement_values_of(policy))}
    text = json.dumps({"format": FORMAT, "seaquota": version(), **header}, default=lambda number: number.item())
    with writing(path, SUFFIXES, overwrite) as file:
        np.savez(file, allow_pickle=False, header=np.array(text), **arrays)


def load(path: Location) -> Policy | ReservePlan:
    """Read what `save` wrote. Looking a quota up in it needs no solve.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.save(sq.solve(fishery), "policy.npz")
        >>> round(sq.load("policy.npz").quota(stock=600))
        165
    """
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
            policy = _unpack_policy(header, arrays)
            return _unpack_plan(header["plan"], arrays, policy) if "plan" in header else policy
        except FileError:
            raise
        except (*_DAMAGE, MemoryError):
            problem = "is damaged, or is not a policy that seaquota saved. Solve the case and save it again."
            raise FileError(path, "", problem) from None


def _pack_policy(policy: Policy) -> tuple[dict[str, Any], _Arrays]:
    tables = tables_of(policy)
    fishery = policy.fishery
    valuation = tables.valuation(np.array(policy.fishery.weights))
    arrays: _Arrays = {
        "stocks": tables.stocks,
        "beliefs": tables.beliefs.weights,
        "objective": tables.solution.escapement_value,
        "next_surplus": valuation.next_net_value,
    }
    models = []
    for place, model in enumerate(fishery.models):
        built_in = BUILT_IN.get(model.kind) is type(model)
        kept = {field.name: getattr(model, field.name) for field in fields(model if built_in else GrowthModel)}
        models.append({"kind": model.kind if built_in else Custom.kind, **kept})
        if not built_in:
            top = max(10 * model.K, tables.stocks[-1])
            escapements = np.concatenate(([0.0], np.geomspace(1e-9 * model.K, top, 20_000)))
            arrays[f"curve_{place}"] = np.stack([escapements, model(escapements)])
    parts = {field.name: getattr(fishery, field.name) for field in fields(fishery)}
    parts |= {key: asdict(parts[key]) for key in ("noise", "economics", "history") if parts[key]}
    header = {
        "fishery": parts | {"models": models},
        "learning": policy.learning,
        "grid": policy.grid._asdict(),
        "converged": policy.converged,
        "error_bound": policy.error_bound,
        "value_error_bound": valuation.error_bound,
        "tolerance": tables.tolerance,
    }
    return header, arrays


def _unpack_policy(header: dict[str, Any], arrays: _Arrays) -> Policy:
    fishery = _unpack_fishery(header["fishery"], arrays)
    learning = header["learning"]
    models = len(fishery.models)
    years = fishery.horizon or 1
    grid = resolve(Grid(**header["grid"]), fishery, learning)
    beliefs = belief_count(models, grid.belief)
    stocks = _checked(arrays["stocks"], grid.stock)
    stored_beliefs = _checked(arrays["beliefs"], beliefs, models)
    if stocks[0] != 0 or (np.diff(stocks) <= 0).any():
        raise InputError("stocks", "must rise from zero.")
    if not np.allclose(stored_beliefs, belief_grid(models, grid.belief).weights):
        raise InputError("beliefs", "are not those of the grid.")
    escapement_value = _checked(arrays["objective"], years, beliefs, grid.stock)
    solution = Solution(escapement_value, bool(header["converged"]), float(header["error_bound"]))
    tables = SolvedTables(fishery, learning, grid, stocks, solution, float(header["tolerance"]))
    net_value = _checked(arrays["next_surplus"], years, models, grid.stock, 1 if learning == "none" else beliefs)
    tables.keep_valuation(np.array(fishery.weights), Valuation(net_value, float(header["value_error_bound"])))
    return Policy(fishery, learning, grid, tables)


def _unpack_fishery(parts: dict[str, Any], arrays: _Arrays) -> Fishery:
    models = []
    for place, model in enumerate(parts["models"]):
        kind = model.pop("kind")
        if kind == Custom.kind:
            escapements, grown = arrays[f"curve_{place}"]
            model["function"] = partial(np.interp, xp=escapements, fp=grown)
        models.append(BUILT_IN.get(kind, Custom)(**model))
    kinds = {"noise": Noise, "economics": Economics, "history": History}
    parts |= {key: kinds[key](**parts[key]) for key in kinds if parts[key]}
    parts["models"] = models
    return Fishery(**parts)


def _unpack_plan(header: dict[str, Any], arrays: _Arrays, policy: Policy) -> ReservePlan:
    years = header["years"]
    points = policy.grid.stock
    if years is not None and years not in range(1, LONGEST_RESERVE + 1):
        raise InputError("years", "is out of range.")
    beliefs = 1 if policy.learning == "none" else len(tables_of(policy).beliefs.weights)
    shape = years or 1, points if policy.learning == "active" else 0, beliefs, points
    escapement_values = tuple(_checked(arrays["plan_objective"], *shape, dtype=np.float32))
    values = policy.fishery.by_name(_checked(arrays["plan_values"], len(policy.fishery.models)))
    return ReservePlan(
        Reserve(**header["reserve"]), years, policy, values, bool(header["converged"]), escapement_values
    )


def _checked(array: NDArray[Any], *shape: int, dtype: type = np.float64) -> NDArray[Any]:
    """`array`, once it is safe for kernels, which check no bounds."""
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError("array", f"must hold numbers in the shape {shape}.")
    return np.ascontiguousarray(array, dtype=dtype)
