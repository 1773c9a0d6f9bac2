"""Commented cases that are written from fitted models."""

import json
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cases.io.files import Location, writing
from cases.render import words
from cases.topics.common.case import FORMAT
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    from policies.assessment.growth.fit import GrowthFit
    from policies.assessment.production.assess import Assessment


def write_case(text: str, path: Location, *, overwrite: bool = False) -> None:
    """Write a case."""
    with writing(path, [".toml"], overwrite) as file:
        file.write(text.encode())


def growth_case(fit: "GrowthFit", fishery: Fishery, source: str, notes: Iterable[str]) -> str:
    """A case for quota, reserve and table, with the `fishery` that was made of `fit`."""
    step, medians = fishery.step, {one.model.name: one.median for one in fit.models}
    lines = [
        *_comment(f"Growth models that `seaquota fit` fitted to {source}."),
        *(line for note in notes for line in _comment(f"Warning: {note}")),
        f"format = {FORMAT}",
        "",
        "[fishery]",
        key_line("stock", fishery.stock, f"CHECK: the stock before this {step}'s catch"),
    ]
    if fit.catchability is not None:
        lines += _comment(f"A later stock is its index times {1 / fit.catchability:.6g}.")
    lines += [key_line("unit", fishery.unit)] if fishery.unit else []
    if step != "year":
        lines.append(key_line("step", step, "from spawners to their recruits; every duration counts these"))
    noise = f'noise = {{ kind = "lognormal", sd = {fishery.noise.sd:.7g} }}'
    lines += [key_line("discount", fishery.discount, f"CHECK: for one {step}"), noise, ""]
    lines += _comment(
        "Each curve gives the mean of the next stock, as the solver needs. A fit to logs gives the median, which is "
        "lower by the factor exp(-sd^2 / 2). The weights are Akaike's, and already count these data: a [history] may "
        "hold only later ones."
    )
    for model in fishery.models:
        median = medians.get(model.name)
        lines += ["[[models]]", key_line("name", model.name), key_line("kind", model.kind)]
        for key in ("r", "K", "shape", "threshold", "sd", "weight"):
            if hasattr(model, key):
                about = f"{getattr(median, key):.5g} for the median" if median and key in ("r", "K") else ""
                lines.append(key_line(key, getattr(model, key), about))
        lines.append("")
    lines += [
        "# For `seaquota reserve`. Nothing here comes from the data.",
        "[reserve]",
        key_line("sizes", [0.01, 0.05, 0.1], "shares of the habitat"),
        key_line("max_years", 10 if step == "year" else 5, f"the longest duration to try, in {step}s"),
        key_line("migration", 0.01, f"CHECK: movement over a unit of boundary in one {step}"),
    ]
    return "\n".join([*lines, ""])


def operating_case(result: "Assessment") -> str:
    """A case for evaluate and tune, whose simulated stock carries on from the assessed one."""
    model, series = result.operating_model(), result.series
    catches = textwrap.wrap(
        ", ".join(map(repr, model.past_catch or ())), 110, initial_indent="  ", subsequent_indent="  "
    )
    lines = [
        *_comment(f"The stock that `seaquota assess` fitted. Year 1 of the simulation is {series.last_year + 1}."),
        "# It is one estimate: add [[scenarios]] for the others that the assessment allows.",
        *(line for note in result.warnings for line in _comment(f"Warning: {note}")),
        f"format = {FORMAT}",
        "",
        "[operating_model]",
        'kind = "two_patch"',
        "# A depleted stock's past hangs on every digit of these.",
        *(f"{key} = {getattr(model, key)!r}" for key in ("r", "K", "shape", "past_depletion")),
        f"reserve_size = {model.reserve_size!r}",
        f"reserve_age = {model.reserve_age}",
        f"migration = {model.migration!r}" + "  # CHECK: not estimated" * (not model.reserve_size),
        key_line("process_sd", model.process_sd, "CHECK: not estimated"),
        "past_catch = [",
        *catches,
        "]",
        "",
        "[survey]",
        key_line("sd", round(min(max(min(one.sd for one in result.indices), 0.05), 2), 2), "that of the best index"),
        "",
        "[simulation]",
        "replicates = 50",
        "years = 30",
        key_line("start_year", 2, "until then, the last effort holds"),
        "",
        "[[rules]]",
        key_line("kind", "assessment", "refits a Schaefer model every three years"),
        key_line("harvest", 0.8, "times F_MSY; for `tune`, try { from = 0.4, to = 1.2, steps = 5 }"),
        key_line("initial_depletion", max(round(model.past_depletion, 2), 0.01)),
        "",
        "[[rules]]",
        key_line("kind", "constant_catch"),
        key_line("catch", float(series.catch[-1]), "the last one"),
    ]
    return "\n".join([*lines, ""])


def _comment(text: str) -> list[str]:
    return textwrap.wrap(words.plain(text), 116, initial_indent="# ", subsequent_indent="# ")


def key_line(key: str, value: object, comment: str = "") -> str:
    """A line of a case."""
    shown = f"{value:.7g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    line = f"{key} = {shown}".replace("\x7f", "\\u007f")
    return f"{line:<39} # {comment}" if comment else line
