"""The brief as HTML. All text passes through `_text`, so that users' text stays text."""

import base64
import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files

from cases.render.brief.parts import Calculator, Part, Picture, Piece, Verbatim
from cases.render.layout import Column, Heading, Layout, Listing
from cases.render.words import plain
from sdp.core.types import Progress

_SECTIONS = {
    "gain": "What it gains",
    "risk": "The risk",
    "rivals": "If each rival model is the true one",
    "look_up": "Look-up",
    "figures": "Figures",
    "assumptions": "Assumptions",
    "accuracy": "Numerical accuracy",
}
_MOST_COLUMNS = 8  # of numbers
_NO_NETWORK = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def laid_out(
    title: str, parts: Sequence[Part], notes: Sequence[str], record: Sequence[Piece], progress: Progress
) -> str:
    """The whole page. `notes` are warnings that belong to no one part."""
    several = len(parts) > 1

    def topic(part: Part) -> str:
        return _piece(Heading(part.topic)) if several else ""

    sections: dict[str, tuple[str, str]] = {}
    for key, heading in _SECTIONS.items():
        progress("Laying out the page", len(sections), len(_SECTIONS))
        html = "".join(topic(one) + "".join(map(_piece, getattr(one, key))) for one in parts if getattr(one, key))
        if any(getattr(one, key) for one in parts):
            sections[key] = heading, html
    sections["repeat"] = "To repeat this run", "".join(map(_piece, record))
    warnings = [*notes, *(f"{one.topic}: {text}" if several else text for one in parts for text in one.warnings)]
    leads = "".join(topic(one) + _lead(one.recommendation) for one in parts)
    cautions = f'<div class="warnings" role="note"><h3>Warnings</h3>{_piece(warnings)}</div>' if warnings else ""
    links = "".join(f'<a href="#{key}">{heading}</a> ' for key, (heading, _) in sections.items())
    body = "\n".join(
        f'<section id="{key}"><h2>{heading}</h2>\n{html}</section>' for key, (heading, html) in sections.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">
<link rel="icon" href="data:,">
<title>{_text(title)}: fishery brief</title>
<style>{_asset("style.css")}</style>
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


def _text(text: str) -> str:
    return escape(plain(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _lead(text: str) -> str:
    first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)
    return f'<p class="lead"><strong>{_text(first)}</strong> {_text("".join(rest))}</p>'


def _piece(piece: Piece) -> str:
    match piece:
        case Heading(text):
            return f"<h3>{_text(text)}</h3>\n"
        case Listing():
            return "".join(map(_table, _narrowed(piece))) if piece.rows else ""
        case Layout():
            return "".join(map(_piece, _panels(piece)))
        case Picture(draw, caption):
            figure = draw()
            image = io.BytesIO()
            figure.savefig(image, format="png", dpi=140, metadata={"Software": None})
            source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
            picture = f'<img src="{source}" alt="{_text(caption)}" width="{96 * figure.get_figwidth():.0f}">'
            return f"<figure>{picture}<figcaption>{_text(caption)}</figcaption></figure>\n"
        case Calculator():
            return _calculator(piece)
        case Verbatim(text):
            return "<pre>{}</pre>\n".format("\n".join(_text(line.expandtabs(4)) for line in text.rstrip().split("\n")))
        case str():
            return f"<p>{_text(piece)}</p>\n" if piece else ""
    return f"<ul>{''.join(f'<li>{_text(line)}</li>' for line in piece)}</ul>\n" if piece else ""


def _panels(layout: Layout) -> Iterator[Piece]:
    for panel in layout.panels:
        columns = [layout.key, *panel.columns]
        rows = [*map(list, zip(*map(Column.cells, columns), strict=True))]
        yield Listing([column.heading for column in columns], rows, panel.title or layout.title)
    yield " ".join(layout.notes)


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
        shown = (f"<{tag}{kind}>{_text(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(shown)}</tr>"

    caption = f'<p class="caption">{_text(table.title)}</p>' if table.title else ""
    head = f"<thead>{row(table.headings, 'th')}</thead>" if any(table.headings) else ""
    body = "\n".join(row(cells, "td") for cells in table.rows)
    kind = "table short" if len(table.rows) <= 32 else "table"
    return f'<div class="{kind}">{caption}<div class="wide"><table>{head}<tbody>\n{body}</tbody></table></div></div>\n'


def _calculator(form: Calculator) -> str:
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
<noscript>This form needs JavaScript. The table below gives the same quotas.</noscript></form>
<script type="application/json" id="policy">{data}</script>
<script>{_asset("calculator.js")}</script>
"""
