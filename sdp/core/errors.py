"""The project's errors, and the checks that raise them."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

LONGEST_NAME = 200


class SeaquotaError(Exception):
    """The base of every error that seaquota raises on purpose.

    Example:
        >>> try:
        ...     sq.Grid(stock=1)
        ... except sq.SeaquotaError as error:
        ...     print(error)
        stock: must be a whole number from 5 to 1,000,000,000, not 1.
    """


class InputError(SeaquotaError, ValueError):
    """A value that cannot be used. `key` names it and `problem` says how to correct it.

    Example:
        >>> try:
        ...     sq.Noise("normal", sd=15)
        ... except sq.InputError as error:
        ...     print(error.key, "|", error.problem)
        sd | must be a number at least 0 and at most 2, not 15. It is relative to the stock: write 10% as 0.1.
    """

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


class GridTooLargeError(InputError):
    """A calculation that would not fit in memory.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> try:
        ...     sq.solve(fishery, grid=sq.Grid(stock=10**9))
        ... except sq.GridTooLargeError as error:
        ...     print(error.problem)
        stock = 1000000000, belief = 3, noise = 40 needs about ... This one fits: ...
    """


class NotConvergedError(SeaquotaError):
    """A calculation that did not reach its tolerance.

    It is raised where there is no result to give. A result that is only in doubt has ``converged = False``.

    Example:
        >>> try:
        ...     raise sq.NotConvergedError("The search ran out of steps.")
        ... except sq.SeaquotaError as error:
        ...     print(error)
        The search ran out of steps.
    """


def check_number(
    key: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    hint: str = "",
    optional: bool = False,
) -> None:
    """Refuse anything but a finite number within the given limits, or None if it is `optional`."""
    if optional and value is None:
        return
    if isinstance(value, Real) and not isinstance(value, bool) and value < math.inf and not value <= -math.inf:
        too_low = (above is not None and value <= above) or (at_least is not None and value < at_least)
        too_high = (below is not None and not value < below) or (at_most is not None and not value <= at_most)
        if not (too_low or too_high):
            return
    limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    wanted = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)
    shown = value if isinstance(value, Real) else repr(value)
    raise InputError(key, f"must be a number {wanted}".rstrip() + f", not {shown}. {hint}".rstrip())


def check_count(key: str, value: object, least: int, most: int, *, optional: bool = False) -> None:
    """Refuse anything but a whole number from `least` to `most`, or None if it is `optional`."""
    if optional and value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(key, f"must be a whole number from {least:,} to {most:,}, not {value!r}.")


def check_name(key: str, value: object) -> None:
    """Refuse anything but a short text."""
    if not isinstance(value, str) or not value.strip() or len(value) > LONGEST_NAME:
        raise InputError(key, f"must be text of 1 to {LONGEST_NAME} characters.")


def listed_numbers(key: str, values: Any, longest: int, **limits: Any) -> tuple[float, ...]:
    """`values` as a tuple of 1 to `longest` numbers, each within the limits of `check_number`."""
    try:
        listed = () if isinstance(values, str | dict) else tuple(values)
    except TypeError:
        listed = ()
    if not 1 <= len(listed) <= longest:
        raise InputError(key, f"must be a list of 1 to {longest:,} numbers.")
    for place, value in enumerate(listed, start=1):
        check_number(f"{key}[{place}]", value, **limits)
    return tuple(map(float, listed))


def check_choice(key: str, value: object, choices: Iterable[object]) -> None:
    """Refuse anything but one of `choices`, naming the nearest."""
    known = list(choices)
    if value not in known:
        raise InputError(key, f"{value!r} is not known. {suggest(str(value), map(str, known))}")


def respelt(value: Any, choices: Iterable[object]) -> Any:
    """The one of `choices` that `value` is in any letter case, or else `value`."""
    known = list(choices)
    if not isinstance(value, str) or value in known:
        return value
    return next((one for one in known if isinstance(one, str) and one.casefold() == value.casefold()), value)


def keep_choice(model: Any, key: str, choices: Iterable[object]) -> None:
    """Refuse a frozen `model` whose field `key` is none of `choices`, and give the field that choice's spelling."""
    known = list(choices)
    object.__setattr__(model, key, respelt(getattr(model, key), known))
    check_choice(key, getattr(model, key), known)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, and lists them all."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    guess = f"Did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
    return f"{guess}The choices are {', '.join(by_folded.values())}."
