"""The pages of the site that are generated: the project's README, the notebook and the API reference."""

import json
import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

import seaquota

DOCS = Path(__file__).parent.parent
NAMES = "api.md"
NAME = re.compile(r"`(\w+)`")


def jobs():
    """The exported names under each heading of the page of names."""
    found = {}
    for section in (DOCS / NAMES).read_text(encoding="utf-8").split("\n## ")[1:]:
        title, _, text = section.partition("\n")
        found[title] = [name for name in dict.fromkeys(NAME.findall(text)) if name in seaquota.__all__]
    if unlisted := set(seaquota.__all__).difference(*found.values()):
        raise PluginError(f"docs/{NAMES} must list {', '.join(sorted(unlisted))} under a heading.")
    return found


def link(name):
    return f"[`{name}`][seaquota.{name}]"


def reference_page(title):
    return "api/" + re.sub(r"\W+", "-", title.lower()) + ".md"


def reference():
    """A page for each job. A name is described on the first that has it, and the others link to that."""
    described = set()
    for title, names in jobs().items():
        parts = [f"# {title}", "The examples assume `import numpy as np` and `import seaquota as sq`."]
        if earlier := [link(name) for name in names if name in described]:
            parts.append(f"See also {', '.join(earlier)}.")
        parts += [f"::: seaquota.{name}" for name in names if name not in described]
        described.update(names)
        yield reference_page(title), "\n\n".join(parts)


def notebook(path):
    """A notebook's text and code as Markdown."""
    parts = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        parts.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
    parts.insert(1, f'<a href="{path.name}" download>Download this notebook</a> to run it and see its results.')
    return "\n\n".join(parts)


def on_config(config):
    entry = next(entry for part in config.nav for entry in next(iter(part.values())) if NAMES in entry.values())
    (label,) = entry
    entry[label] = [{"All names": NAMES}, *({title: reference_page(title)} for title in jobs())]


def on_files(files, config):
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    pages = {"overview.md": re.sub(r'(?<=[("])docs/', "", readme)}
    pages |= {path.with_suffix(".md").name: notebook(path) for path in DOCS.glob("*.ipynb")}
    pages |= reference()
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    return files


def on_page_markdown(markdown, page, **_):
    """Lead each link to the README or a notebook, and each name in the page of names, to its generated page."""
    if page.file.src_uri == NAMES:
        markdown = NAME.sub(lambda name: link(name[1]) if name[1] in seaquota.__all__ else name[0], markdown)
    if "/" not in page.file.src_uri:
        markdown = markdown.replace("](../README.md", "](overview.md")
    return markdown.replace(".ipynb)", ".md)")
