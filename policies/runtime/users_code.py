"""What a user's functions, classes and modules are made of, and what the wrappers of libraries hide."""

import dis
import functools
import inspect
import itertools
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import is_dataclass
from numbers import Real
from types import CodeType, FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

from policies.runtime.sources import OUR_PACKAGES, source_digest
from sdp.core.errors import InputError

# These keep their results from one version to the next. Any other installed package is known by its source too.
_STABLE = frozenset({*sys.stdlib_module_names, *OUR_PACKAGES, "seaquota", "numpy", "scipy", "numba", "pandas"})
# With these, a function reaches code or data that its bytecode does not name.
_ESCAPES = frozenset({
    "eval", "exec", "globals", "__import__", "import_module", "run_path", "__globals__", "modules", "environ", "getenv",
    "open", "read_text", "read_bytes", "load", "loadtxt", "genfromtxt", "fromfile", "read_csv", "read_excel",
})  # fmt: skip
_GENERATED = ("__init__", "__repr__", "__eq__", "__hash__", "__setattr__", "__delattr__", "__replace__")
_BOOKKEEPING = ("_abc_impl", "__firstlineno__", "__static_attributes__", "__orig_bases__", "__parameters__", "__path__")
_HEAP_TYPE = 1 << 9  # the flag of a class that was made while Python ran


class UnfollowableError(InputError):
    """Work depends on `what`, in which a change would not be noticed."""

    def __init__(self, what: str) -> None:
        super().__init__("saved", f"cannot be used: the work depends on {what}, which cannot be recorded.")
        self.what = what


class Named(tuple[str, ...]):
    """Something that is known by these names, and is not looked into."""


def is_ours(definition: type | FunctionType) -> bool:
    """Whether seaquota defines it."""
    return (definition.__module__ or "").partition(".")[0] in OUR_PACKAGES


def is_users(definition: type | FunctionType | ModuleType) -> bool:
    """Whether it comes from neither seaquota nor an installed library."""
    if isinstance(definition, ModuleType):
        name = definition.__name__
        if name.partition(".")[0] in (*OUR_PACKAGES, "seaquota"):
            return False
        file = vars(definition).get("__file__") or next(iter(vars(definition).get("__path__", ())), None)
        return name == "__main__" or (file is not None and _is_users_file(file))
    if is_ours(definition):
        return False
    if isinstance(definition, FunctionType):
        return _is_users_file(definition.__code__.co_filename)
    module = sys.modules.get(definition.__module__)
    return bool(definition.__flags__ & _HEAP_TYPE) if module is None else is_users(module)


@functools.cache
def _is_users_file(file: str) -> bool:
    libraries = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    return not file.startswith((*libraries, "<frozen")) and "site-packages" not in file


def needs_following(value: Any) -> bool:
    """Whether it is a user's code, or a wrapper that may hold some."""
    if isinstance(value, type | FunctionType | ModuleType) and is_users(value):
        return True
    return is_users(type(value)) or wrapped_by(value) is not None


def captured(function: Any) -> list[Any]:
    """The values in a function's closure."""
    values = []
    for cell in getattr(function, "__closure__", None) or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # it was never given a value
            values.append(None)
    return values


def members(holder: type | ModuleType) -> dict[str, Any]:
    """What a class or a module defines, without Python's bookkeeping."""
    found = {}
    for name, member in vars(holder).items():
        is_special = name.startswith("__") and name.endswith("__")
        is_slot = isinstance(member, MemberDescriptorType | GetSetDescriptorType)
        counts = not is_special or callable(member) or isinstance(member, Real | tuple | list | classmethod | property)
        if counts and not is_slot and name not in _BOOKKEEPING and type(member).__name__ != "_tuplegetter":
            found[name] = member
    return found


def is_generated(kind: type, name: str) -> bool:
    """Whether `dataclass` wrote the member `name` of the class."""
    member = vars(kind)[name]
    if name == "__match_args__":
        return True
    if not (is_dataclass(kind) and name in _GENERATED and isinstance(member, FunctionType)):
        return False
    return bool(inspect.unwrap(member).__code__.co_filename == "<string>" or not is_users(member))


def function_parts(function: FunctionType) -> list[Any]:
    """Its code, its defaults and all that it reads. Of a module that it only looks into, just those members."""
    code = function.__code__
    steps = _steps(code)
    names = {name for inner in _codes(code) for name in inner.co_names}
    passed_on = {
        step.argval
        for step, following in itertools.pairwise(steps)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF")
        and (following.opname not in ("LOAD_ATTR", "LOAD_METHOD") or following.argval == "__dict__")
    }
    looked_into = {}

    def followed(name: str, value: Any) -> Any:
        if not (isinstance(value, ModuleType) and is_users(value)) or name in passed_on or "__getattr__" in vars(value):
            return value
        looked_into[value.__name__] = {member: vars(value)[member] for member in names & vars(value).keys()}
        return Named(("", value.__name__))

    read = {name: followed(name, function.__globals__[name]) for name in names & function.__globals__.keys()}
    if escape := next((name for name in sorted(names & _ESCAPES) if not _is_users_own(read.get(name))), None):
        raise UnfollowableError(f"what {function.__name__} gets through `{escape}`")
    cells = [*map(followed, code.co_freevars, captured(function))]
    parts = [code, function.__defaults__, function.__kwdefaults__, cells, read, looked_into]
    attributes = {name: value for name, value in vars(function).items() if name != "__wrapped__" or name in names}
    return parts + [more for more in (attributes, _imported(function, steps)) if more]


def _is_users_own(value: Any) -> bool:
    """Whether a name that is usually an escape is here the user's own function, or plain data."""
    return is_users(value) if isinstance(value, FunctionType) else isinstance(value, Real | np.ndarray)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@functools.lru_cache(maxsize=256)
def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for inner in _codes(code) for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]


def _imported(function: FunctionType, steps: list[dis.Instruction]) -> list[ModuleType]:
    """The modules that it imports as it runs, but for the stable ones."""
    found = []
    for place, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level, names = (one.argval for one in steps[place - 2 : place])
            if level or step.argval.partition(".")[0] not in _STABLE:
                try:
                    found.append(__import__(step.argval, function.__globals__, None, names, level))
                except ImportError:
                    raise UnfollowableError(f"the module {step.argval}") from None
    return found


def wrapped_by(value: Any) -> tuple[Any, ...] | None:
    """All that bears on what a library's wrapper does, or None if `value` is not one that is known."""
    if isinstance(value, np.vectorize):
        options = value.otypes, value.excluded, value.signature
        return value.pyfunc, [*options] if any(options) else []
    if isinstance(value, staticmethod | classmethod):
        return value.__func__, []
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, functools.cached_property):
        return (value.func,)
    if isinstance(value, functools.singledispatchmethod):
        return (value.dispatcher,)
    if isinstance(value, FunctionType):
        if "registry" in vars(value) and "dispatch" in vars(value):  # functools.singledispatch
            return (value.registry,)  # type: ignore[attr-defined]
        if is_ours(value) or _is_importable(value):
            return None
        return value.__code__, captured(value), value.__defaults__, vars(value)  # a library made it for the user
    if type(value).__module__.partition(".")[0] in ("functools", "numba") and not isinstance(value, type):
        wrapped = inspect.getattr_static(value, "__wrapped__", None)
        return None if wrapped is None else (wrapped, [])
    return None


def library_name(definition: type | FunctionType | ModuleType) -> Named:
    """The name of a library's class, function or module."""
    if not (isinstance(definition, ModuleType) or _is_importable(definition)):
        raise UnfollowableError(f"the class {definition.__name__}")
    module = getattr(definition, "__module__", "")
    package = (module or definition.__name__).partition(".")[0]
    source = () if package in _STABLE else (_package_digest(package),)
    return Named((module, definition.__name__, *source))


@functools.cache
def _package_digest(package: str) -> str:
    try:
        return source_digest(package)
    except (ValueError, OSError):
        raise UnfollowableError(f"the module {package}") from None


def _is_importable(definition: type | FunctionType) -> bool:
    """Whether a library has it under its name, and so did not make it to order."""
    if isinstance(definition, type) and not definition.__flags__ & _HEAP_TYPE:
        return True
    found: Any = sys.modules.get(definition.__module__)
    if found is None or is_users(found):
        return False
    for name in definition.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is definition or inspect.getattr_static(found, "__wrapped__", None) is definition
