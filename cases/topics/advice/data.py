"""The data that `advise` takes, of one stock or of many: catches with any indices, or spawners with their recruits."""

from functools import partial
from typing import Any

from cases.io.files import Location
from cases.io.tables.cells import Heading
from cases.io.tables.series.catches import list_stocks, read_catches
from cases.io.tables.sources import Paths, error_in, sources_of
from cases.topics.growth.data import broods_if_any
from policies.advice.many import advise_each
from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from sdp.core.errors import InputError, SeaquotaError
from sdp.core.types import Progress


def read_stock(
    paths: Paths, *, spawners: str | None = None, recruits: str | None = None, **flags: Any
) -> CatchSeries | Broods:
    """The data of one stock. The `flags` are those of `read_catches`."""
    broods = broods_if_any(paths, spawners, recruits, **flags)
    if broods is None:
        return read_catches(paths, needs_index=flags.pop("needs_index", False), **flags)
    for key in ("catch", "index", "se", "first_year", "last_year"):
        if flags.get(key) is not None:
            raise InputError("--" + key.replace("_", "-"), "does not apply to spawners and recruits.")
    _check_units(sources_of(paths)[0], broods)
    return broods


def every_stock(
    paths: Paths,
    read: partial[CatchSeries | Broods],
    advised: partial[StockAdvice],
    scheduler: str | None,
    progress: Progress,
) -> dict[str, StockAdvice | str]:
    """For each stock in `paths`, its advice or what went wrong, by `read_stock` and `advise_stock` as they are set."""
    for key in ("last_quota", "run", "min_escapement"):
        if advised.keywords.get(key, getattr(advised.keywords.get("precautions"), key, None)) is not None:
            raise InputError(key, "is for one stock, and cannot go with --stock all.")
    names = list_stocks(paths, dialect=read.keywords.get("dialect"))
    if not names:
        raise InputError("data", "has no column that names stocks. Leave out --stock all.")
    outcomes: dict[str, StockAdvice | str] = {}
    readable = {}
    for name in names:
        try:
            readable[name] = read(paths, stock=name)
        except SeaquotaError as error:
            outcomes[name] = str(error)
    outcomes.update(advise_each(readable, advised, scheduler, progress))
    if all(isinstance(one, str) for one in outcomes.values()):
        raise SeaquotaError(f"No stock could be advised on. {names[0]}: {outcomes[names[0]]}")
    return {name: outcomes[name] for name in names}


def _check_units(path: Location, broods: Broods) -> None:
    """Refuse headings that show the recruits not to be the next generation of spawners."""
    headings = {role: Heading.of(text) for text, role in broods.columns.items() if role in ("spawners", "recruits")}
    units = {one.unit.casefold() for one in headings.values()} - {""}
    if len(units) > 1 or any(one.has(("ssb",)) for one in headings.values()):
        named = " and ".join(repr(one.text) for one in headings.values())
        problem = f"has {named}, which are not in one unit. Recruits must be adults, counted as the spawners are."
        raise error_in(path, "", f"{problem} For a stock that spawns many times, give its catches and its biomass.")
