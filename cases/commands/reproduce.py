"""``seaquota reproduce``."""

from pathlib import Path
from typing import Literal

from cases import terminal
from cases.commands import shared
from cases.commands.shared import JsonFlag, OverwriteFlag
from cases.files import FileError


def reproduce(
    study: Literal["learning-reserve"],
    /,
    *,
    replicates: int | None = None,
    figures: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Repeat a published study, and show its figures beside ours.

    Args:
        study: learning-reserve is Hartmann, Bode and Armsworth (2007).
        replicates: The number of replicates, in a study that simulates.
        figures: Draw the study's figures into this folder.
    """
    from cases.figures import SUFFIXES, save
    from cases.studies import learning_reserve

    outputs, paths = shared.Outputs(overwrite), []
    if figures is not None:
        try:
            figures.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(figures, "", f"cannot be made a folder: {error.strerror}.") from None
        paths = [figures / f"{study}-{name}.png" for name in learning_reserve.FIGURES]
    for path in paths:
        outputs.expect(path, SUFFIXES)
    if replicates is not None:
        terminal.warn(f"{study} simulates nothing, so --replicates has no effect.")
    with terminal.working() as progress:
        result = learning_reserve.run(progress)

    if json:
        terminal.show_json({"study": study, "rows": result.rows(), "converged": result.converged})
    else:
        result.show()
        if figures is None:
            terminal.say("Add --figures FOLDER to draw the figures.", style="dim")
    shared.conclude((), result.converged)
    for path, draw in zip(paths, result.figures(), strict=False):
        outputs.write(path, save, draw)
