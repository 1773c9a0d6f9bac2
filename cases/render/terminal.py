"""Answers on standard output; progress, warnings and errors on standard error. Users' text stays text."""

import io
import json
import os
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cases.render.layout import Block, Heading, Layout, Listing
from cases.render.words import plain
from sdp.core.types import Progress, silent

_WIDEST_TEXT = 100
_capturing = ContextVar[Console | None]("capturing", default=None)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """The reader, such as `head`, has seen enough. The files that were asked for must still be written."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())
        self.quiet = True


def say(paragraph: str, style: str = "") -> None:
    """Print a paragraph of the answer, and a blank line."""
    console = _console()
    text = Text(plain(paragraph), style)
    for line in text.wrap(console, min(console.width, _WIDEST_TEXT)) if console.is_terminal else [text]:
        line.rstrip()
        console.print(line, soft_wrap=True)
    console.print()


def show_list(lines: Iterable[str]) -> None:
    """Print short lines, and a blank one."""
    console = _console()
    for line in (*lines, ""):
        console.print(Text(plain(line)), soft_wrap=True)


def show_table(listing: Listing) -> None:
    """Print a table, whose numbers are never cut short.

    Columns that do not fit follow in another table, beside the first column again.
    """
    console = _console()
    headings, rows, title, names = listing
    columns = [[plain(cell) for cell in column] for column in zip(headings, *rows, strict=True)]
    widths = [max(cell_len(line) for line in (*_lines(column[0]), *column[1:])) for column in columns]
    widths[:names] = [min(width, max(console.width * 3 // 5, 10)) for width in widths[:names]]
    parts = [[0]]
    for place in range(1, len(columns)):
        if len(parts[-1]) > 1 and sum(widths[shown] + 2 for shown in parts[-1]) + widths[place] > console.width:
            parts.append([0])
        parts[-1].append(place)
    if title:
        console.print(Text(plain(title), "bold"), soft_wrap=True)
    for part in parts:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        table.width = sum(widths[place] + 2 for place in part) - 2
        for place in part:
            heading = Text("\n".join(_lines(columns[place][0])))
            table.add_column(
                heading, justify="left" if place < names else "right", width=widths[place], overflow="fold"
            )
        for row in zip(*(columns[place][1:] for place in part), strict=True):
            table.add_row(*map(Text, row))
        console.print(table, crop=False)
        console.print()


def show(*blocks: Block, footing: str = "") -> None:
    """Print those of `blocks` that hold anything, and then what they rest on."""
    for block in blocks:
        if isinstance(block, Layout):
            show(*block.listings(), footing=" ".join(block.notes))
        elif isinstance(block, Heading):
            if block.text:
                say(block.text, style="bold")
        elif isinstance(block, Listing):
            if block.rows:
                show_table(block)
        elif block:
            say(block) if isinstance(block, str) else show_list(block)
    if footing:
        say(footing, style="dim")


def show_json(answer: dict[str, Any]) -> None:
    """Print one strict JSON object, in which a dataclass is an object and an array is a list."""
    try:
        print(json.dumps(answer, indent=2, allow_nan=False, default=_for_json), flush=True)
    except BrokenPipeError:
        _console().on_broken_pipe()


def _for_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else asdict(value)


def tell(message: str, label: str = "", style: str = "") -> None:
    """Print something that is not the answer."""
    _console(errors=True).print(Text.assemble((label, style), plain(message)), soft_wrap=True)


def warn(*warnings: str) -> None:
    """Print reasons for caution."""
    for warning in warnings:
        tell(warning, "Warning: ", "yellow")


@contextmanager
def working() -> Iterator[Progress]:
    """A progress bar, where a person is watching, and a word when the solver has to be compiled."""
    from numba.core import event

    class Compiling(event.Listener):
        told = False

        def on_start(self, event: event.Event) -> None:
            if not self.told:
                self.told = True
                tell("Compiling the solver for this machine. This takes some seconds, and is kept for next time.")

        def on_end(self, event: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Compiling()), _bar() as progress:
        yield progress


@contextmanager
def _bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=_console(errors=True), transient=True) as bar:
        shown = bar.add_task("Starting", total=None)

        def advance(task: str, done: int, total: int | None) -> None:
            bar.tasks[0].total = total  # `update` cannot go back to an unknown total
            bar.update(shown, description=plain(task), completed=done)
            bar.tasks[0].finished_time = None

        yield advance


@contextmanager
def captured() -> Iterator[io.StringIO]:
    """Gather as plain text all that this thread would print."""
    text = io.StringIO()
    token = _capturing.set(Console(file=text, width=_WIDEST_TEXT, force_terminal=False, force_jupyter=False))
    try:
        yield text
    finally:
        _capturing.reset(token)


def _console(errors: bool = False) -> Console:
    return _capturing.get() or _Console(stderr=errors, markup=False, emoji=False, highlight=False)


def _lines(heading: str) -> list[str]:
    """A long heading in lines, so that it does not widen its column of numbers."""
    return textwrap.wrap(heading, 17, break_on_hyphens=False) or [""]
