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
import shutil
import subprocess
import sys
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


@pytest.mark.slow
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


@pytest.mark.usefixtures("run")
def test_the_readmes_quota_is_held_by_no_limit():
    """At a limit, its worked run would pass whatever optimum the solver found."""
    writing, solving = [step for step in steps(PAGES["README.md"]) if step.kind == "command"]
    perform(writing, {})
    fishery = sq.read_case(solving.text.split()[1]).fishery
    quota = float(re.search(r"quota at ([\d,]+) t", PAGES["README.md"][solving.shown])[1].replace(",", ""))
    assert abs(quota / fishery.last_quota - 1) < fishery.limits.max_change - 0.05
    assert fishery.limits.max_harvest_rate is None
    assert not fishery.min_escapement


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
    assert [name for name in sq.__all__ if f"`{name}`" not in PAGES["docs/api.md"]] == []


def test_every_page_is_in_the_navigation_once():
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").partition("\nnav:\n")[2]
    written = [page.removeprefix("docs/") for page in PAGES if page != "README.md"]
    generated = ["overview.md", *(f"{notebook.stem}.md" for notebook in ROOT.glob("docs/*.ipynb"))]
    assert sorted(re.findall(r"\S+\.md", navigation)) == sorted(written + generated)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The site, built as strictly as by `make docs`."""
    pytest.importorskip("mkdocs", reason='The site needs `pip install ".[docs]"`.')
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.mark.slow
def test_the_site_shows_every_name_with_its_example(site):
    reference = "".join(page.read_text(encoding="utf-8") for page in site.glob("api/*.html"))
    entries = dict(re.findall(r'(?s)<h2 id="seaquota\.(\w+)"(.*?)(?=<h2 |</article>)', reference))
    assert sorted(entries) == sorted(sq.__all__)
    assert [name for name, entry in entries.items() if "&gt;&gt;&gt;" not in entry] == []


@pytest.mark.slow
def test_the_site_loads_nothing_from_outside_and_holds_no_path(site):
    for file in (*site.rglob("*.html"), *site.glob("search/*")):
        text = file.read_text(encoding="utf-8")
        assert not re.findall(r'<(?!a )\w+ [^>]*(?:src|href)="(?:https?:)?//[^"]*', text), file
        assert not [path for path in (ROOT, Path(sys.prefix), site) if f"{path}/" in text], file


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="It needs chromium.")
def test_the_site_is_searched_from_disk_with_no_outside_request(site):
    from playwright.sync_api import sync_playwright

    requests = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.goto((site / "index.html").as_uri())
        page.get_by_placeholder("Search").press_sequentially("hyperstability")
        page.locator(".md-search-result__link[href*='real-loop']").first.click()
        page.wait_for_url("**/rules/real-loop.html*")
    assert [address for address in requests if not address.startswith(("file:", "data:"))] == []
