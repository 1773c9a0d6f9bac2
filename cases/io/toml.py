"""A TOML file, checked against a schema, with errors that name the line or key and the remedy."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from cases.io.case_text import cautions, check_shape
from cases.io.files import BACKSLASHES, FileError, Location, read_text
from cases.io.log import ReadLog
from policies.rules.base import Range
from sdp.core.errors import InputError, check_choice, respelt, suggest

Table = dict[str, Any]

LARGEST = 10**6  # bytes
# Keys whose value is a choice, spelt in small letters, wherever they stand. `built` deals with a model's other choices.
_CHOICE = re.compile(
    "kind|preset|step|maximise|minimise|control|decimal|recruitment|resilience|max_harvest_rate"
    "|intervals|se_scale|zeros"
)
_SLIPS = (
    (r"[“”‘’]", 'Use straight quotes: "like this".'),  # noqa: RUF001
    (r'"[^"]*\\', BACKSLASHES),
    (r"[^\S \t]|[\u200b\ufeff]", "It holds an invisible character, such as a no-break space. Type it again."),
    (r"=\s*-?\d+(,\d+)+", "Write numbers with a decimal point and no thousands separator: 0.95 or 25000."),
    (r"[=\[,]\s*-?\.\d", "Put a zero before the decimal point: 0.5."),
    (r"\d\s*%", "Write a percentage as a share: 0.05 for 5%."),
    (r"^\s*\[models\]", "Begin each model with [[models]], in double brackets."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes: "like this".'),
)
_WANTED = {
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes",
    "string_type": "text, in quotes",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
}


class Section(BaseModel):
    """A table of a case file. It checks keys and types, and leaves ranges to the model that is built from it."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    def given(self) -> dict[str, Any]:
        """The keys that have a value."""
        return {key: value for key, value in self if value is not None}


Built = TypeVar("Built")
Schema = TypeVar("Schema", bound=Section)


def read_toml(path: Location, latest_format: int, log: ReadLog) -> Table:
    """The file at `path`, which may state a `format` up to `latest_format`. Its comments' warnings go to `log`."""
    text = read_text(path, LARGEST, log)
    check_shape(path, text)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise FileError(path, *_syntax_problem(str(error), text)) from None
    if not tables:
        problem = "is empty, or all comments, so it holds nothing to report on or to solve."
        raise FileError(path, "", f"{problem} `seaquota example` writes a case to start from.")
    _check_format(path, tables.pop("format", 1), latest_format)
    log.warn(*cautions(text))
    return _in_small_letters("", tables)


def _check_format(path: Location, stated: Any, latest: int) -> None:
    if type(stated) is int and stated > latest:
        problem = f"is {stated}, and this release reads formats up to {latest}. Correct it, or upgrade seaquota."
        raise FileError(path, "format", problem)
    if type(stated) is not int or stated < 1:
        how = "without quotes" if isinstance(stated, str) else "as a whole number"
        raise FileError(path, "format", f"is {repr(stated)[:60]}. Write `format = {latest}`, {how}.")


def _in_small_letters(key: str, value: Any) -> Any:
    """`value`, with every choice in it in small letters."""
    if isinstance(value, dict):
        return {name: _in_small_letters(name, own) for name, own in value.items()}
    if isinstance(value, list):
        return [_in_small_letters(key, own) for own in value]
    return value.lower() if isinstance(value, str) and _CHOICE.fullmatch(key) else value


def checked(path: Location, tables: Table, schema: type[Schema]) -> Schema:
    """The `tables` of the file at `path`, which must have the keys and types of `schema`."""
    try:
        return schema.model_validate(tables)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the news.
        first = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise FileError(path, *_key_problem(first, schema)) from None


@contextmanager
def within(path: Location, section: str) -> Iterator[None]:
    """Have the errors of the models built in this block name the file and its `section`."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(path, f"{section}.{error.key}".lstrip("."), error.problem) from None


@contextmanager
def under(key: str) -> Iterator[None]:
    """Have the errors of this block name their keys as parts of `key`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}.{error.key}", error.problem) from None


def built(kind: type[Built], table: Table, what: str, more: Iterable[str] = ()) -> Built:
    """The dataclass `kind` from `table`, which must have its required keys and no others. `what` names it.

    Its keys are its `case_keys`, if it declares them. `more` are the keys that the caller has already dealt with.
    """
    by_name = {field.name: field for field in fields(kind)}  # type: ignore[arg-type]
    known = {key: by_name[key] for key in getattr(kind, "case_keys", by_name)}
    for key in table:
        if key not in known:
            raise InputError(key, f"is not a known key of {what}. {suggest(key, [*known, *more])}")
    for key, field in known.items():
        if key not in table and field.default is MISSING and field.default_factory is MISSING:
            raise InputError(key, f"is missing, and {what} needs it.")
    return kind(**{key: respelt(value, choices_in(known[key].type)) for key, value in table.items()})


def choices_in(annotation: Any) -> list[Any]:
    """The fixed choices that a field's type offers."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices_in(part)]


def kind_in(table: Table, kinds: Mapping[str, type[Built]]) -> tuple[type[Built], Table]:
    """The one of `kinds` that the key `kind` names, and the other keys."""
    if "kind" not in table:
        raise InputError("kind", f"is missing. The choices are {', '.join(kinds)}.")
    check_choice("kind", table["kind"], kinds)
    return kinds[table["kind"]], {key: value for key, value in table.items() if key != "kind"}


def table_in(key: str, value: Any, example: str = "{ name = 0.1 }") -> Table:
    """`value`, which must be a table."""
    if not isinstance(value, dict):
        raise InputError(key, f"must be a table in braces, such as {example}.")
    return value


def ranged(key: str, value: Any) -> Any:
    """`value`, or a `Range` for a table of from, to and steps."""
    if not isinstance(value, dict):
        return value
    names = {"from": "low", "to": "high", "steps": "steps"}
    for name in value.keys() - names.keys():
        raise InputError(f"{key}.{name}", f"is not a known key of a range. {suggest(name, names)}")
    if not {"from", "to"} <= value.keys():
        raise InputError(key, "must have both ends, such as { from = 0, to = 1, steps = 11 }.")
    with under(key):
        return Range(**{names[name]: number for name, number in value.items()})


def _syntax_problem(message: str, text: str) -> tuple[str, str]:
    place = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", message, re.DOTALL)
    if place is None:
        return "", f"is not a TOML file: {message}."
    lines = text.rstrip("\n").split("\n")
    number = min(int(place[2] or len(lines)), len(lines))
    line = lines[number - 1]
    remedy = next((remedy for slip, remedy in _SLIPS if re.search(slip, line.split("#")[0])), "")
    remedy = remedy or "A case is a TOML file: `seaquota example` writes one to compare with."
    return f"line {number}", f"{place[1]}, in {line.strip()[:80]!r}. {remedy}"


def _key_problem(detail: ErrorDetails, schema: type[Section]) -> tuple[str, str]:
    place = detail["loc"]
    kind = detail["type"]
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place).lstrip(".")
    section: type[Section] | None = schema
    for step in place[:-1] if kind == "extra_forbidden" else place:
        if section and isinstance(step, str):
            section = _section_in(section.model_fields[step].annotation)
    keys = list(section.model_fields) if section else []

    if kind == "extra_forbidden":
        homes = [name for name, field in schema.model_fields.items() if place[-1] in _keys_in(field.annotation)]
        belongs = f"It belongs under {' or '.join(f'[{home}]' for home in homes)}. " if homes else ""
        if place[-1] in ("format", "title"):
            belongs = "It belongs at the very top of the file. "
        return key, f"is not a known key here. {belongs}{suggest(str(place[-1]), keys)}"
    listing = f" Its keys are {', '.join(keys)}." if keys else ""
    if kind == "missing":
        return key, f"is missing. Add it.{listing} `seaquota example` writes a case to compare with."
    if kind == "list_type" and isinstance(detail["input"], dict) and len(place) == 1:
        return key, f"must be a list of tables. Begin each with [[{key}]], in double brackets."
    return key, f"must be {_WANTED.get(kind, 'of another type')}, not {repr(detail['input'])[:60]}.{listing}"


def _section_in(annotation: Any) -> type[Section] | None:
    """The section that a field holds, alone, in a list or as an option."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _keys_in(annotation: Any) -> list[str]:
    section = _section_in(annotation)
    return list(section.model_fields) if section else []
