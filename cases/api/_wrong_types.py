"""Which argument of a failed call has the wrong type, and what was probably meant. Both come from annotations."""

import builtins
import inspect
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from numbers import Integral, Real
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, ForwardRef, Literal, Union, get_args, get_origin

import numpy as np

from cases.io.saved_search import SavedSearch
from cases.render.words import listed
from policies.operating.kinds import KINDS, OperatingModel
from policies.operating.rival import RivalModel
from policies.runtime.resuming import Saved
from policies.runtime.users_code import is_ours
from sdp.core.errors import InputError

_SERVING: dict[Any, Any] = {
    float: Real,
    int: Integral,
    bool: (Integral, np.bool_),
    Literal: str,
    OperatingModel: (RivalModel, *(kind.model for kind in KINDS.values())),
    Saved: (SavedSearch, Mapping),
}
_LISTS = "Sequence", "Iterable", "list", "tuple"
_WORDS = {"int": "a whole number", "float": "a number", "bool": "True or False", "str": "text", "PathLike": "a path"}
_WORDS |= {"Callable": "a function", "ndarray": "an array", "Saved": "a SavedSearch"}
_MANY = 4  # kinds, to list in one message
_READERS = {".toml": "read_case", ".npz": "load", ".csv": "advise", ".xlsx": "advise"}


def wrong_type(function: Callable[..., Any], given: dict[str, Any], failure: Exception) -> InputError | None:
    """The error for the one of the `given` arguments that explains the `failure`, if it says more than that does."""
    hints = function.__annotations__
    wrong = [key for key in given if key in hints and not _fits(given[key], hints[key])]
    for key in sorted(wrong, key=lambda key: _fits([given[key]], hints[key])):  # one may serve for a list of one
        remedy = next(_remedies(given[key], hints[key], function.__name__), "")
        if remedy or not isinstance(failure, InputError):
            return InputError(key, f"must be {_wanted(hints[key])}, not {_shown(given[key])}. {remedy}".strip())
    for key, value in given.items():  # some classes check their fields only when they are used
        held = _fields(value) if key != "self" else {}
        if held and not isinstance(failure, InputError) and (error := wrong_type(type(value).__init__, held, failure)):
            return InputError(f"{key}.{error.key}", error.problem)
    return None


def _exported() -> dict[str, Any]:
    package = sys.modules[__package__]
    return {name: getattr(package, name) for name in package.__all__}


def _frame() -> Any:
    """The class of DataFrames. Until pandas, which is slow to import, has been, nothing is one."""
    return getattr(sys.modules.get("pandas"), "DataFrame", type("DataFrame", (), {}))


def _options(hint: Any) -> list[Any]:
    """The types of which `hint` allows any one. A name that is neither exported nor built in stands for any."""
    if isinstance(hint, str | ForwardRef):
        text = str(getattr(hint, "__forward_arg__", hint)).replace("pandas.", "")
        known = vars(builtins) | _exported() | {"DataFrame": _frame()}
        return _options(eval(text, known)) if known.keys() >= set(re.findall(r"\w+", text)) else [Any]
    if get_origin(hint) in (Union, UnionType):
        return [one for part in get_args(hint) for one in _options(part)]
    return [NoneType if hint is None else np.ndarray if "numpy._typing" in str(hint) else hint]


def _fits(value: Any, hint: Any) -> bool:
    return any(_is(value, get_origin(one) or one, get_args(one)) for one in _options(hint))


def _is(value: Any, kind: Any, parts: tuple[Any, ...]) -> bool:
    if kind is np.ndarray:
        with suppress(TypeError, ValueError):
            return np.asarray(value, object if "object" in str(parts) else float).ndim > 0
        return False
    if kind in (Mapping, dict):
        return isinstance(value, Mapping) and all(_fits(item, parts[1]) for item in value.values())
    if kind.__name__ in _LISTS:
        is_list = isinstance(value, Collection) and not isinstance(value, str | Mapping | _frame())
        return is_list and np.iterable(value) and all(_fits(item, parts[0]) for item in value)
    return kind is Any or isinstance(value, _SERVING.get(kind, kind))


def _wanted(hint: Any) -> str:
    """A type, in words."""
    words = list[str]()
    options = _options(hint)
    for one in options:
        kind = get_origin(one) or one
        if kind is Literal:
            words += map(repr, get_args(one))
        elif kind in (Mapping, dict):
            words.append(f"a dict (each value {_wanted(get_args(one)[1])})")
        elif kind.__name__ in _LISTS:
            item = get_args(one)[0]
            words.append("a list of them" if _options(item)[0] in options else f"a list (each item {_wanted(item)})")
        elif is_ours(kind) and kind.__name__ not in _exported() and 0 < len(kind.__subclasses__()) < _MANY:
            words += map(_named, sorted(kind.__subclasses__(), key=attrgetter("__name__")))  # users see no such base
        elif kind is not NoneType and not (kind is str and os.PathLike[str] in options):
            words.append(_named(kind))
    return listed(dict.fromkeys(words), "or")


def _named(kind: type) -> str:
    return _WORDS.get(kind.__name__, f"{'an' if kind.__name__[0] in 'AEIOaeio' else 'a'} {kind.__name__}")


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple) and value:
        return f"a list that holds {' and '.join(dict.fromkeys(_named(type(item)) for item in value))}"
    return repr(value)[:60] if isinstance(value, str | Real | type | None) else _named(type(value))


def _ours_in(hint: Any) -> tuple[type, ...]:
    """Those of seaquota's classes that `hint` allows, alone or in a list."""
    found: list[Any] = []
    for one in _options(hint):
        if getattr(get_origin(one), "__name__", "") in _LISTS:
            found += _ours_in(get_args(one)[0])
        elif isinstance(one, type) and is_ours(one):
            found += _SERVING.get(one, [one])
    return tuple(found)


def _remedies(value: Any, hint: Any, called: str) -> Iterator[str]:
    """Ways from `value` to the type `hint` of the function `called`, or to another function. The best is first."""
    if not (wanted := _ours_in(hint)):
        return
    if isinstance(value, _frame()):
        yield "For a quota from a table of data, use sq.advise."
    if isinstance(value, str | os.PathLike) and (reader := _READERS.get(os.path.splitext(value)[1].lower())):
        yield f"Give that file to sq.{reader}."
    if not is_ours(type(value)):
        return
    name = re.findall("[A-Z][a-z]*", type(value).__name__)[-1].lower()
    parts = {name: value} | _parts(name, value)
    parts |= {path: part for outer, held in parts.items() for path, part in _parts(outer, held).items()}
    yield from (f"Pass {path}." for path, part in parts.items() if _fits(part, hint))
    for member, method in inspect.getmembers(type(value), inspect.isfunction):
        if member[0] != "_" and _gives(method, wanted):
            yield f"Pass {name}.{member}()."
    functions = {key: one for key, one in _exported().items() if inspect.isfunction(one) and key != called}
    takers = [key for key in ("advise", "solve", *functions) if key in functions and _takes(functions[key], value)]
    siblings = [key for key in takers if key.split("_")[0] == called.split("_")[0]]
    yield from (f"Did you mean sq.{key}?" for key in get_close_matches(f"{called}_{name}", siblings, 1, 0))
    for key in sorted(functions, key=len):
        if _gives(functions[key], wanted):
            yield from (f"Pass sq.{key}({path})." for path, part in parts.items() if _takes(functions[key], part))
    yield from (f"Did you mean sq.{key}?" for key in takers if not key.startswith(("plot", "write", "save")))


def _fields(value: Any) -> dict[str, Any]:
    names = getattr(value, "__dataclass_fields__", ()) if is_ours(type(value)) else ()
    return {key: getattr(value, key) for key in names if key[0] != "_"}


def _parts(name: str, value: Any) -> dict[str, Any]:
    """The public fields that hold something of ours, by the way to write them."""
    held = _fields(value)
    first = {key: part[0] if isinstance(part, tuple) and part else part for key, part in held.items()}
    return {f"{name}.{key}": part for key, part in held.items() if is_ours(type(first[key]))}


def _gives(function: Any, wanted: tuple[type, ...]) -> bool:
    return any(issubclass(kind, wanted) for kind in _ours_in(function.__annotations__.get("return", Any)))


def _takes(function: Any, value: Any) -> bool:
    return isinstance(value, _ours_in(next(iter(function.__annotations__.values()), Any)))
