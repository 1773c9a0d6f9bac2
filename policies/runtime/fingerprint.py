"""A name for a piece of work that changes whenever anything that bears on its result does.

A class of ours is known by its name and its fields' names, wherever it lives. Saved searches rely on those names.
"""

import hashlib
import inspect
import pickle
import sys
import sysconfig
from abc import ABC
from dataclasses import MISSING, fields, is_dataclass
from functools import partial
from numbers import Real
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from sdp.core.errors import InputError
from sdp.core.results import Result

# Raise this whenever the same inputs come to give other numbers, a changed default included.
_RESULTS = 1
_PACKAGES = ("sdp", "policies", "cases")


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
    if any(value is outer for outer in within):
        return "itself"
    within = (*within, value)
    if isinstance(value, np.ndarray) and any(isinstance(outer, Result) for outer in within):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()  # a policy's may be large
    if isinstance(value, type | FunctionType) and _is_ours(value):
        return value.__qualname__, _described(_captured(value), within)
    if any(map(_is_ours, type(value).__mro__)):
        return _of_our_object(value, within)
    return _of_users_code(value, within)


def _is_ours(definition: type | FunctionType) -> bool:
    return (definition.__module__ or "").partition(".")[0] in _PACKAGES


def _of_our_object(value: Any, within: tuple[Any, ...]) -> Any:
    """Its class's name and its state. If a user has subclassed ours, then all that the subclass defines as well."""
    kind = type(value)
    state = _stated(value) if is_dataclass(value) else value.__getstate__()
    if _is_ours(kind):
        return kind.__name__, _described(state, within)
    bases = [base if _is_ours(base) else _defined_in(base) for base in kind.__mro__ if base not in (ABC, object)]
    return kind.__name__, _described((bases, state, getattr(value, "__dict__", {})), within)


def _stated(value: Any) -> dict[str, Any]:
    """A dataclass's fields, but for those at their defaults, and for caches, which are private and start empty."""
    stated = {}
    for field in fields(value):
        given = getattr(value, field.name)
        is_cache = field.default_factory is dict and (field.name.startswith("_") or not field.compare)
        if not is_cache and (field.default is MISSING or isinstance(given, np.ndarray) or given != field.default):
            stated[field.name] = given
    return stated


def _defined_in(kind: type) -> dict[str, Any]:
    """A class's own attributes, with the functions behind its properties, and without Python's bookkeeping."""
    defined = {}
    for name, member in vars(kind).items():
        if not name.startswith(("__", "_abc_")) or name in ("__call__", "__post_init__"):
            defined[name] = getattr(member, "fget", None) or getattr(member, "func", member)
    return defined


def _captured(function: Any) -> list[Any]:
    """The values in a function's closure."""
    return [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]


def _of_users_code(value: Any, within: tuple[Any, ...]) -> Any:
    """A user's function is known by its code and all that it reads. A library's is known by its name."""
    if isinstance(value, CodeType):
        return _described((value.co_code, value.co_consts, value.co_names), within)
    if isinstance(value, partial):
        return _described((value.func, value.args, value.keywords), within)
    if isinstance(value, MethodType):
        return _described((value.__func__, value.__self__), within)
    if isinstance(value, FunctionType) and _is_users(value.__code__.co_filename):
        names = _names(value.__code__)
        read = {name: value.__globals__[name] for name in names & value.__globals__.keys()}
        cells = _captured(value)
        modules = (one for one in (*read.values(), *cells) if isinstance(one, ModuleType) and _is_users_module(one))
        members = {one.__name__: {name: vars(one)[name] for name in names & vars(one).keys()} for one in modules}
        return _described((value.__code__, value.__defaults__, value.__kwdefaults__, cells, read, members), within)
    wrapped = value.pyfunc if isinstance(value, np.vectorize) else inspect.getattr_static(value, "__wrapped__", None)
    if isinstance(wrapped, FunctionType) and _is_users(wrapped.__code__.co_filename):
        return type(value).__name__, _described((wrapped, _captured(value)), within)
    kind = value if isinstance(value, type) else type(value)
    if _is_users_module(sys.modules.get(kind.__module__)):
        body = [{key: one for key, one in vars(base).items() if _is_code_or_number(one)} for base in kind.__mro__[:-1]]
        return _described((body, None if value is kind else value.__getstate__()), within)
    if isinstance(value, ModuleType | type | FunctionType):
        return getattr(value, "__module__", ""), value.__name__
    try:
        return pickle.dumps(value)
    except (pickle.PicklingError, TypeError, AttributeError):
        raise InputError("saved", f"cannot be used: the rule depends on {value!r}, which cannot be recorded.") from None


def _is_users(file: str) -> bool:
    libraries = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    return not file.startswith((*libraries, "<frozen")) and "site-packages" not in file


def _is_users_module(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return getattr(module, "__name__", "") == "__main__" or (file is not None and _is_users(file))


def _is_code_or_number(value: Any) -> bool:
    return isinstance(value, FunctionType | Real | tuple | list)


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
