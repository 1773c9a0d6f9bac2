"""The data that `advise` takes: catches with any indices, or spawners with their recruits."""

from pathlib import Path
from typing import Any

from cases.io.files import FileError
from cases.io.tables.cells import Heading
from cases.io.tables.series.catches import read_catches
from cases.topics.common.data_flags import names
from cases.topics.growth.data import broods_if_any
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from sdp.core.errors import InputError


def read_stock(paths: list[Path], stock: str | None, **flags: Any) -> CatchSeries | Broods:
    """The data of one `stock`. The `flags` are those of `read_catches` and `read_broods`, as they were typed."""
    pairs = {key: flags.pop(key) for key in ("spawners", "recruits")}
    flags |= {"stock": stock, "catch": names(flags["catch"]), "index": names(flags["index"])}
    broods = broods_if_any(paths, pairs, [*flags["catch"], *flags["index"]], stock, flags["year"], flags["dialect"])
    if broods is None:
        return read_catches(paths, needs_index=False, **flags)
    for key in ("catch", "index", "se", "first_year", "last_year"):
        if flags[key]:
            raise InputError("--" + key.replace("_", "-"), "does not apply to spawners and recruits.")
    _check_units(paths[0], broods)
    return broods


def _check_units(path: Path, broods: Broods) -> None:
    """Refuse headings that show the recruits not to be the next generation of spawners."""
    headings = {role: Heading.of(text) for text, role in broods.columns.items() if role in ("spawners", "recruits")}
    units = {one.unit.casefold() for one in headings.values()} - {""}
    if len(units) > 1 or any(one.has(("ssb",)) for one in headings.values()):
        named = " and ".join(repr(one.text) for one in headings.values())
        problem = f"has {named}, which are not in one unit. Recruits must be adults, counted as the spawners are."
        raise FileError(path, "", f"{problem} For a stock that spawns many times, give its catches and its biomass.")
