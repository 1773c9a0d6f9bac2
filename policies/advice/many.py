"""Advice on many stocks at once, on threads or on a cluster."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from policies.advice.advise import advise_stock
from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.runtime.execution import pool_at
from sdp.core.errors import SeaquotaError
from sdp.core.types import Progress


def advise_each(
    stocks: Mapping[str, tuple[CatchSeries | Broods, dict[str, Any]]], scheduler: str | None, progress: Progress
) -> Iterator[tuple[str, StockAdvice | str]]:
    """For each stock's data and arguments, its advice without the bulky fit and policy, or else what went wrong."""
    with pool_at(scheduler) as pool:
        progress("Advising", 0, len(stocks))
        for done, (name, advice) in enumerate(zip(stocks, pool.map(_attempt, stocks.values()), strict=True), start=1):
            progress(f"Advised on {name}", done, len(stocks))
            yield name, advice


def _attempt(data: CatchSeries | Broods, how: dict[str, Any]) -> StockAdvice | str:
    try:
        return replace(advise_stock(data, **how), fit=None, policy=None)
    except SeaquotaError as error:
        return str(error)
    except (ArithmeticError, ValueError, MemoryError) as error:  # one stock's failure must not stop the others
        return f"The calculation failed ({type(error).__name__}: {error})."
