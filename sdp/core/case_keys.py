"""The keys that a model has in a case file."""

from dataclasses import fields, is_dataclass


class FieldNames:
    """A class's `case_keys`, where they are just its public fields. A subclass has its own fields among them."""

    def __get__(self, model: object, kind: type) -> tuple[str, ...]:
        return tuple(one.name for one in fields(kind) if not one.name.startswith("_")) if is_dataclass(kind) else ()

    def __set__(self, model: object, value: object) -> None:
        raise AttributeError("case_keys is a constant.")
