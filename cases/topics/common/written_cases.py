"""Commented cases that are written from fitted models."""

import json
import textwrap

from cases.io.files import Location, writing
from cases.render import words


def write_case(text: str, path: Location, *, overwrite: bool = False) -> None:
    """Write a case."""
    with writing(path, [".toml"], overwrite) as file:
        file.write(text.encode())


def comment_lines(text: str) -> list[str]:
    return textwrap.wrap(words.plain(text), 116, initial_indent="# ", subsequent_indent="# ")


def key_line(key: str, value: object, comment: str = "") -> str:
    """A line of a case."""
    shown = f"{value:.7g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    line = f"{key} = {shown}".replace("\x7f", "\\u007f")
    return f"{line:<39} # {comment}" if comment else line
