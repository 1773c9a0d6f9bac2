"""Advice on many stocks at once, on threads or on a cluster."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.runtime.execution import pool_at
from sdp.core.errors import SeaquotaError
from sdp.core.types import Progress

_Advised = Callable[[CatchSeries | Broods], StockAdvice]


def advise_each(
    stocks: Mapping[str, CatchSeries | Broods], advised: _Advised, scheduler: str | None, progress: Progress
) -> Iterator[tuple[str, StockAdvice | str]]:
    """For each stock's data, its advice without the bulky fit and policy, or else what went wrong."""
    with pool_at(scheduler) as pool:
        progress("Advising", 0, len(stocks))
        outcomes = pool.map(_attempt, ((data, advised) for data in stocks.values()))
        for done, (name, advice) in enumerate(zip(stocks, outcomes, strict=True), start=1):
            progress(f"Advised on {name}", done, len(stocks))
            yield name, advice


def _attempt(data: CatchSeries | Broods, advised: _Advised) -> StockAdvice | str:
    try:
        return replace(advised(data), fit=None, policy=None)
    except SeaquotaError as error:
        return str(error)
    except (ArithmeticError, ValueError, MemoryError) as error:  # one stock's failure must not stop the others
        return f"The calculation failed ({type(error).__name__}: {error})."
