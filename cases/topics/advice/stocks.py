"""The advice on every stock in a file, in one table."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from cases.render.layout import Listing
from cases.topics.advice import answers
from cases.topics.common.answer import Answer
from cases.topics.production.answers import probability
from policies.advice.result import StockAdvice
from sdp.core.lazy import pandas

Outcomes = Mapping[str, StockAdvice | str]
"""By the stock's name, its advice or what went wrong."""


def answer_of(outcomes: Outcomes) -> Answer:
    """All that is said of them."""
    stocks = fields(outcomes)
    columns = {key: role for one in stocks for key, role in one.get("columns", {}).items()}
    own = {"stocks": stocks, "columns": columns, "warnings": warnings_by_stock(outcomes)}
    return Answer(verdict(outcomes), [table(outcomes)], "", own, partial(rows, outcomes))


def warnings_of(outcome: StockAdvice | str) -> list[str]:
    """Those of its data and of its advice, or its failure."""
    return [outcome] if isinstance(outcome, str) else [*outcome.data.warnings, *outcome.warnings]


def warnings_by_stock(outcomes: Outcomes) -> list[str]:
    """Each warning once, after the stocks that it is about."""
    about: dict[str, list[str]] = {}
    for name, outcome in outcomes.items():
        for text in warnings_of(outcome):
            about.setdefault(text, []).append(name)
    return [
        f"{'Every stock' if len(names) == len(outcomes) > 1 else ', '.join(names)}: {text}"
        for text, names in about.items()
    ]


def fields(outcomes: Outcomes) -> list[dict[str, Any]]:
    """An object for each stock, for JSON."""
    found = []
    for name, outcome in outcomes.items():
        if isinstance(outcome, str):
            own = {"quota": None, "last_catch": None, "basis": "failed", "posterior": None, "error": outcome}
        else:
            own = answers.summary_fields(outcome) | {"error": None}
        found.append({"name": name, **own, "warnings": warnings_of(outcome)})
    return found


def _figures(outcome: StockAdvice | str) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {"basis": "failed"}
    kept = "basis", "year", "quota", "last_catch", "change", "risk", "wider_quota"
    status = {
        name: one.value for name, one in (outcome.posterior or {}).items() if name in ("b_over_bmsy", "f_over_fmsy")
    }
    return {key: getattr(outcome, key) for key in kept} | status


def rows(outcomes: Outcomes) -> "pandas.DataFrame":
    """A row for each stock."""
    return pandas.DataFrame(
        [{"stock": name, **_figures(one), "warnings": " ".join(warnings_of(one))} for name, one in outcomes.items()]
    )


def verdict(outcomes: Outcomes) -> str:
    """How many stocks got which kind of advice."""
    bases = [_figures(one)["basis"] for one in outcomes.values()]
    return (
        f"Of {len(bases)} stocks, {bases.count('solved')} have a solved quota, {bases.count('fallback')} a fallback, "
        f"and {bases.count('failed')} none. Run a stock by itself for its full answer."
    )


def table(outcomes: Outcomes) -> Listing:
    """The same for a person."""
    shown = {
        "quota": ("Quota", answers.digits),
        "last_catch": ("Last catch", answers.digits),
        "change": ("Change", "{:+.0%}".format),
        "b_over_bmsy": ("B/B_MSY", "{:.2f}".format),
        "f_over_fmsy": ("F/F_MSY", "{:.2f}".format),
        "risk": ("Risk", probability),
    }
    lines = []
    for name, outcome in outcomes.items():
        own = _figures(outcome)
        cells = ["" if own.get(key) is None else show(own[key]) for key, (_, show) in shown.items()]
        lines.append([name, own["basis"], *cells])
    return Listing(["Stock", "Basis", *(heading for heading, _ in shown.values())], lines, names=2)
