"""The manual's commands and programs run as they are printed."""

import re
from pathlib import Path

import pytest

import seaquota as sq

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_programs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": "manual"})
    assert re.search(r"\d", capsys.readouterr().out)


def steps(page):
    """In order: each file that the page gives, each command, and each command with the first line that it prints."""
    for language, name, text in re.findall(r'(?s)```(sh|console|toml|csv)(?: title="(.*?)")?\n(.*?)```', PAGES[page]):
        if name:
            yield "file", name, text
        elif language == "sh":
            yield from (("run", line, "") for line in re.findall(r"(?m)^seaquota ([^#\n]*)", text))
        elif language == "console":
            yield from (("run", *shown) for shown in re.findall(r"\$ seaquota (.*)\n(.*)", text))


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))])
def test_commands(page, run):
    for kind, line, text in steps(page):
        if kind == "file":
            Path(line).write_text(text, encoding="utf-8")
        else:
            result = run(line)
            assert (result.status, result.out.startswith(text)) == (0, True), (line, result.out, result.err)


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", PAGES[page.name]):
            assert (page.parent / target).exists(), (page.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(Path(target).name, ""))
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def test_every_supported_name_is_listed():
    assert [name for name in sq.__all__ if f"`{name}`" not in PAGES["python.md"]] == []
