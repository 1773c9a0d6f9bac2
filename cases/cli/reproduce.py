"""``seaquota reproduce``."""

import importlib
import inspect
from contextlib import nullcontext
from functools import partial
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from cases.render import words
from cases.topics.common import commands as shared
from cases.topics.common.answer import Answer
from cases.topics.common.commands import CheckpointFlag, JsonFlag, SchedulerFlag
from cases.topics.common.data_flags import amounts
from cases.topics.common.outputs import ExportFlags, Outputs
from sdp.core.lazy import pandas


def reproduce(
    study: Literal[
        "learning-reserve", "density-ratio", "production-models", "coastline", "catch-at-age", "portfolio-effects"
    ],
    /,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    size: str | None = None,
    migration: str | None = None,
    sd: str | None = None,
    sensitivity: Annotated[bool, Parameter(show_default=False)] = False,
    scheduler: SchedulerFlag = None,
    checkpoint: CheckpointFlag = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Repeat a published study, and show its figures beside ours.

    Args:
        study: learning-reserve is Hartmann, Bode and Armsworth (2007); density-ratio is McGilliard (2012), chapter 1;
            production-models is Pincin and Wilberg (2012); coastline is Walters, Hilborn and Parrish (2007);
            catch-at-age and portfolio-effects are McGilliard's chapters 2 and 3.
        replicates: The number of replicates, in a study that simulates.
        seed: The seed of its draws.
        size: For production-models, your own reserve sizes, as shares, with commas between.
        migration: For production-models, your own migration rates.
        sd: For production-models, your own SDs of the survey's log error.
        sensitivity: For catch-at-age, add the thesis's sensitivity runs.
    """

    module = importlib.import_module(f"cases.studies.{study.replace('-', '_')}")
    notes = list[str]()
    drawings = {f"{study}-{name}": draw for name, draw in module.FIGURES.items()}
    outputs = Outputs(exports, drawings)
    taken = inspect.signature(module.run).parameters
    options: dict[str, Any] = {
        "replicates": replicates,
        "seed": seed,
        "scheduler": scheduler,
        "sensitivity": sensitivity or None,
    }
    options |= {flag: amounts(flag, text) for flag, text in (("size", size), ("migration", migration), ("sd", sd))}
    given = {key: value for key, value in options.items() if value is not None}
    idle = [f"--{key}" for key in given if key not in taken]
    if checkpoint and "saved" not in taken:
        idle.append("--checkpoint")
    if idle:
        notes.append(f"{study} has no use for {words.listed(idle)}, which had no effect.")
    with (
        shared.answering(study, *options, notes=notes) as progress,
        shared.resuming(study, checkpoint) if "saved" in taken else nullcontext() as saved,
    ):
        given["saved"] = saved
        result = module.run(progress, **{key: given[key] for key in taken if key in given})

    said: tuple[str, Any, str] = result.told()
    told = Answer(
        *said,
        fields={"converged": result.converged, "warnings": ()},
        rows=lambda: pandas.DataFrame(result.rows()),
        figures={name: partial(draw, result) for name, draw in drawings.items()},
        details=lambda: {"study": study, "rows": result.rows(), **getattr(result, "more", dict)()},
        sources="" if outputs.exports.figures else "Add --figures FOLDER to draw the figures.",
    )
    told.give(notes, json)
    outputs.export(told.rows, told.figures)
