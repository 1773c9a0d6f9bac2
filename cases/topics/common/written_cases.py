"""Writing cases, or parts of them, with comments."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import InlineTable, Item, Table

from cases.render import words
from cases.topics.common.case import FORMAT
from sdp.core.errors import LONGEST_NAME
from sdp.model.fishery import Fishery

_COMMENT_COLUMN = 40


class Noted(NamedTuple):
    """A key's value, and the comment beside it."""

    value: Any
    comment: str


Entry = Mapping[str, Any] | str
"""Some keys with their values, or a comment on lines of its own. An empty string is a blank line.

A key's value may be a `section`, or a list of them.
"""


def fitted_case(about: str, notes: Iterable[str], title: str | None, *entries: Entry) -> str:
    """A case that opens with what it is `about`, the warnings of its fit, and the stock's name if that is known."""
    warnings = (f"Warning: {note}" for note in dict.fromkeys(notes))
    named = {"title": title[:LONGEST_NAME]} if title and title.strip() else {}
    document = tomlkit.document()
    _fill(document, (about, *warnings, {"format": FORMAT, **named}, *entries))
    return tomlkit.dumps(document)


def inline(keys: Mapping[str, Any]) -> InlineTable:
    """A table in curly brackets."""
    table = tomlkit.inline_table()
    table.update(keys)
    return table


def stated(model: object, *keys: str) -> dict[str, Any]:
    """Those `keys` of a `model` that are not at their defaults, with each estimate rounded."""
    values = {key: value for key in keys if (value := getattr(model, key)) != getattr(type(model), key, None)}
    return {key: rounded(value) if isinstance(value, float) else value for key, value in values.items()}


def section(*entries: Entry) -> Table:
    """A table of a case."""
    table = tomlkit.table()
    _fill(table, entries)
    return table


def noise_of(fishery: Fishery) -> InlineTable:
    """The value of its key `noise`."""
    return inline({"kind": fishery.noise.kind, "sd": rounded(fishery.noise.sd)})


def reserve_section(step: str) -> Table:
    """Reserves to start from, for a fitted fishery whose models take that `step`."""
    reserve = {
        "sizes": Noted([0.01, 0.05, 0.1], "shares of the habitat"),
        "max_years": Noted(10 if step == "year" else 5, f"the longest duration to try, in {step}s"),
        "migration": Noted(0.01, f"CHECK: movement over a unit of boundary in one {step}"),
    }
    return section("For `seaquota reserve`. Nothing here comes from the data.", reserve)


def rounded(number: float) -> float:
    """`number` to the seven digits that a written case keeps of an estimate."""
    return float(f"{number:.7g}")


def _fill(table: Table | tomlkit.TOMLDocument, entries: tuple[Entry, ...]) -> None:
    for entry in entries:
        if not isinstance(entry, str):
            for key, value in entry.items():
                table.add(key, _item(key, value))
        elif entry:
            for line in textwrap.wrap(words.plain(entry), 114):
                table.add(tomlkit.comment(line))
        else:
            table.add(tomlkit.nl())


def _item(key: str, value: Any) -> Item:
    if not isinstance(value, Noted):
        return tomlkit.item(value)
    item: Item = tomlkit.item(value.value)
    if value.comment:
        item.comment(value.comment)
        item.trivia.comment_ws = " " * max(_COMMENT_COLUMN - len(f"{key} = {item.as_string()}"), 1)
    return item
