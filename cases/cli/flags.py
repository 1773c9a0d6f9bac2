"""The values of flags, before they are parsed. The parser would round a fraction, and refuse a choice in capitals."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args, get_origin

from cyclopts import App

from sdp.core.errors import InputError, respelt


def checked_flags(app: App, tokens: Sequence[str]) -> list[str]:
    """`tokens` with each choice spelt as its command spells it. A fraction for a whole number is refused."""
    chain, apps, rest = app.parse_commands(tokens)
    if not chain or chain[-1].startswith("-"):  # no command, or --help or --version
        return list(tokens)
    arguments = apps[-1].assemble_argument_collection()
    hints = {name: one.hint for one in arguments for name in one.names}
    first = next((one for one in arguments if one.index == 0), None)
    flag = ""
    checked = list(tokens[: len(tokens) - len(rest)])
    for token in rest:
        name, equals, value = token.partition("=")
        if name in hints and name.startswith("-"):
            checked.append(f"{name}={_value(name, hints[name], value)}" if equals else token)
            flag = "" if equals or hints[name] is bool else name
        elif flag:
            checked.append(_value(flag, hints[flag], token))
            flag = ""
        else:
            checked.append(respelt(token, _kinds_in(first.hint)) if first else token)
    return checked


def _value(flag: str, hint: Any, text: str) -> str:
    kinds = list(_kinds_in(hint))
    if int in kinds and float not in kinds and _is_fraction(text):
        raise InputError(flag, f"must be a whole number, not {text}.")
    return respelt(text, kinds)


def _kinds_in(hint: Any) -> Iterator[Any]:
    """The plain types, and the fixed choices, that a type is made of."""
    if get_origin(hint) is Literal:
        yield from get_args(hint)
    elif get_args(hint):
        for part in get_args(hint):
            yield from _kinds_in(part)
    else:
        yield hint


def _is_fraction(text: str) -> bool:
    try:
        return not float(text).is_integer()
    except ValueError:
        return False
