"""The parts of a saved policy that every solver shares: its fishery, its reserve, and the check on its arrays."""

from dataclasses import MISSING, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdp.core.errors import InputError
from sdp.model.economics import Economics
from sdp.model.fishery import Fishery
from sdp.model.growth import BUILT_IN, Custom, GrowthModel
from sdp.model.growth.base import OWN_SURVEY_KEYS
from sdp.model.history import History
from sdp.model.limits import Limits
from sdp.model.noise import Noise

Arrays = dict[str, NDArray[Any]]
Header = dict[str, Any]
SavedForm = tuple[Header, Arrays]

_TABLES = {"noise": Noise, "economics": Economics, "history": History, "limits": Limits}
# The keys that format 1 lacks. They are written only where they are used, so that a file without them is of format 1.
_LATER_KEYS = frozenset(
    ("observation_sd", "survey_every", "stock_sd", "last_quota", "catch_power", "limits", "min_escapement_chance")
) | {"catch_timing", "surveys", "survey_sds", "inside_sd"}


def packed(model: Any, kind: type | None = None, later: frozenset[str] = _LATER_KEYS) -> Header:
    """The fields of the dataclass `model`, or those of its base `kind`, but for `later` ones that it does not use."""
    kept = {}
    for field in (one for one in fields(kind or model) if not one.name.startswith("_")):
        value = getattr(model, field.name)
        if field.name not in later or field.default is MISSING or value != field.default:
            kept[field.name] = value
    return kept


def fits_format_1(header: Header) -> bool:
    """Whether a reader of format 1 knows all that `header` holds."""
    parts = header["fishery"]
    keys = {*parts, *(parts["history"] or ())}
    own = {key for model in parts["models"] for key in model}
    is_known = "solver" not in header and parts["noise"]["kind"] in ("normal", "lognormal")
    return is_known and keys.isdisjoint(_LATER_KEYS) and own.isdisjoint(OWN_SURVEY_KEYS)


def pack_fishery(fishery: Fishery, largest_stock: float) -> SavedForm:
    """A user's own growth function is stored as a table of its values, at least up to `largest_stock`."""
    arrays: Arrays = {}
    models = []
    for place, model in enumerate(fishery.models):
        built_in = BUILT_IN.get(model.kind) is type(model)
        kept = packed(model, None if built_in else GrowthModel, frozenset(OWN_SURVEY_KEYS))
        models.append({"kind": model.kind if built_in else Custom.kind, **kept})
        if not built_in:
            top = max(10 * model.K, largest_stock)
            escapements = np.concatenate(([0.0], np.geomspace(1e-9 * model.K, top, 20_000)))
            arrays[f"curve_{place}"] = np.stack([escapements, model(escapements)])
    parts = packed(fishery)
    if year := parts.pop("year"):
        arrays["calendar_year"] = np.array(year)  # a reader that does not know it passes over an array, but not a key
    parts |= {key: packed(parts[key]) for key in _TABLES if parts.get(key)}
    return parts | {"models": models}, arrays


def unpack_fishery(parts: Header, arrays: Arrays) -> Fishery:
    """The fishery that `pack_fishery` stored."""
    models = []
    for place, model in enumerate(parts["models"]):
        kind = model.pop("kind")
        if kind == Custom.kind:
            escapements, grown = arrays[f"curve_{place}"]
            model["function"] = partial(np.interp, xp=escapements, fp=grown)
        models.append(BUILT_IN.get(kind, Custom)(**model))
    parts |= {key: kind(**parts[key]) for key, kind in _TABLES.items() if parts.get(key)}
    parts["models"] = models
    return Fishery(**parts, year=arrays["calendar_year"].item() if "calendar_year" in arrays else None)


def checked(array: NDArray[Any], *shape: int, dtype: type = np.float64) -> NDArray[Any]:
    """`array`, once it is safe for kernels, which check no bounds."""
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError("array", f"must hold numbers in the shape {shape}.")
    return np.ascontiguousarray(array, dtype=dtype)
