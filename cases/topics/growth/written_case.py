"""The commented case that `fit` writes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cases.topics.common.case import FORMAT
from cases.topics.common.written_cases import comment_lines, key_line
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    from policies.assessment.growth.fit import GrowthFit


def growth_case(fit: "GrowthFit", fishery: Fishery, source: str, notes: Iterable[str]) -> str:
    """A case for quota, reserve and table, with the `fishery` that was made of `fit`."""
    step, medians = fishery.step, {one.model.name: one.median for one in fit.models}
    lines = [
        *comment_lines(f"Growth models that `seaquota fit` fitted to {source}."),
        *(line for note in notes for line in comment_lines(f"Warning: {note}")),
        f"format = {FORMAT}",
        "",
        "[fishery]",
        key_line("stock", fishery.stock, f"CHECK: the stock before this {step}'s catch"),
    ]
    if fit.catchability is not None:
        lines += comment_lines(f"A later stock is its index times {1 / fit.catchability:.6g}.")
    lines += [key_line("unit", fishery.unit)] if fishery.unit else []
    if step != "year":
        lines.append(key_line("step", step, "from spawners to their recruits; every duration counts these"))
    noise = f'noise = {{ kind = "lognormal", sd = {fishery.noise.sd:.7g} }}'
    lines += [key_line("discount", fishery.discount, f"CHECK: for one {step}"), noise, ""]
    lines += comment_lines(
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
