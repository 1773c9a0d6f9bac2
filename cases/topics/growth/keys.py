"""The section in which `fit` keeps the extremes of its data."""

from typing import Any

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.toml import Section, within
from cases.topics.common.cautions import Record
from sdp.core.errors import check_number


class _Fitted(Section):
    record_catch: float | None = None
    fewest_spawners: float | None = None


class Keys(Section):
    """The table."""

    fitted: _Fitted | None = None


def read(path: Location, keys: Keys, log: ReadLog) -> dict[str, Any]:
    """The field of a `Case` that it gives."""
    given = keys.fitted.given() if keys.fitted else {}
    with within(path, "fitted"):
        for key, value in given.items():
            check_number(key, value, at_least=0)
    return {"record": Record(**given)}
