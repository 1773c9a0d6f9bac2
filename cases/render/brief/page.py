"""The brief as HTML. All text passes through `_text`, so that users' text stays text."""

import base64
import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files

from rich.cells import cell_len

from cases.render.brief.parts import Calculator, Part, Picture, Piece, Verbatim
from cases.render.fonts import drawing_warnings
from cases.render.layout import Heading, Layout, Listing
from cases.render.words import plain
from sdp.core.types import Progress

_SECTIONS = {
    "details": "The result",
    "gain": "What it gains",
    "risk": "The risk",
    "rivals": "If each rival model is the true one",
    "look_up": "Look-up",
    "figures": "Figures",
    "assumptions": "Assumptions",
    "accuracy": "Numerical accuracy",
}
_MOST_COLUMNS = 8  # of numbers
_NAME_WIDTH = 7.5  # ems, as in the style sheet
_PADDING = 1.0
_NO_NETWORK = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def laid_out(
    title: str, parts: Sequence[Part], notes: Sequence[str], record: Sequence[Piece], progress: Progress
) -> tuple[str, list[str]]:
    """The whole page, and the warnings that arose in drawing it. `notes` are those that belong to no one part."""
    several = len(parts) > 1

    def topic(part: Part) -> str:
        return _piece(Heading(part.topic)) if several else ""

    def shown(part: Part, key: str) -> str:
        return topic(part) + "".join(_piece(piece, [*notes, *part.warnings]) for piece in getattr(part, key))

    sections: dict[str, tuple[str, str]] = {}
    with drawing_warnings() as caught:
        for key, heading in _SECTIONS.items():
            progress("Laying out the page", len(sections), len(_SECTIONS))
            having = [one for one in parts if getattr(one, key)]
            if having:
                sections[key] = heading, "".join(shown(one, key) for one in having)
    of_drawing = list(dict.fromkeys(str(one.message) for one in caught))
    sections["repeat"] = "To repeat this run", "".join(map(_piece, record))
    own = [f"{one.topic}: {text}" if several else text for one in parts for text in one.warnings if text not in notes]
    leads = "".join(topic(one) + _lead(one.recommendation) for one in parts)
    cautions = _cautions("warnings", [*notes, *own, *of_drawing])
    links = "".join(f'<a href="#{key}">{heading}</a> ' for key, (heading, _) in sections.items())
    body = "\n".join(
        f'<section id="{key}"><h2>{heading}</h2>\n{html}</section>' for key, (heading, html) in sections.items()
    )
    widths = sorted(set(re.findall(r'<table class="needs-(\d+)">', body)))
    style = _asset("style.css") + "".join(_asset("narrow.css").replace("WIDTH", width) for width in widths)
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">
<link rel="icon" href="data:,">
<title>{_text(title)}: fishery brief</title>
<style>{style}</style>
</head>
<body>
<header><p>Fishery brief</p><h1>{_text(title)}</h1></header>
<main>
<section id="recommendation"><h2>Recommendation</h2>{leads}{cautions}</section>
<nav aria-label="Sections">{links}</nav>
{body}
</main>
</body>
</html>
"""
    return page, of_drawing


def for_notebook(lead: str, cautions: Sequence[str], pieces: Sequence[Piece]) -> str:
    """An answer as a piece of a notebook's page. Its classes keep dollar signs from being read as formulas."""
    notes = "".join(f"<p><b>Warning:</b> {_text(text)}</p>" for text in cautions)
    body = _lead(lead) + notes + "".join(map(_piece, pieces))
    return f'<div class="seaquota tex2jax_ignore mathjax_ignore"><style>{_asset("notebook.css")}</style>{body}</div>'


def _cautions(kind: str, texts: Sequence[str]) -> str:
    listed = _piece(list(dict.fromkeys(texts)))
    return f'<div class="{kind}" role="note"><h3>Warnings</h3>{listed}</div>' if texts else ""


def _text(text: str) -> str:
    return escape(plain(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _lead(text: str) -> str:
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)
    return f'<p class="lead"><strong>{_text(first)}</strong> {_text("".join(rest))}</p>'


def _piece(piece: Piece, cautions: Sequence[str] = ()) -> str:
    match piece:
        case Heading(text):
            return f"<h3>{_text(text)}</h3>\n"
        case Listing():
            return "".join(map(_table, _narrowed(piece))) if piece.rows else ""
        case Layout():
            tables = (table._replace(title=table.title or piece.title) for table in piece.listings())
            return "".join(map(_piece, tables)) + _piece(" ".join(piece.notes))
        case Picture(draw, caption):
            figure = draw()
            image = io.BytesIO()
            figure.savefig(image, format="png", dpi=140, metadata={"Software": None})
            source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
            picture = f'<img src="{source}" alt="{_text(caption)}" width="{96 * figure.get_figwidth():.0f}">'
            return f"<figure>{picture}<figcaption>{_text(caption)}</figcaption></figure>\n"
        case Calculator():
            return _calculator(piece, cautions)
        case Verbatim(text):
            return "<pre>{}</pre>\n".format("\n".join(_text(line.expandtabs(4)) for line in text.rstrip().split("\n")))
        case str():
            return f"<p>{_text(piece)}</p>\n" if piece else ""
    return f"<ul>{''.join(f'<li>{_text(line)}</li>' for line in piece)}</ul>\n" if piece else ""


def _narrowed(table: Listing) -> Iterator[Listing]:
    """`table` in pieces that fit a sheet of paper, each with its first columns."""
    kept = max(table.names, 1)
    count = len(table.headings)
    width = math.ceil((count - kept) / math.ceil((count - kept) / _MOST_COLUMNS)) if count > kept else 1
    for first in range(kept, max(count, kept + 1), width):
        headings, *rows = (row[:kept] + row[first : first + width] for row in (table.headings, *table.rows))
        yield Listing(headings, rows, table.title if first == kept else "", table.names)


def _table(table: Listing) -> str:
    def row(cells: list[str], tag: str) -> str:
        kinds = (' class="name"' if place < table.names else "" for place in range(len(cells)))
        labels = (f' data-heading="{_text(heading)}"' if tag == "td" else "" for heading in table.headings)
        shown = (
            f"<{tag}{kind}{label}>{_text(cell)}</{tag}>" for kind, label, cell in zip(kinds, labels, cells, strict=True)
        )
        return f"<tr>{''.join(shown)}</tr>"

    caption = f'<p class="caption">{_text(table.title)}</p>' if table.title else ""
    head = f"<thead>{row(table.headings, 'th')}</thead>" if any(table.headings) else ""
    body = "\n".join(row(cells, "td") for cells in table.rows)
    kind = "table short" if len(table.rows) <= 32 else "table"
    grid = f'<table class="needs-{_width(table)}">{head}<tbody>\n{body}</tbody></table>'
    return f'<div class="{kind}">{caption}<div class="wide">{grid}</div></div>\n'


def _width(table: Listing) -> int:
    """The ems that `table` needs in a wide font. With less room, each row becomes a block of labelled values."""
    total = 0.0
    for place, (heading, *cells) in enumerate(zip(table.headings, *table.rows, strict=True)):
        word = max(map(cell_len, plain(heading).split()), default=0)
        longest = max(cell_len(plain(cell)) for cell in cells)
        total += _NAME_WIDTH if place < table.names else max(0.72 * word, 0.64 * longest) + _PADDING
    return math.ceil(total)


def _calculator(form: Calculator, cautions: Sequence[str]) -> str:
    """The form, with the warnings again, since its quota may be read without the top of the page."""

    def field(name: str, label: str, value: float) -> str:
        entry = (
            f'<input id="{name}" name="{name}" type="number" inputmode="decimal" min="0" step="any" '
            f'value="{value:.12g}">'
        )
        return f'<div><label for="{name}">{_text(label)}</label>{entry}</div>'

    beliefs = enumerate(form.weights.items() if len(form.weights) > 1 else (), start=1)
    weights = "".join(field(f"weight-{place}", f"Belief in {name} (0 to 1)", value) for place, (name, value) in beliefs)
    data = json.dumps(form.data, allow_nan=False).replace("<", "\\u003c")
    return f"""<form id="calculator"><h3>This year's quota</h3>
<div class="fields">{field("stock", form.stock_label, form.stock)}{weights}</div>
<output id="quota" aria-live="polite"></output><output id="reserve-quota" aria-live="polite"></output>
<noscript>This form needs JavaScript. The table below gives the same quotas.</noscript>
{_cautions("reminder", cautions)}</form>
<script type="application/json" id="policy">{data}</script>
<script>{_asset("calculator.js")}</script>
"""
