"""The files that a command writes. They are checked before the work, and written only if it converged."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Group, Parameter

from cases.io.files import FileError, check_target
from cases.render import terminal
from cases.render.drawing_types import Figure
from sdp.core.lazy import pandas

TABLES = (".csv", ".md", ".xlsx")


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
        self.expect(self.exports.rows, TABLES)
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
        for name in names if folder else ():
            assert folder is not None
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise FileError(folder, "", f"cannot be made a folder: {error.strerror}.") from None
            self._figures[name] = folder / (name + suffix)
            self.expect(self._figures[name], [suffix])

    def write(self, path: Path | None, writer: Callable[..., None], make: Callable[[], Any]) -> None:
        """Write what `make` gives to `path`, if there is one."""
        if path is not None:
            writer(make(), path, overwrite=self.exports.overwrite)
            terminal.tell(f"Wrote {path}")

    def export(self, rows: Callable[[], "pandas.DataFrame"], figures: Mapping[str, Callable[[], "Figure"]]) -> None:
        """Write the `rows` and the `figures`, if they were asked for."""
        if self.exports.rows:
            from cases.render.table_files import write_rows

            self.write(self.exports.rows, write_rows, rows)
        for name, path in self._figures.items():
            from cases.render.figures import save

            self.write(path, save, figures[name])
