"""What rules set from a fishery's real data, as an answer."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Block, Heading, Listing
from cases.topics.common.answer import Answer
from cases.topics.common.plain_answer import plot_figures
from cases.topics.rules.answers import described, explained, number, parameters
from policies.rules.applying import RuleAdvice


def answer_of(first: RuleAdvice, *others: RuleAdvice) -> Answer:
    """What each rule sets, and its working."""
    every = first, *others
    blocks = [*_working(first), *(block for one in others for block in (Heading(_verdict(one)), *_working(one)))]
    details = {"quota": None if others else first.quota, "rules": [*map(_fields, every)]}
    fields = {"converged": True, "warnings": [text for one in every for text in one.warnings]}
    figure = partial(plot_figures, {"The last": first.last, "By the rule": first.quota}, described(first.rule))
    return Answer(_verdict(first), blocks, "", fields, first.to_dataframe, {"quota": figure}, lambda: details)


def _fields(advice: RuleAdvice) -> dict[str, Any]:
    rule = advice.rule
    stated = {"kind": rule.kind, "parameters": parameters(rule), "control": rule.control, "years": rule.interval}
    return stated | {"year": advice.year, "quota": advice.quota, "last": advice.last, "workings": advice.workings}


def _verdict(advice: RuleAdvice) -> str:
    rule = advice.rule
    what = "a TAC" if rule.control == "catch" else "an effort"
    when = f"for {advice.year}" if advice.year else "for next year"
    if rule.interval > 1:
        when = f"for each of the {rule.interval} years from {advice.year or 'next year'}"
    change = ""
    if advice.last:
        share = advice.quota / advice.last - 1
        change = f", {abs(share):.0%} {'more' if share > 0 else 'less'} than the last ({words.figure(advice.last)})"
    return f"{rule.title} rule: {what} of {words.figure(advice.quota)} {when}{change}."


def _working(advice: RuleAdvice) -> Iterator[Block]:
    yield f"{described(advice.rule)}. {explained(advice.rule)}".strip()
    rows = [[name, number(value)] for name, value in advice.workings.items()]
    yield Listing(["Step", "Value"], rows, "The working, before any limit on change", 1)
