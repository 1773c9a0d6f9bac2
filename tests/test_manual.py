"""The manual's commands and programs run as they are printed, and print what the manual shows.

A page is run from top to bottom in an empty folder. Its fenced blocks mean:

- any block with ``title="NAME"``: a file of that name;
- ``sh``: each ``seaquota`` line must succeed;
- ``console``: each ``$ seaquota`` line must succeed and print the lines below it, warnings included;
- ``python``: a program, whose names last to the end of the page. An ``output`` block after it is what it prints.

In shown output, a line of ``...`` stands for a cut, and white space does not count.
"""

import contextlib
import io
import re
from pathlib import Path
from typing import NamedTuple

import pytest

import seaquota as sq
from cases.cli.app import main

ROOT = Path(__file__).parent.parent
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
}
COLUMNS = "110"
CUT = "..."

FENCE = re.compile(
    r'(?ms)^```(?P<language>\w+)(?: title="(?P<name>.*?)")?\n(?P<text>.*?)^```\n(?:\n```output\n(?P<shown>.*?)^```)?'
)
COMMAND = re.compile(r"(?m)^\$ seaquota (?P<line>.*)\n(?P<shown>(?:(?!\$ |```).*\n)*)")
COMPILING = re.compile(r"(?m)^Compiling the solver.*\n")  # only a first run says so


class Step(NamedTuple):
    kind: str  # "file", "command" or "program"
    text: str
    name: str | None = None
    shown: slice | None = None  # where in the page its output is


def steps(page):
    for block in FENCE.finditer(page):
        if block["name"]:
            yield Step("file", block["text"], name=block["name"])
        elif block["language"] == "sh":
            for line in re.findall(r"(?m)^seaquota ([^#\n]*)", block["text"]):
                yield Step("command", line)
        elif block["language"] == "console":
            for command in COMMAND.finditer(page, *block.span("text")):
                yield Step("command", command["line"], shown=slice(*command.span("shown")))
        elif block["language"] == "python":
            shown = None if block["shown"] is None else slice(*block.span("shown"))
            yield Step("program", block["text"], shown=shown)


def perform(step, names):
    """What the step prints, on both streams."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        if step.kind == "file":
            Path(step.name).write_text(step.text, encoding="utf-8")
        elif step.kind == "program":
            exec(step.text, names)
        else:
            assert main(step.text.split()) == 0, (step.text, printed.getvalue())
    return COMPILING.sub("", printed.getvalue())


def agrees(shown, printed):
    pieces = re.split(rf"(?m)^{re.escape(CUT)}$", shown)
    patterns = ["".join(re.escape(word) + " " for word in piece.split()) for piece in pieces]
    return re.fullmatch(r"(?:\S+ )*?".join(patterns), "".join(word + " " for word in printed.split())) is not None


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(PAGES[page]))])
@pytest.mark.usefixtures("run")
def test_worked_runs(page, monkeypatch):
    monkeypatch.setenv("COLUMNS", COLUMNS)
    names = {"__name__": "manual"}
    for step in steps(PAGES[page]):
        printed = perform(step, names)
        if step.shown:
            assert agrees(PAGES[page][step.shown], printed), f"{step.text}\nnow prints:\n{printed}"
        elif step.kind == "program":
            assert not printed, f"{step.text}\nneeds an output block:\n{printed}"


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("Catch  15 t\nof 20 t. Done\n", True),
        ("Catch 15 t\n...\nDone\n", True),
        ("...\nof 20 t.\n...\n", True),
        ("Catch 15 t\n", False),
        ("of 20 t. Done\n", False),
        ("Catch 1\n...\n", False),
        ("...\n0 t. Done\n", False),
        ("...\nDone\n...\nCatch\n...\n", False),
    ],
)
def test_only_cuts_and_white_space_are_forgiven(shown, expected):
    assert agrees(shown, "Catch 15 t of 20 t.\n\nDone\n") is expected


def test_every_shown_command_is_run():
    for page, text in PAGES.items():
        commands = [step for step in steps(text) if step.kind == "command" and step.shown]
        assert len(commands) == len(re.findall(r"(?m)^\s*\$ ", text)), page


def links(page):
    """Each link's target, from the root of the project, and its anchor."""
    for target, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        yield path.resolve().relative_to(ROOT.resolve()).as_posix(), anchor


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in links(page):
            assert (ROOT / target).exists(), (page, target)
            headings = re.findall(r"(?m)^#+ (.*)", FENCE.sub("", PAGES.get(target, "")))
            anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, (page, target, anchor)


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in links(page) if target != page}
    assert set(PAGES) - linked <= {"README.md"}


def test_every_supported_name_is_listed():
    manual = "\n".join(PAGES.values())
    assert [name for name in sq.__all__ if f"`{name}`" not in manual] == []
