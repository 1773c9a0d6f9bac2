"""The files that a command writes. They are checked before the work, and written only if it converged."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Group, Parameter

from cases.io.files import FileError, check_target, make_folder, write_text
from cases.render import terminal
from cases.render.drawing_types import Drawings
from cases.render.figures import save
from cases.render.table_files import FORMATS, write_rows
from sdp.core.lazy import pandas


@dataclass(frozen=True, kw_only=True)
class Exports:
    """The flags for files that every command has.

    Attributes:
        rows: Write the result's rows to this .csv, .xlsx or .md file.
        figures: Draw its figures into this folder.
        figure_format: Their format.
        overwrite: Replace files that already exist.
    """

    rows: Path | None = None
    figures: Path | None = None
    figure_format: Literal["png", "svg", "pdf"] = "png"
    overwrite: Annotated[bool, Parameter(show_default=False)] = False


ExportFlags = Annotated[Exports | None, Parameter(name="*", group=Group("Files", sort_key=8))]


class Outputs:
    """What `exports` ask for, the `figures` of those names, and any file that the command `expect`s.

    `title` is the stock's name, if it is known, for a case that is written.
    """

    def __init__(self, exports: Exports | None, figures: Iterable[str] = (), title: str | None = None) -> None:
        self.title = title
        self.exports = exports or Exports()
        self._paths = list[Path]()
        self._figures = dict[str, Path]()
        self.expect(self.exports.rows, FORMATS)
        self.expect_figures(figures)

    def expect(self, path: Path | None, suffixes: Iterable[str]) -> None:
        """Check that `path`, if there is one, can be written."""
        if path is not None:
            check_target(path, suffixes, self.exports.overwrite)
            if path.resolve() in self._paths:
                raise FileError(path, "", "is asked for twice. Name each file once.")
            self._paths.append(path.resolve())

    def expect_figures(self, names: Iterable[str]) -> None:
        """Make the folder of figures, if there is one, and check that the figures `names` can be drawn in it."""
        folder = self.exports.figures
        suffix = f".{self.exports.figure_format}"
        if folder is None:
            return
        for name in names:
            make_folder(folder, parents=True)
            self._figures[name] = folder / (name + suffix)
            self.expect(self._figures[name], [suffix])

    def write(self, path: Path | None, writer: Callable[..., None], make: Callable[[], Any]) -> None:
        """Write what `make` gives to `path`, if there is one."""
        if path is not None:
            writer(make(), path, overwrite=self.exports.overwrite)
            terminal.tell(f"Wrote {path}")

    def write_text(self, path: Path | None, make: Callable[[], str]) -> None:
        """The same for a case or a page."""
        self.write(path, write_text, make)

    def write_rows(self, path: Path | None, make: Callable[[], "pandas.DataFrame"]) -> None:
        """The same for a table."""
        self.write(path, write_rows, make)

    def export(self, rows: Callable[[], "pandas.DataFrame"], drawings: Drawings) -> None:
        """Write the `rows` and the `drawings`, if they were asked for."""
        self.write_rows(self.exports.rows, rows)
        for name, path in self._figures.items():
            self.write(path, save, drawings[name])
