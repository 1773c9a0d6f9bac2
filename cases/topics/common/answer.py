"""A result as it is shown: in words, as JSON, as rows and as figures. Commands and Python's results both use it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

from cases.io.log import columns_read
from cases.render import terminal, words
from cases.render.brief.parts import Part, Picture
from cases.render.drawing_types import Axes, Drawings, Figure
from cases.render.layout import Block, Heading
from cases.topics.common.cautions import caution_among
from sdp.core.errors import InputError, NotConvergedError
from sdp.core.lazy import pandas

_NOT_CONVERGED = "NOT CONVERGED."


def _no_rows() -> "pandas.DataFrame":
    return pandas.DataFrame()


class Answer(NamedTuple):
    """A result as a `lead` sentence, `blocks` and a `footing`; as `fields` for JSON; as `rows` and `figures`.

    Attributes:
        fields: Its ``warnings`` and whether it ``converged`` are read from here.
        details: The rest of the JSON, which is built only if it is asked for.
        sources: What was read, for the last line.
    """

    lead: str
    blocks: Sequence[Block]
    footing: str
    fields: dict[str, Any]
    rows: Callable[[], "pandas.DataFrame"] = _no_rows
    figures: Drawings = MappingProxyType({})
    details: Callable[[], dict[str, Any]] = dict
    sources: str = ""

    @classmethod
    def of(
        cls,
        result: Any,
        lead: str,
        blocks: Iterable[Block],
        footing: str,
        details: Callable[[Any], dict[str, Any]],
        drawings: Drawings,
    ) -> "Answer":
        """That of `result`, whose rows and warnings it takes, and which `details` and `drawings` are given."""
        fields = {"converged": getattr(result, "converged", True), "warnings": getattr(result, "warnings", ())}
        figures = {name: partial(draw, result) for name, draw in drawings.items()}
        return cls(lead, [*blocks], footing, fields, result.to_dataframe, figures, partial(details, result))

    def reading(self, columns: Mapping[str, str], notes: Iterable[str] = ()) -> "Answer":
        """The same, with the `columns` that were read and the warnings `notes` from reading them."""
        fields = {"columns": None} | self.fields | {"columns": dict(columns), "warnings": self.warnings(notes)}
        return self._replace(fields=fields, sources=columns_read(columns))

    @property
    def converged(self) -> bool:
        """Whether it did, where there is anything to converge."""
        return bool(self.fields.get("converged", True))

    def warnings(self, notes: Iterable[str] = ()) -> list[str]:
        """The warnings `notes` and then its own, each once."""
        return [*dict.fromkeys([*notes, *self.fields.get("warnings", ())])]

    def opening(self, notes: Iterable[str] = ()) -> str:
        """The sentence to act on, after any reason not to."""
        mark = "" if self.converged or self.lead.startswith(_NOT_CONVERGED) else _NOT_CONVERGED
        return self.lead and " ".join(filter(None, (mark, caution_among(self.warnings(notes)), self.lead)))

    def show(self, notes: Sequence[str] = (), json: bool = False) -> None:
        """Print it, with the warnings `notes` before its own."""
        warnings = self.warnings(notes)
        if json:
            listed = {"warnings": warnings} if warnings or "warnings" in self.fields else {}
            terminal.show_json(self.details() | self.fields | listed)
        else:
            terminal.show(Heading(self.opening(notes)), *self.blocks, footing=self.footing)
            terminal.show(footing=self.sources)
        terminal.warn(*warnings)

    def give(self, notes: Sequence[str], json: bool, remedy: str = "") -> None:
        """Show it, and stop if it did not converge, so that the command writes no file."""
        self.show(notes, json)
        if not self.converged:
            problem = "It did not converge. Do not rely on these figures; no file was written."
            raise NotConvergedError(f"{problem} {remedy}".strip())

    def text(self) -> str:
        """What `show` prints, as plain text."""
        with terminal.captured() as text:
            self.show()
        return "\n".join(line.rstrip() for line in text.getvalue().rstrip().split("\n"))

    def html(self) -> str:
        """The same for a notebook."""
        from cases.render.brief.page import for_notebook

        return for_notebook(self.opening(), self.warnings(), [*self.blocks, self.footing, self.sources])

    def part(self, topic: str) -> Part:
        """The same for a brief, where the `topic` has no part of its own."""
        return Part(
            topic=topic,
            recommendation=self.opening(),
            converged=self.converged,
            details=[*self.blocks, self.footing],
            figures=[Picture(draw, _caption(name, draw)) for name, draw in self.figures.items()],
        )

    def plot(self, name: str | None = None, ax: "Axes | None" = None) -> "Figure":
        """The figure of that `name`, or the main one, in `ax` if it has one panel."""
        if not self.figures:
            raise InputError("name", "can name no figure, since this result has none.")
        chosen = next(iter(self.figures)) if name is None else str(name).lower().replace("_", "-")
        if chosen not in self.figures:
            raise InputError("name", f"must be {words.listed(map(repr, self.figures), 'or')}, not {name!r}.")
        return self.figures[chosen]() if ax is None else self.figures[chosen](ax=ax)


def _caption(name: str, draw: Any) -> str:
    """The first sentence of what the drawing says of itself, unless that speaks of its arguments."""
    first = (getattr(draw, "func", draw).__doc__ or "").partition(".")[0]
    return f"{first}." if first and "`" not in first else f"{name.capitalize()}."
