"""The commented case that `assess` writes."""

import textwrap
from typing import TYPE_CHECKING

from cases.topics.common.case import FORMAT
from cases.topics.common.written_cases import comment_lines, key_line

if TYPE_CHECKING:
    from policies.assessment.production.assess import Assessment


def operating_case(result: "Assessment") -> str:
    """A case for evaluate and tune, whose simulated stock carries on from the assessed one."""
    model, series = result.operating_model(), result.series
    catches = textwrap.wrap(
        ", ".join(map(repr, model.past_catch or ())), 110, initial_indent="  ", subsequent_indent="  "
    )
    lines = [
        *comment_lines(f"The stock that `seaquota assess` fitted. Year 1 of the simulation is {series.last_year + 1}."),
        "# It is one estimate: add [[scenarios]] for the others that the assessment allows.",
        *(line for note in result.warnings for line in comment_lines(f"Warning: {note}")),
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
