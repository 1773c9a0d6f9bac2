"""Python's functions of data, which also take a table: a DataFrame, or the path of a file."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any, Literal, NamedTuple, ParamSpec, Protocol, TypeVar, overload

from numpy.typing import ArrayLike

from cases.io.files import Location
from cases.io.log import ReadLog
from cases.io.python_warnings import issue, issuing_warnings
from cases.io.tables.dialect import Dialect
from cases.io.tables.series.catches import read_catches
from cases.io.tables.sources import Paths, Tabular
from cases.topics.advice.data import every_stock, read_stock
from cases.topics.growth.data import read_growth_data
from cases.topics.rules.operating_model.files import read_past
from policies.advice import advise as from_data
from policies.advice.precautions import Precautions
from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.rules.base import Rule
from sdp import solvers
from sdp.advice.quota import QuotaAdvice
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.types import Progress, silent
from sdp.management.policy import SolvedPolicy

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result", covariant=True)


class _Frame(Protocol):
    """A DataFrame, for a type checker that knows nothing of pandas and would take anything for one."""

    columns: Any
    to_csv: Any


_Data = CatchSeries | Broods
_Table = Location | _Frame | Sequence[Location | _Frame] | Mapping[str, Location | _Frame]


class _TakingTables(Protocol[_Arguments, _Result]):
    @overload
    def __call__(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result: ...
    @overload
    def __call__(self, table: _Table, /, *arguments: Any, **keywords: Any) -> _Result: ...
    @overload
    def __call__(self, rule: Rule, table: _Table, /, **keywords: Any) -> _Result: ...


class _Read(NamedTuple):
    """What a table gives a function, where that is not simply data that hold their own warnings."""

    arguments: dict[str, Any]
    warnings: tuple[str, ...]


def _is_table(value: Any) -> bool:
    if isinstance(value, list | tuple | dict):
        return bool(value) and all(map(_is_table, value.values() if isinstance(value, dict) else value))
    return isinstance(value, (str, os.PathLike, getattr(sys.modules.get("pandas"), "DataFrame", ())))


def taking_tables(
    function: Callable[_Arguments, _Result],
    read: Callable[..., Any],
    *like: Callable[..., Any],
    place: int = 0,
    about: Callable[[Any], Sequence[str]] = attrgetter("warnings"),
) -> _TakingTables[_Arguments, _Result]:
    """`function`, whose argument at that `place` may be a table to `read`.

    It then also takes the keywords of `read`, and of the readers `like` it to which that passes them on. The
    result's warnings begin with those `about` what was read.
    """
    own = inspect.signature(function)
    key = list(own.parameters)[place]
    tables, *offered = (one for reader in (read, *like) for one in inspect.signature(reader).parameters.values())
    of_reader = {one.name: one.annotation for one in offered if one.name not in (*own.parameters, "paths")}

    @functools.wraps(function)
    def either(*arguments: Any, **keywords: Any) -> Any:
        table = arguments[place] if len(arguments) > place else keywords.get(key)
        if not _is_table(table):
            return function(*arguments, **keywords)
        if isinstance(table, str | os.PathLike) and os.fspath(table).lower().endswith((".toml", ".npz")):
            raise InputError(key, "is not a table. Read a case with sq.read_case, and a saved policy with sq.load.")
        reading = {name: keywords.pop(name) for name in keywords.keys() & of_reader}
        given = own.bind(*arguments, **keywords).arguments
        del given[key]
        found = issuing_warnings(read)(table, **reading)
        issue(about(found)[len(found.warnings) :])
        result: Any = function(**(found.arguments if isinstance(found, _Read) else {key: found}) | given)  # type: ignore[call-arg]
        object.__setattr__(result, "warnings", tuple(dict.fromkeys((*about(found), *result.warnings))))
        return result

    either.__annotations__ = function.__annotations__ | of_reader
    either.__annotations__[key] |= tables.annotation
    summary, _, rest = inspect.cleandoc(function.__doc__ or "").partition("\n")
    either.__doc__ = f"{summary}\n\n`{key}` may be a DataFrame or a table's path, with its reader's keywords.\n{rest}"
    return either


@functools.wraps(read_growth_data)
def growth_in(table: Paths, **flags: Any) -> _Read:
    data, absolute = read_growth_data(table, **flags)
    return _Read({"data": data, "absolute": absolute}, data.warnings)


def past_in(
    table: Tabular,
    year: str | None = None,
    catch: str | None = None,
    index: str | None = None,
    mean_length: str | None = None,
    stock: str | None = None,
    accept_outliers: bool = False,
    dialect: Dialect | None = None,
) -> _Read:
    """What `apply_rule` takes from a table, as ``seaquota apply`` reads it."""
    named = {"year": year, "catch": catch, "index": index, "mean_length": mean_length}
    given = {key: name for key, name in named.items() if name is not None}
    with ReadLog() as log:
        return _Read({"past": read_past(table, dialect, log, given, stock, accept_outliers)}, log.warnings)


advise_stock = taking_tables(from_data.advise_stock, read_stock, read_catches)


@overload
def advise(
    policy: SolvedPolicy,
    stock: float | None = None,
    weights: ArrayLike | None = None,
    *,
    year: int = 1,
    check_grid: bool = True,
    compare: bool = True,
    progress: Progress = silent,
) -> QuotaAdvice: ...
@overload
def advise(policy: _Table, stock: Literal["all"], **options: Any) -> "pandas.DataFrame": ...
@overload
def advise(policy: _Data | _Table = ..., stock: Precautions | str | None = None, **options: Any) -> StockAdvice: ...
def advise(
    policy: SolvedPolicy | _Data | Paths | None = None,
    stock: float | Precautions | str | None = None,
    weights: ArrayLike | None = None,
    *,
    year: int | str = 1,
    check_grid: bool = True,
    compare: bool = True,
    progress: Progress = silent,
    **options: Any,
) -> Any:
    """This year's quota and what stands behind it, from a stock's data or from a solved policy.

    Given data (a DataFrame, a table's path, a `CatchSeries` or `Broods`), first or as `data`, it is `advise_stock`.
    It then takes that function's arguments and those of `read_catches`. With ``stock="all"``, and any `scheduler`, it
    gives a DataFrame with a row for each stock in the table.

    For a `Policy`, it is for `stock`, `weights` and `year`, by default today's. With `check_grid`, the fishery is
    solved once more, on a finer grid.

    For a `BeliefPolicy`, it is for the belief that the policy holds, and its value and risk are simulated. With
    `compare`, it also costs each limit, tries other surveys and seeks the simplest rule that comes near.

    For a reserve plan, it is this year's quota beside the reserve.

    Example:
        >>> import pandas
        >>> table = pandas.DataFrame({"year": [2022, 2023, 2024], "catch": [90, 110, 100], "index": [1.0, 0.9, 0.9]})
        >>> advice = sq.advise(table)  # made up, and too short for a model
        >>> advice.basis, advice.year, advice.quota
        ('fallback', 2025, 80.0)
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> round(sq.advise(sq.solve(fishery), stock=600).quota)
        165
    """
    given: Any = options.pop("data", None) if policy is None else policy
    if isinstance(given, SolvedPolicy):
        options |= {"stock": stock, "year": year, "check_grid": check_grid, "compare": compare}
        return solvers.advise(given, weights=weights, progress=progress, **options)
    if not (_is_table(given) or isinstance(given, _Data)):
        raise InputError("policy", "must be a DataFrame, a table's path, a CatchSeries, Broods, or a policy or plan.")
    for key in options.keys() & Precautions.__annotations__:
        raise InputError(key, f"is a precaution. Give precautions=sq.Precautions({key}={options[key]!r}).")
    if weights is not None:
        raise InputError("weights", "applies only to a solved policy.")
    if not isinstance(stock, Precautions | str | None):
        raise InputError("stock", "must be a stock's name, or Precautions. With data, the stock's size is estimated.")
    if stock is not None:
        options["stock" if isinstance(stock, str) else "precautions"] = stock
    if year != 1:
        options["year"] = year
    if isinstance(stock, str) and stock.lower() == "all":
        return _on_every_stock(given, progress, **options)
    return advise_stock(given, progress=progress, **options)


def _on_every_stock(table: Paths, progress: Progress, stock: str, scheduler: str | None = None, **reading: Any) -> Any:
    from cases.topics.advice import stocks

    how = {key: reading.pop(key) for key in reading.keys() & from_data.advise_stock.__annotations__}
    advised = functools.partial(from_data.advise_stock, **how)
    outcomes = every_stock(table, functools.partial(read_stock, **reading), advised, scheduler, progress)
    issue(stocks.warnings_by_stock(outcomes))
    return stocks.rows(outcomes)


# Its options are known by their annotations, as its own arguments are.
advise.__annotations__ |= advise_stock.__annotations__ | advise.__annotations__
