"""``seaquota reproduce``."""

from pathlib import Path
from typing import Literal

from cases import terminal
from cases.commands import shared
from cases.commands.shared import JsonFlag, OverwriteFlag, SchedulerFlag


def reproduce(
    study: Literal["learning-reserve", "density-ratio"],
    /,
    *,
    replicates: int | None = None,
    scheduler: SchedulerFlag = None,
    figures: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Repeat a published study, and show its figures beside ours.

    Args:
        study: learning-reserve is Hartmann, Bode and Armsworth (2007); density-ratio is McGilliard (2012), chapter 1.
        replicates: The number of replicates, in a study that simulates. The default is the study's own.
        figures: Draw the study's figures into this folder.
    """
    from cases.figures import save
    from cases.studies import density_ratio, learning_reserve

    outputs, names = (
        shared.Outputs(overwrite),
        (density_ratio if study == "density-ratio" else learning_reserve).FIGURES,
    )
    paths = outputs.expect_figures(figures, (f"{study}-{name}" for name in names))
    result: density_ratio.Reproduction | learning_reserve.Reproduction
    with shared.answering(study, "replicates", "scheduler") as progress:
        if study == "density-ratio":
            with shared.resuming(study, None) as saved:
                result = density_ratio.run(progress, replicates, scheduler, saved)
        else:
            if (replicates, scheduler) != (None, None):
                terminal.warn(f"{study} simulates nothing, so --replicates and --scheduler have no effect.")
            result = learning_reserve.run(progress)

    if json:
        terminal.show_json({"study": study, "rows": result.rows(), "converged": result.converged})
    else:
        result.show()
        if figures is None:
            terminal.say("Add --figures FOLDER to draw the figures.", style="dim")
    shared.conclude((), result.converged)
    for path, draw in zip(paths.values(), result.figures(), strict=False):
        outputs.write(path, save, draw)
