"""A name for a piece of work that changes whenever anything that bears on its result does.

A class of ours is known by its name and its fields' names, wherever it lives. Saved searches rely on those names.
When the same inputs come to give other numbers, a changed default included, give the model, rule or other class that
is to blame a class attribute ``results_version`` of 2, or raise it. Only the scores that involve it are then lost.
A field that changes no number, such as a calendar year, is left out if its metadata has ``"label": True``.

A user's code is known by its bytecode and all that it reads, through any wrapper. Code that cannot be followed has no
fingerprint.
"""

import hashlib
import inspect
import io
import pickle
import sys
from abc import ABC
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from functools import cached_property, partial, partialmethod
from numbers import Real
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, Generic

import numpy as np

from policies.runtime import users_code
from policies.runtime.users_code import Named, UnfollowableError, captured, is_ours, is_users
from sdp.core.results import Result

_RESULTS = 1  # of everything at once: raise it only for a change that touches all saved work


def fingerprint(*inputs: Any) -> str:
    """A digest of `inputs`. A field at its default is left out, so adding a field spoils no saved work.

    Raises:
        UnfollowableError: If they depend on something that cannot be recorded.
    """
    try:
        return _digest(_described((_RESULTS, inputs), ()))
    except RecursionError:
        raise UnfollowableError("objects that are nested too deeply") from None


def _digest(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()


def _described(value: Any, within: tuple[Any, ...]) -> Any:
    if isinstance(value, Named):
        return tuple(value)
    if any(value is outer for outer in within):
        return "itself"
    if type(value) not in (int, float, str) and is_users(type(value)) and not _extends_ours(value):
        return _of_users_object(value, (*within, value))
    if value is None or isinstance(value, bool | str | bytes | int | range):
        return value
    if isinstance(value, Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    if isinstance(value, tuple | list):
        return [_described(item, within) for item in value]
    if isinstance(value, frozenset | set):
        return sorted(repr(_described(item, within)) for item in value)
    if isinstance(value, dict | MappingProxyType):
        items = sorted((repr(key), _described(item, within)) for key, item in value.items())
        factory = getattr(value, "default_factory", None)
        return items if factory is None else (items, _described(factory, within))
    within = (*within, value)
    if isinstance(value, np.ndarray) and any(isinstance(outer, Result) for outer in within):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()  # a policy's may be large
    if isinstance(value, FunctionType) and getattr(sys.modules.get("seaquota"), value.__name__, ...) == value:
        value = inspect.unwrap(value)  # how an exported function checks its arguments does not bear on its results
    if isinstance(value, type | FunctionType) and is_ours(value):
        return value.__qualname__, _described(captured(value), within)
    if _extends_ours(value):
        return _of_our_object(value, within)
    return _of_other_code(value, within)


def _extends_ours(value: Any) -> bool:
    return any(map(is_ours, type(value).__mro__))


def _of_our_object(value: Any, within: tuple[Any, ...]) -> Any:
    """Its class's name and its state. If a user has subclassed ours, then all that the subclass defines as well."""
    kind = type(value)
    state = _stated(value) if is_dataclass(value) else value.__getstate__()
    version = getattr(kind, "results_version", 1)
    name = kind.__name__ if version == 1 else f"{kind.__name__} {version}"
    if is_ours(kind):
        return name, _described(state, within)
    bases = [base if is_ours(base) else _defined_in(base) for base in kind.__mro__ if base not in (ABC, object)]
    return name, _described((bases, state, getattr(value, "__dict__", {})), within)


def _stated(value: Any) -> dict[str, Any]:
    """A dataclass's fields, but for those at their defaults, labels, and caches, which are private and start empty."""
    stated = {}
    for field in (one for one in fields(value) if one.metadata.get("label") is not True):
        given = getattr(value, field.name)
        is_cache = field.default_factory is dict and (field.name.startswith("_") or not field.compare)
        if not is_cache and (field.default is MISSING or isinstance(given, np.ndarray) or given != field.default):
            stated[field.name] = given
    return stated


def _defined_in(kind: type) -> dict[str, Any]:
    """What a subclass of ours defines, with the functions behind its properties. Its fields are known already."""
    defined = {}
    for name, member in users_code.members(kind).items():
        if isinstance(member, property) and member.fset is None:
            defined[name] = member.fget
        elif not users_code.is_generated(kind, name):
            defined[name] = member.func if isinstance(member, cached_property) else member
    return defined


def _of_users_object(value: Any, within: tuple[Any, ...]) -> Any:
    """Its class, and its state, with what it holds by extending a library's class such as a tuple or an array."""
    kind = type(value)
    if isinstance(value, type):  # it has a metaclass of the user's
        return _described((_body(kind), _body(value)), within)
    parts = [_body(kind), object.__getstate__(value)]
    if not all(is_users(base) or base in (object, ABC, Generic) for base in kind.__mro__):
        try:
            parts += [[*one] if isinstance(one, Iterator) else one for one in value.__reduce_ex__(4)[1:]]
        except (pickle.PicklingError, TypeError):
            raise UnfollowableError(f"an object of the class {kind.__name__}") from None
    return _described(parts, within)


def _body(kind: type) -> list[Any]:
    return [users_code.members(base) if is_users(base) else base for base in kind.__mro__[:-1]]


def _of_other_code(value: Any, within: tuple[Any, ...]) -> Any:
    """A user's code is known by all that it is made of. A library's is known by its name, and by what it wraps."""
    if isinstance(value, CodeType):
        return _described((value.co_code, value.co_consts, value.co_names), within)
    if isinstance(value, partial | partialmethod):
        return _described((value.func, value.args, value.keywords), within)
    if isinstance(value, MethodType):
        return _described((value.__func__, value.__self__), within)
    if isinstance(value, FunctionType) and is_users(value):
        return _described(users_code.function_parts(value), within)
    if isinstance(value, type) and is_users(value):
        return _described((_body(value), None), within)
    if isinstance(value, ModuleType) and is_users(value):
        return _described(users_code.members(value), within)
    if (wrapped := users_code.wrapped_by(value)) is not None:
        return type(value).__name__, _described(wrapped, within)
    if isinstance(value, ModuleType | type | FunctionType):
        return tuple(users_code.library_name(value))
    return _pickled(value, within)


def _pickled(value: Any, within: tuple[Any, ...]) -> bytes:
    """A library's object. Pickle would record a user's code inside it by name alone, so that code is described."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, held: Any) -> str | None:
            if held is not value and users_code.needs_following(held):
                return _digest(_described(held, within))
            return None

    file = io.BytesIO()
    try:
        pickler = Pickler(file)
        pickler.dump(value)
        if (wrapped := getattr(value, "__dict__", {}).get("__wrapped__")) and users_code.needs_following(wrapped):
            pickler.dump(wrapped)
    except UnfollowableError:
        raise
    except Exception:  # an object's own way of being pickled can raise anything
        raise UnfollowableError(f"an object of the class {type(value).__name__}") from None
    return file.getvalue()
