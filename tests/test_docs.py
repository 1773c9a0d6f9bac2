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


@pytest.mark.parametrize("page", [page for page in PAGES if "\nseaquota " in "\n".join(["", *blocks(page, "sh")])])
def test_commands(page, run):
    for line in re.findall(r"(?m)^seaquota ([^#\n]*)", "".join(blocks(page, "sh"))):
        result = run(line)
        assert result.status == 0, (line, result.err)
    for line, shown in re.findall(r"\$ seaquota (.*)\n(.*)", "".join(blocks(page, "console"))):
        assert run(line).out.startswith(shown)


def test_every_supported_name_is_listed():
    assert [name for name in sq.__all__ if f"`{name}`" not in PAGES["python.md"]] == []
