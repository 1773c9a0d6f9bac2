"""A name for a piece of work that changes whenever anything that bears on its result does."""

import hashlib
import pickle
import sys
import sysconfig
from dataclasses import MISSING, fields, is_dataclass
from functools import partial
from numbers import Real
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from sdp.core.errors import InputError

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
    if is_dataclass(value) and type(value).__module__.startswith("policies."):
        stated = {field.name: (getattr(value, field.name), field.default) for field in fields(value)}
        own = {name: given for name, (given, default) in stated.items() if default is MISSING or given != default}
        return type(value).__name__, _described(own, within)
    if any(value is outer for outer in within):
        return "itself"
    return _of_users_code(value, (*within, value))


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
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        modules = (one for one in (*read.values(), *cells) if isinstance(one, ModuleType) and _is_users_module(one))
        members = {one.__name__: {name: vars(one)[name] for name in names & vars(one).keys()} for one in modules}
        return _described((value.__code__, value.__defaults__, value.__kwdefaults__, cells, read, members), within)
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
