"""A name for a piece of work that changes whenever anything that bears on its result does."""

import hashlib
import pickle
from dataclasses import MISSING, fields, is_dataclass
from numbers import Real
from types import CodeType, FunctionType, ModuleType
from typing import Any

from sdp.errors import InputError

# Raise this whenever the same inputs come to give other numbers, a changed default included.
_RESULTS = 1


def fingerprint(*inputs: Any) -> str:
    """A digest of `inputs`. A field at its default is left out, so adding a field spoils no saved work."""
    return hashlib.sha256(repr(_described((_RESULTS, inputs), ())).encode()).hexdigest()


def _described(value: Any, within: tuple[Any, ...]) -> Any:
    if value is None or isinstance(value, bool | str | bytes | int | range):
        return value
    if isinstance(value, Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    if isinstance(value, tuple | list):
        return [_described(item, within) for item in value]
    if isinstance(value, frozenset | set):
        return sorted(repr(_described(item, within)) for item in value)
    if isinstance(value, dict):
        return sorted((repr(key), _described(item, within)) for key, item in value.items())
    if isinstance(value, ModuleType | type) or any(value is outer for outer in within):
        return value.__name__
    if is_dataclass(value) and type(value).__module__.startswith("policies."):
        stated = {field.name: (getattr(value, field.name), field.default) for field in fields(value)}
        own = {name: given for name, (given, default) in stated.items() if default is MISSING or given != default}
        return type(value).__name__, _described(own, within)
    if isinstance(value, CodeType):
        return _described((value.co_code, value.co_consts, value.co_names), within)
    if isinstance(value, FunctionType):
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return _described((value.__code__, value.__defaults__, value.__kwdefaults__, cells, used), (*within, value))
    if hasattr(value, "func"):  # a partial function
        return _described((value.func, value.args, value.keywords), within)
    try:
        return pickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError):
        raise InputError("saved", f"cannot be used: the rule depends on {value!r}, which cannot be recorded.") from None


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
