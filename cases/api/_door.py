"""What every supported function and constructor does with its arguments, from their annotations.

A choice is taken in any letter case. Types are looked at only once a call has failed, so that whatever serves in the
place of the annotated type is let through, and costs nothing.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from cases.io.toml import choices_in
from sdp.core.errors import respelt

_FAILURES = TypeError, ValueError, AttributeError, LookupError, AssertionError


def guard(package: dict[str, Any]) -> None:
    """Put the door before each name that the `package` exports."""
    for name in package["__all__"]:
        one = package[name]
        if inspect.isfunction(one):
            package[name] = _behind_door(one)
            package[name].__module__ = package["__name__"]  # where pickle will look for it
        elif "__init__" in vars(one) and not issubclass(one, Exception):
            one.__init__ = _behind_door(one.__init__)


def _behind_door(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.cache
    def choices() -> dict[int | str, list[Any]]:
        """By each argument's place, and by its name."""
        named: dict[int | str, list[Any]] = {key: choices_in(hint) for key, hint in function.__annotations__.items()}
        return named | {place: named.get(key, []) for place, key in enumerate(inspect.signature(function).parameters)}

    def spelt(key: int | str, value: Any) -> Any:
        return respelt(value, choices().get(key, ())) if isinstance(value, str) else value

    @functools.wraps(function)
    def entered(*arguments: Any, **keywords: Any) -> Any:
        arguments = tuple(spelt(place, value) for place, value in enumerate(arguments))
        keywords = {name: spelt(name, value) for name, value in keywords.items()}
        try:
            return function(*arguments, **keywords)
        except _FAILURES as error:
            from ._wrong_types import wrong_type

            given = dict(zip(inspect.signature(function).parameters, arguments, strict=False)) | keywords
            if clearer := wrong_type(function, given, error):
                raise clearer from error
            raise

    return entered
